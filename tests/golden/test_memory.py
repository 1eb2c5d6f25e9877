import numpy as np
import pytest

from eccforge.golden import EccMemory, InputError, Status, code


def test_a_corrected_word_is_written_back_and_counted_once():
    memory = EccMemory(code("secded:32,inverted"), 4)
    memory.write(1, 0xDEADBEEF)
    memory.upset(1, 1 << 35)
    assert [memory.read(1) for _ in range(2)] == [(0xDEADBEEF, True, False, False), (0xDEADBEEF, False, False, False)]
    assert memory.counts[Status.CORRECTED] == 1 and memory.first == (Status.CORRECTED, 1, 0b1000)


def test_a_byte_write_keeps_a_double_error_flagged_and_a_whole_write_heals_it():
    memory = EccMemory(code("secded:32"), 4, counter_width=1)
    memory.upset(0, 0b11)
    assert memory.write(0, 0xFF, 0b0001).error and memory.read(0).uncorrectable
    assert memory.counts[Status.UNCORRECTABLE] == 1
    memory.write(0, 0x11223344)
    memory.write(0, 0xAABBCCDD, 0b0101)
    memory.write(0, 0, 0)
    assert memory.read(0) == (0x11BB33DD, False, False, False)
    assert memory.read(4).error


def test_the_fill_leaves_the_start_up_image_alone():
    memory = EccMemory(code("secded:8"), 4, init=[7, 8])
    memory.write(1, 9)
    memory.write(2, 10)
    memory.reset()
    assert [memory.read(address).data for address in range(4)] == [7, 9, 0, 0]


def test_numpy_integers_do_not_overflow():
    memory = EccMemory(code("secded:64"), np.uint8(200), counter_width=np.uint8(16))
    memory.write(np.uint8(199), np.uint64(2**64 - 1), np.uint8(0x81))
    memory.upset(np.int16(199), np.int8(4))
    assert memory.read(np.uint8(199)) == (0xFF000000000000FF, True, False, False)


@pytest.mark.parametrize(
    "call",
    [
        lambda memory: memory.write(0, 1 << 32),
        lambda memory: memory.write(0, -1),
        lambda memory: memory.write(0, b"abcd"),
        lambda memory: memory.write(0, [1, 0, 1]),
        lambda memory: memory.write(0, 1, 0xFF00),
        lambda memory: memory.write(0, 1, True),
        lambda memory: memory.read(1.0),
        lambda memory: memory.read("1"),
        lambda memory: memory.upset(4, 1),
        lambda memory: memory.upset(0, 1 << 39),
        lambda memory: memory.inject(-1),
        lambda memory: memory.reset(fill="no"),
        lambda memory: EccMemory("secded:32", 4),
        lambda memory: EccMemory(memory.code, 4, counter_width=0),
        lambda memory: EccMemory(memory.code, 4, init=b"abcd"),
        lambda memory: EccMemory(memory.code, 1, init=[1, 2]),
    ],
)
def test_the_model_never_guesses(call):
    with pytest.raises(InputError):
        call(EccMemory(code("secded:32"), 4))
