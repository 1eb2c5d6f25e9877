# amaranth: UnusedElaboratable=no
"""LiteX's buffered front end, with a generated bridge behind it, against a memory that has no buffers."""

import inspect
import random
import sys

import pytest
from litex_bench import (
    IRQ_ENABLE,
    IRQ_PENDING,
    LATEST_ADDRESS,
    SETTLING_CYCLES,
    STATUS,
    UNCORRECTABLE,
    UNCORRECTABLE_COUNT,
    Script,
)

from eccforge.export import litex_gateware
from eccforge.export.litex_frontend import sequencer

DDR3 = {"data_width": 128}


class Traffic:
    """Random steps of a script. Most stay near the last address, and some go to an uncorrectable word."""

    def __init__(self, script, seed):
        self.script = script
        self.chance = random.Random(seed)
        self.address = 0

    def move(self):
        script, chance = self.script, self.chance
        lanes = (script.layout.usable + 32) // script.lane_bytes  # some are past the usable size
        step = chance.choice([0, 1, 1, 1, -1, chance.randint(-8, 8), chance.randrange(lanes)])
        self.address = (self.address + step * script.lane_bytes) % (lanes * script.lane_bytes)
        if script.lost and chance.random() < 0.1:
            lost = chance.choice(sorted(script.lost)) * script.layout.word_bytes
            self.address = lost - lost % script.lane_bytes
        return self.address

    def read(self):
        script = self.script
        script.read(self.move())
        if script.fails(self.address) and self.address < script.layout.usable and self.chance.random() < 0.3:
            script.read_register(IRQ_PENDING, UNCORRECTABLE, UNCORRECTABLE)
            script.write_register(IRQ_PENDING, UNCORRECTABLE)

    def write(self, sel=None):
        self.script.write(self.move(), self.chance.getrandbits(8 * self.script.lane_bytes), sel)

    def write_part(self):
        size = self.chance.choice([1, 2, 4])
        aligned = ((1 << size) - 1) << self.chance.randrange(0, self.script.lane_bytes, size)
        self.write(self.chance.choice([aligned, aligned, self.chance.getrandbits(self.script.lane_bytes), 0]))

    def write_several(self):
        for _ in range(8):
            self.write()

    def share_with_a_register_read(self):
        self.script.read(self.move())
        self.script.beside_a_register_read()

    def give_up(self):
        script, cycles = self.script, self.chance.randint(1, 20)
        if self.chance.random() < 0.5:
            script.give_up_read(self.move(), cycles)
        else:
            script.give_up_write(self.move(), cycles)
            script.write(self.address, self.chance.getrandbits(8 * script.lane_bytes))

    def pause(self):
        self.script.idle(self.chance.choice([1, 2, self.chance.randint(25, 35), self.chance.randint(90, 130)]))

    def change_pace(self):
        self.script.set_pace(self.chance.choice([2, 5, 8]))

    def inject(self):
        self.script.inject()

    def strike(self):
        """A register access empties the buffers, so an upset that follows it is seen at once."""
        script = self.script
        script.read_register(STATUS, mask=0)
        word = self.move() % script.layout.usable // script.layout.word_bytes
        if word not in script.struck:
            script.flip(word, self.chance.sample(range(script.layout.code.n), self.chance.randint(1, 2)))

    def run(self, steps):
        weights = {
            self.read: 40,
            self.write: 20,
            self.write_part: 10,
            self.write_several: 3,
            self.share_with_a_register_read: 2,
            self.give_up: 5,
            self.pause: 4,
            self.change_pace: 4,
            self.inject: 2,
            self.strike: 6,
        }
        self.script.read(0)  # waits for the fill
        for step in self.chance.choices(list(weights), list(weights.values()), k=steps):
            step()
        self.script.set_pace(8)
        for address in range(0, self.script.layout.usable, self.script.lane_bytes):
            self.script.read(address)


def random_traffic(folder, steps, seed=1, **shape):
    script = Script(**shape)
    Traffic(script, seed).run(steps)
    results = script.run(folder)
    assert any(result.err for result in results) and any(result.data for result in results)


def traffic(folder):
    random_traffic(folder, 600)


def test_random_traffic_sees_a_memory_without_buffers(tmp_path):
    traffic(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape",
    [
        {},
        DDR3,
        {"data_width": 256},  # a line is one beat
        {"data_width": 64, "bus_width": 64},  # an access has two words
        {"code": "secded:64", "data_width": 64},  # every write is partial
        {"code": "secded:8"},  # none is
        {"harden": True},
    ],
    ids=str,
)
def test_the_same_holds_for_each_shape_of_bus_and_word(shape, tmp_path):
    random_traffic(tmp_path, 600, seed=2, **shape)


def started(**shape):
    """A script whose fill is over, and whose next write can be posted."""
    script = Script(**shape)
    script.write(0, 0)
    return script


def test_a_line_is_written_and_read_at_two_cycles_a_word(tmp_path):
    script = started(**DDR3)
    line = range(32, 64, 4)
    writes = [script.write(address, address) for address in line]
    reads = [script.read(address) for address in line]
    results = script.run(tmp_path)
    assert {results[index].cycles for index in writes + reads[1:]} == {2}


@pytest.mark.slow
def test_bytes_are_gathered_too_if_each_is_a_word(tmp_path):
    script = started(code="secded:8")
    writes = [script.write(32, 0x04030201, sel=1 << byte) for byte in range(4)]
    script.read(32)
    results = script.run(tmp_path)
    assert {results[index].cycles for index in writes} == {2}


def test_two_lines_are_kept_at_once(tmp_path):
    script = started()
    reads = [script.read(line + offset) for offset in range(0, 16, 4) for line in (32, 160)]
    results = script.run(tmp_path)
    assert {results[index].cycles for index in reads[2:]} == {2}


def test_the_first_write_waits_for_the_fill(tmp_path):
    script = Script()
    script.write(64, 0x5A)
    script.check_raw(64)
    script.run(tmp_path)


def test_an_uncorrectable_word_fails_alone_and_is_logged_at_each_read(tmp_path):
    script = started(**DDR3)
    for address in range(32, 64, 4):
        script.write(address, 0x100 + address)
    script.write_register(IRQ_ENABLE, UNCORRECTABLE)
    script.flip(9, [0, 5])
    script.flip(14, [1, 38])

    # Reading ahead meets both words, but only their own reads fail.
    script.read(32)
    script.read(40)
    script.read_register(UNCORRECTABLE_COUNT, 2)
    script.check_irq(1)

    script.write_register(UNCORRECTABLE_COUNT, 0)
    for _ in range(3):
        script.read(36)
    script.read_register(UNCORRECTABLE_COUNT, 2 + 3)
    script.read_register(LATEST_ADDRESS, 9)

    script.write(0, 0)  # the writes after this one can be posted again
    script.write(32, 0x77)
    script.write(36, 0xFF, sel=0b0001)
    script.read(36)
    script.write(36, 0x1234)
    script.read(36)
    assert sum(result.err for result in script.run(tmp_path)) == 5


def test_an_injected_error_hits_the_word_that_was_written_next(tmp_path):
    script = started(**DDR3)
    script.write(32, 1)  # still in the buffer when injection is armed
    script.inject()
    script.read(32)
    script.write(36, 0, sel=0)
    script.write(script.layout.usable, 2)
    script.write(44, 3)
    script.write(40, 4)
    reads = [script.read(address) for address in (32, 36, 40, 44)]
    results = script.run(tmp_path)
    assert [results[index].err for index in reads] == [0, 0, 0, 1]


def test_a_register_access_waits_until_the_buffers_are_empty(tmp_path):
    script = started()
    script.set_pace(1)
    script.write(32, 0xD4)
    script.read_register(STATUS)
    script.check_raw(32)

    script.flip(15, [0, 1])
    script.read(32)  # ends long before the line's last word comes
    script.read_register(UNCORRECTABLE_COUNT, 1)

    script.set_pace(8)
    script.read(64)
    script.read_register(STATUS)
    script.flip(16, [0, 1])
    read = script.read(64)
    assert script.run(tmp_path)[read].err


def test_a_written_line_does_not_linger(tmp_path):
    script = started()
    script.write(32, 0xA1)
    script.idle(SETTLING_CYCLES // 3)
    script.check_raw(32)

    script.write(64, 0xB2)
    for value in range(SETTLING_CYCLES // 2):
        script.write(68, value)
    script.check_raw(64)
    script.run(tmp_path)


def test_a_read_line_does_not_linger_however_much_it_is_used(tmp_path):
    script = started()
    script.read(32)
    script.idle(20)
    script.flip(9, [2, 3])
    for _ in range(SETTLING_CYCLES // 2):
        script.read(32)
    read = script.read(36)
    assert script.run(tmp_path)[read].err


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"harden": True}, {"fill": False}], ids=str)
def test_nothing_is_buffered_in_front_of_a_bridge_that_is_hardened_or_has_no_fill(tmp_path, options):
    script = started(**options)
    script.write(32, 0xC3)
    script.check_raw(32)
    script.read(32)
    script.flip(8, [0, 1])
    script.flip(9, [0, 1])
    script.read(32)
    script.read_register(UNCORRECTABLE_COUNT, 1)
    script.run(tmp_path)


_REGISTERS = test_a_register_access_waits_until_the_buffers_are_empty
_INJECTION = test_an_injected_error_hits_the_word_that_was_written_next

# A class, a piece of its module's source, what replaces that, and a test that must then fail.
FAULTS = {
    "a posted write leaves its line to be read": (
        "Sequencer",
        "writes.push.eq(1), reads.drop_line.eq(1),",
        "writes.push.eq(1),",
        traffic,
    ),
    "a fetch passes an unanswered write": ("Sequencer", " & writes.answered", "", traffic),
    "a fetch passes the gathered line": ("Sequencer", " & ~writes.same_line", "", traffic),
    "a partial write is posted": ("Sequencer", " & self.access.whole_words", "", traffic),
    "the usable size is ignored": ("Sequencer", "access.in_range & has", "Signal(reset=1) & has", traffic),
    "a failed read has data": ("Sequencer", "Mux(memory.err, 0, self.reads.data)", "self.reads.data", traffic),
    "a register access leaves the lines": ("Sequencer", "drop_all.eq(1)", "drop_all.eq(0)", _REGISTERS),
    "a register access passes a write": ("Sequencer", "self.writes.empty & self.reads", "self.reads", _REGISTERS),
    "a register access passes a fetch": ("Sequencer", "empty & self.reads.idle", "empty", _REGISTERS),
    "the injected write is gathered": ("Sequencer", "If(registers.we,", "If(0,", _INJECTION),
    "a failed beat is kept": ("ReadBuffer", "okay.eq(self._bus.r.resp == axi.RESP_OKAY)", "okay.eq(1)", traffic),
    "a failed beat fails all its words": (
        "ReadBuffer",
        "Mux(self.fetch_lane, log2_int(access.lane_bytes),",
        "Mux(0, 0,",
        test_an_uncorrectable_word_fails_alone_and_is_logged_at_each_read,
    ),
    "a read line stays": (
        "ReadBuffer",
        "age.eq(age + 1)",
        "age.eq(0)",
        test_a_read_line_does_not_linger_however_much_it_is_used,
    ),
    "old strobes are kept": ("WriteBuffer", "If(opening, self._strobes.eq(0)),", "", traffic),
    "a busy written line stays": ("WriteBuffer", "age.eq(age + 1)", "age.eq(0)", test_a_written_line_does_not_linger),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, tmp_path, monkeypatch):
    name, right, wrong, test = FAULTS[fault]
    user = litex_gateware if name == "Sequencer" else sequencer
    module = sys.modules[getattr(user, name).__module__]
    source = inspect.getsource(module)
    assert source.count(right) == 1
    faulty = {"__name__": module.__name__, "__package__": module.__package__}
    exec(source.replace(right, wrong), faulty)
    monkeypatch.setattr(user, name, faulty[name])
    with pytest.raises(AssertionError, match=r"the model has|past the usable size"):
        test(tmp_path)
