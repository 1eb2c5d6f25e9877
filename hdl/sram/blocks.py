# amaranth: UnusedElaboratable=no
"""An SRAM that behaves in every cycle as the plain RAM that it replaces.

    ports --> lanes (lane.py) --> output of each port that reads
      |         ^      |
      +--> repairs (repairs.py), which use the ports while they are idle

A word is several lanes, each a codeword of its own, so a write to some lanes needs no read. A port's read data holds
because the block RAM's own output does. Where something other than the user's read can change that output, a register
after the decoders holds the data instead.
"""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import InputError, LinearCode, gf2
from ...golden.errors import check_range, check_switch, quoted
from ..component import BlockComponent
from ..memory.contents import Image, encoded, image_words
from ..memory.features import MAX_DEPTH, check_correcting
from ..options import Stages, Target, check_code, checked_lanes
from ..wires import below, named
from .lane import Access, LaneBuilder, ReadDuringWrite, Repair, Write
from .repairs import SCRUB_OUTPUTS, Repairs
from .shapes import SHAPES, PortKind

READ_DURING_WRITE = ("old", "new")


class _Request(NamedTuple):
    """What a port does in a cycle. An address past the end neither reads nor writes."""

    address: Value
    reads: Value
    writes: Value  # a bit for each lane


def _check_choice(option: str, value: object, names: Any) -> None:
    if not isinstance(value, str) or value not in names:
        raise InputError(f"{option} is one of {', '.join(names)}, not {quoted(value)}")


def _check_two_clocks(ports: str, read_during_write: str, repairs: bool) -> None:
    """Refuse what cannot be promised when the ports have unrelated clocks."""
    if ports == "1rw":
        raise InputError("--two-clocks needs two ports; add --ports 1r1w, 2r1w or 2rw")
    if repairs:
        raise InputError(
            "--repair and --scrub need one clock: with two, a repair could meet the other port's access to its word"
        )
    if read_during_write == "new" and ports != "2rw":
        raise InputError("--read-during-write new needs one clock: with two, a read during a write is undefined")


class EccSram(BlockComponent):
    """A RAM of `depth` words, each `lanes` codewords. Read data comes after `latency` = 1 + stages cycles, and holds.

    `ports` is "1rw", "1r1w", "2r1w" or "2rw". With `two_clocks`, port `a` is in the domain `a`, and the others are in
    the domain `b`. `repair` writes corrected lanes back, and `scrub` also walks the memory. Both use only idle cycles.
    `init` is a firmware image to start with, as a path or as the file's bytes.
    """

    why_reset_is_unused = "only repair and scrubbing have a state to reset"

    def __init__(
        self,
        code: LinearCode,
        *,
        depth: int = 1024,
        lanes: int = 1,
        ports: str = "1rw",
        read_during_write: ReadDuringWrite = "old",
        two_clocks: bool = False,
        repair: bool = False,
        scrub: bool = False,
        stages: Stages = 0,
        inject: bool = True,
        init: Image | None = None,
        init_format: str | None = None,
        init_base: int | None = None,
        target: Target = "lut4",
    ) -> None:
        check_code(code, LinearCode, "an SRAM")
        _check_choice("--ports", ports, SHAPES)
        _check_choice("--read-during-write", read_during_write, READ_DURING_WRITE)
        self._code = code
        self._shape = SHAPES[ports]
        self._lane_count = checked_lanes(code, lanes)
        self._depth = check_range("the depth", depth, 1, MAX_DEPTH)
        check_range("the depth times the lanes", self._depth * self._lane_count, 1, MAX_DEPTH)
        self._address_width = max(1, (self._depth - 1).bit_length())
        self._injects = check_switch("inject", inject)
        self._two_clocks = check_switch("two_clocks", two_clocks)
        self._scrubs = check_switch("scrub", scrub)
        self._repairs = check_switch("repair", repair) or self._scrubs
        if self._two_clocks:
            _check_two_clocks(ports, read_during_write, self._repairs)
            self.domains = {"a": ("a_clk", "a_rst"), "b": ("b_clk", "b_rst")}
        if self._repairs:
            check_correcting(code)
        self._image = image_words(self._lane_count * code.k, self._depth, init, init_format, init_base)

        reads_meet_writes = not self._two_clocks or ports == "2rw"
        self._lanes = LaneBuilder(
            code,
            depth=self._depth,
            stages=stages,
            target=target,
            read_during_write=read_during_write if reads_meet_writes else None,
            repaired=self._repairs,
        )
        self.latency = self._lanes.latency
        self.facts = {"Word": f"{self._depth} words of {self._lane_count} x {code.k} bits; lane 0 is lowest"}
        super().__init__(self._members())

    def _members(self) -> dict[str, wiring.Member]:
        width = self._lane_count * self._code.k
        members = {"inject": In(self._code.n)} if self._injects else {}
        for port in self._shape.ports:
            own = {"en": In(1), "addr": In(self._address_width)}
            if port.writes:
                own |= {"we": In(self._lane_count), "wdata": In(width)}
            if port.reads:
                own |= {"rdata": Out(width), "corrected": Out(1), "uncorrectable": Out(1)}
            members |= {f"{port.name}_{name}": member for name, member in own.items()}
        if self._scrubs:
            members |= {name: Out(1) for name in SCRUB_OUTPUTS}
        return members

    def _pin(self, port: PortKind, name: str) -> Signal:
        return getattr(self, f"{port.name}_{name}")

    def _domain(self, port: PortKind) -> str:
        if not self._two_clocks:
            return "sync"
        return "a" if port.name == "a" else "b"

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ports = self._shape.ports
        requests = {port: self._users_request(m, port) for port in ports}
        repairs = None
        if self._repairs:
            m.submodules.repairs = repairs = self._make_repairs()
            requests = {port: self._with_repairs(m, port, requests[port], repairs) for port in ports}
        if self._scrubs:
            m.d.comb += [getattr(self, name).eq(getattr(repairs, name)) for name in SCRUB_OUTPUTS]

        decoders = [self._add_lane(m, platform, lane, requests, repairs) for lane in range(self._lane_count)]
        for port in ports:
            if not port.reads:
                continue
            own = [of_lane[port.name] for of_lane in decoders]
            self._add_outputs(m, port, own)
            if repairs:
                found = repairs.port(port.name)
                m.d.comb += [
                    found.corrected.eq(Cat(decoder.corrected for decoder in own)),
                    found.uncorrectable.eq(Cat(decoder.uncorrectable for decoder in own).any()),
                    found.repaired.eq(Cat(decoder.repaired for decoder in own)),
                ]
        return m

    def _users_request(self, m: Module, port: PortKind) -> _Request:
        address = self._pin(port, "addr")
        enable = named(m, f"{port.name}_enable", self._pin(port, "en") & below(address, self._depth))
        writes = Mux(enable, self._pin(port, "we"), 0) if port.writes else Const(0)
        return _Request(address, enable, named(m, f"{port.name}_writes", writes))

    def _make_repairs(self) -> Repairs:
        return Repairs(
            self._shape,
            depth=self._depth,
            address_width=self._address_width,
            lanes=self._lane_count,
            lane_bits=self._code.n,
            latency=self.latency,
            scrub=self._scrubs,
        )

    def _with_repairs(self, m: Module, port: PortKind, user: _Request, repairs: Repairs) -> _Request:
        """Tell `repairs` what the user does on a port, and return what the port does for both."""
        shared = repairs.port(port.name)
        reads, writes = user.reads, user.writes
        m.d.comb += shared.user_address.eq(user.address)
        m.d.comb += shared.busy.eq(user.reads if port.reads else user.writes.any())
        if port.reads:
            m.d.comb += shared.user_reads.eq(user.reads)
            reads = reads | shared.scrubs
        if port.writes:
            m.d.comb += shared.user_writes.eq(user.writes)
            writes = writes | shared.repairs
            reads = reads | shared.repairs.any()  # a block RAM's port reads whenever it writes
        return _Request(
            shared.address, named(m, f"{port.name}_any_read", reads), named(m, f"{port.name}_any_write", writes)
        )

    def _add_lane(
        self, m: Module, platform: object, lane: int, requests: dict[PortKind, _Request], repairs: Repairs | None
    ) -> dict[str, BlockComponent]:
        """Add one lane of every word, and return its decoder for each port that reads."""
        code = self._code
        accesses = []
        for port, request in requests.items():
            write = None
            if port.writes:
                data = self._pin(port, "wdata").word_select(lane, code.k)
                write = Write(request.writes[lane], data, self.inject if self._injects else None)
            if write and repairs:
                idle = ~repairs.port(port.name).busy
                write = write._replace(repair=Repair(idle, repairs.codewords.word_select(lane, code.n)))
            read = request.reads if port.reads else None
            accesses.append(Access(port.name, self._domain(port), request.address, read, write))

        start_data = self._image[:, lane * code.k : (lane + 1) * code.k]
        start_words = gf2.to_ints(encoded(code, start_data)) if len(start_data) else []
        return self._lanes.add(m, platform, accesses, start_words, prefix=f"lane{lane}_")

    def _array_holds(self, port: PortKind) -> bool:
        """Return whether the block RAM's output for a port changes only when the user reads on that port."""
        borrows_words = len(self._shape.writers) > 1 and not self._two_clocks
        return not (self._scrubs or borrows_words or (self._repairs and port.writes))

    def _add_outputs(self, m: Module, port: PortKind, decoders: list[BlockComponent]) -> None:
        """Drive a port's read data and flags, which hold until its next read. No reset changes them."""
        data = Cat(decoder.data for decoder in decoders)
        corrected = Cat(decoder.corrected for decoder in decoders).any()
        uncorrectable = Cat(decoder.uncorrectable for decoder in decoders).any()

        if self._depth < 1 << self._address_width:
            past_the_end = self._with_read(m, port, "past_the_end", ~below(self._pin(port, "addr"), self._depth))
            corrected = corrected & ~past_the_end
            uncorrectable = uncorrectable | past_the_end

        outputs = Cat(self._pin(port, name) for name in ("rdata", "corrected", "uncorrectable"))
        if self._array_holds(port):
            # Until its first read, a block RAM's output need not be a codeword.
            has_read = self._with_read(m, port, "has_read", Const(1))
            m.d.comb += outputs.eq(Cat(data, corrected & has_read, uncorrectable & has_read))
        else:
            read_due = self._delayed(m, port, "read_due", self._pin(port, "en"))
            held = Signal(len(outputs), name=f"{port.name}_held", reset_less=True)
            m.d[self._domain(port)] += held.eq(outputs)
            m.d.comb += outputs.eq(Mux(read_due, Cat(data, corrected, uncorrectable), held))

    def _delayed(self, m: Module, port: PortKind, name: str, bit: Value) -> Value:
        """Return a bit as late as a read's data."""
        stages = Signal(self.latency, name=f"{port.name}_{name}", reset_less=True)
        m.d[self._domain(port)] += stages.eq(Cat(bit, stages))
        return stages[-1]

    def _with_read(self, m: Module, port: PortKind, name: str, bit: Value) -> Value:
        """Return a bit that is taken with each read, comes out with its data, and holds as that does."""
        stages = Signal(self.latency, name=f"{port.name}_{name}", reset_less=True)
        latest = Mux(self._pin(port, "en"), bit, stages[0])
        m.d[self._domain(port)] += stages.eq(Cat(latest, stages))
        return stages[-1]
