from eccforge.golden import EccMemory, Status, code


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
