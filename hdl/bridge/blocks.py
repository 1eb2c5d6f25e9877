# amaranth: UnusedElaboratable=no
"""The bridge, joined from its parts.

The memory holds the data at its own addresses, and the check bits at the top. So each access of the user's becomes two
of the memory's. The bridge cuts bursts into *runs* of beats whose check bits lie together, and reads or writes each run
as one burst of data and one of check bits. `geometry.py` explains the terms, and `streams.py` has each arrow's fields.

    s_axi            +------------------------- beats ------------------+                             m_axi
                     |                                                  v
                +----------+    +-----------+    +-----------+    +--------+    +---------+    +--------+
    AW, W, B -- | write    | -> |           | -> |           | -> | merger | -> | encoder | -> | writer | -- AW, W, B
                | frontend |    |           |    |           |    +--------+    +---------+    +--------+
                +----------+    | scheduler |    | interlock |          ^
                +----------+    |           |    |           |          |                      +--------+
       AR, R -- | read     | -> |           | -> |           | ---------|--------------------> | reader | -- AR, R
                | frontend |    +-----------+    +-----------+          |                      +--------+
                +----------+          ^ repairs                         |                           |
                     ^          +----------+                            |                           |
                     |          | reporter | -> registers               |                           |
                     |          +----------+                            |                           |
                     |                ^                                 |                           |
                     +----------------+-------- read responses ---------+---------------------------+

The bridge keeps these true:

- No read meets new data with old check bits, and no write is lost to a read-modify-write, because runs that use the
  same words wait for each other (`interlock.py`). A repair reads afresh, so it never brings back replaced data.
- The memory never waits for the user. A write starts when its data is here (`write_frontend.py`), and a read when its
  response has a place to wait (`read_frontend.py`).
- Each corrected error is counted at most once, however many reads meet it before its repair (`reporter.py`).
"""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import LinearCode
from ...golden.blocks.inband import InbandLayout, bus_width, check_bus
from ...golden.errors import check_range, check_switch
from ..component import BlockComponent
from ..memory import axi
from ..memory.axi_lite import axi_lite, serve_registers
from ..memory.features import Features, check_correcting
from ..memory.register_map import Addressing, AddressMap
from ..memory.registers import Registers
from ..options import Stages, Target
from ..wires import delayed, unused
from .encoding import BeatEncoder
from .geometry import Geometry
from .interlock import Interlock
from .merger import Merger
from .read_frontend import ReadFrontend
from .reader import MemoryReader
from .reporter import ErrorReporter
from .scheduler import Scheduler
from .write_frontend import WriteFrontend
from .writer import MemoryWriter


class EccBridge(BlockComponent):
    """In-band ECC between an AXI4 manager on `s_axi` and a memory of `size` plain bytes on `m_axi`.

    The first `usable_bytes` are the manager's, and the checks fill the top. `s_axil` has the registers of `EccRam`,
    at four times their `register_addresses`. The bridge adds `latency` cycles to a lone read. The bus has
    `data_width` bits: by default the code's data bits, and at least 32. With `pass_prot` the memory is given the
    manager's AxPROT, and not 0.
    """

    def __init__(
        self,
        code: LinearCode,
        *,
        data_width: int | None = None,
        size: int = 65536,
        id_width: int = 4,
        fill: bool = True,
        scrub: bool = True,
        log: bool = True,
        inject: bool = True,
        scrub_interval: int = 1024,
        counter_width: int = 16,
        stages: Stages = 0,
        target: Target = "lut4",
        pass_prot: bool = False,
    ) -> None:
        check_correcting(code)
        layout = InbandLayout(code, size)
        check_bus(code, width := bus_width(code) if data_width is None else data_width)
        check_range("the ID width", id_width, 1, axi.MAX_ID_WIDTH)
        features = Features(
            code=code,
            depth=layout.words,
            fill=fill,
            scrub=scrub,
            byte_writes=True,
            log=log,
            inject=inject,
            scrub_interval=scrub_interval,
            counter_width=counter_width,
            stages=stages,
            target=target,
        )
        prot_width = 3 if check_switch("pass_prot", pass_prot) else 0
        self._geometry = geometry = Geometry(features, layout, int(width), int(id_width), prot_width)
        self._reader = MemoryReader(geometry)
        self.usable_bytes: int = layout.usable
        # A cycle each to take the burst, split it, claim its words and send AR. Then come the check line's beats, the
        # decoding, and two cycles in the FIFO to R.
        self.latency: int = 4 + geometry.beats_per_line + self._reader.latency + 2
        self.address_map = AddressMap(features)
        self.register_addresses: dict[str, int] = {
            name: register.index for name, register in self.address_map.registers.items()
        }
        sizes = {"SIZE": layout.size, "USABLE_BYTES": layout.usable, "WORD_BYTES": layout.word_bytes}
        self.addressing = Addressing(
            4,
            sizes | {"CHECK_BASE": layout.check_base, "SLOT_BYTES": layout.slot_bytes},
            "byte offsets on s_axil. Of the memory's SIZE bytes, the first USABLE_BYTES hold data. The log counts words"
            " of WORD_BYTES; the checks of word i are the SLOT_BYTES from CHECK_BASE + i * SLOT_BYTES.",
        )
        self.facts = {
            "Memory": f"{layout.usable} of {layout.size} bytes are usable; checks from {layout.check_base:#x}"
        }
        super().__init__(
            {
                "s_axi": In(axi.signature(geometry)),
                "m_axi": Out(axi.signature(geometry)),
                "s_axil": In(axi_lite(self.address_map.index_width, 32)),
                "irq": Out(1),
            }
        )
        self._explain_unused_inputs()

    def _explain_unused_inputs(self) -> None:
        user, memory = self.s_axi, self.m_axi
        axi.explain_unused_inputs(user)
        if self._geometry.prot_width == 0:
            for port in (user.awprot, user.arprot):
                unused(port, "the memory is given 0, which is Secure")
        for port in (memory.bid, memory.rid, memory.rlast):
            unused(port, "one ID is used, and beats are counted")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry = self._geometry
        m.submodules.reader = reader = self._reader
        # Two more runs can be on their way: one in the interlock, and one that starts as the room runs out.
        beats_to_r = reader.max_in_flight + 2 * geometry.beats_per_group
        m.submodules.read_frontend = read_frontend = ReadFrontend(geometry, beats_to_r)
        m.submodules.write_frontend = write_frontend = WriteFrontend(geometry)
        m.submodules.scheduler = scheduler = Scheduler(geometry)
        m.submodules.interlock = interlock = Interlock(geometry)
        m.submodules.merger = merger = Merger(geometry)
        m.submodules.encoder = encoder = BeatEncoder(geometry)
        m.submodules.writer = writer = MemoryWriter(geometry)
        m.submodules.reporter = reporter = ErrorReporter(geometry, reader.latency, reader.max_in_flight)
        m.submodules.registers = registers = Registers(geometry.features)

        # The read path.
        axi.connect_channels(m, self.s_axi, read_frontend.bus)
        wiring.connect(m, read_frontend.runs, scheduler.user_reads)
        wiring.connect(m, scheduler.reads, interlock.new_reads)
        wiring.connect(m, interlock.reads, reader.runs)
        axi.connect_channels(m, self.m_axi, reader.bus)
        for receiver in (read_frontend, merger, reporter):
            wiring.connect(m, reader.response, receiver.response)
        m.d.comb += [
            interlock.read_done.eq(reader.done),
            scheduler.reads_idle.eq(interlock.reads_idle & ~reader.decoding),
            scheduler.repairs_have_room.eq(reporter.repairs_have_room),
            reader.may_start.eq(reporter.log_has_room),
            reader.writes_idle.eq(interlock.writes_idle),
        ]

        # The write path.
        axi.connect_channels(m, self.s_axi, write_frontend.bus)
        wiring.connect(m, write_frontend.runs, scheduler.user_writes)
        wiring.connect(m, reporter.repairs, scheduler.repairs)
        wiring.connect(m, scheduler.writes, interlock.new_writes)
        wiring.connect(m, interlock.writes, merger.runs)
        wiring.connect(m, write_frontend.beats, merger.user_beats)
        wiring.connect(m, merger.merged_runs, writer.runs)
        wiring.connect(m, merger.merged_beats, encoder.beats)
        wiring.connect(m, encoder.encoded, writer.beats)
        axi.connect_channels(m, self.m_axi, writer.bus)
        wiring.connect(m, writer.response, write_frontend.response)
        m.d.comb += [
            merger.has_room.eq(encoder.has_room),
            interlock.write_done.eq(writer.done),
            scheduler.writes_idle.eq(interlock.writes_idle),
            reporter.repaired.eq(writer.repaired),
        ]

        self._connect_events(m, registers.events, scheduler, encoder, reporter)
        m.d.comb += self.irq.eq(registers.irq)
        self._serve_registers(m, registers, scheduler, reporter)
        return m

    def _serve_registers(self, m: Module, registers: Registers, scheduler: Scheduler, reporter: ErrorReporter) -> None:
        """An access waits, so that it sees the log with every error that has been met.

        Meanwhile nothing new is started, or reads that keep finding errors would keep it waiting for ever.
        """
        bus = self.s_axil
        log_incomplete = delayed(m, reporter.errors_pending, 1, name="hold", init=0)
        serve_registers(m, bus, registers.reg, hold=log_incomplete)
        access_waiting = bus.arvalid | (bus.awvalid & bus.wvalid)
        m.d.comb += scheduler.pause.eq(access_waiting & log_incomplete)

    def _connect_events(
        self,
        m: Module,
        events: wiring.PureInterface,
        scheduler: Scheduler,
        encoder: BeatEncoder,
        reporter: ErrorReporter,
    ) -> None:
        """Join the registers to the fill and the scrubber, to injection, and to the errors that they log."""
        m.d.comb += [
            scheduler.scrub_due.eq(events.scrub_due),
            events.filling.eq(scheduler.filling),
            events.scrubbed.eq(scheduler.scrubbed),
            events.pass_done.eq(reporter.pass_done),
        ]
        m.d.comb += [
            encoder.inject_armed.eq(events.inject_armed),
            encoder.inject_mask.eq(events.inject_mask),
            events.injected.eq(encoder.injected),
        ]
        m.d.comb += [
            events.corrected.eq(reporter.corrected),
            events.uncorrectable.eq(reporter.uncorrectable),
            events.addr.eq(reporter.word_address),
            events.syndrome.eq(reporter.syndrome),
        ]
