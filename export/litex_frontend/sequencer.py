"""Serve the Wishbone accesses to a bridge's memory and registers, one at a time and in order.

Most reads are served from the read buffer, and most writes are *posted*: they are acknowledged as they enter the write
buffer. Any other access is *direct*: it goes to the bridge by itself, and waits for the bridge's response. These rules
keep the buffers from changing what software sees:

- Every `err` is the bridge's response to a direct access. A write is posted only if it cannot fail, which means that it
  has whole words and is in range. LiteDRAM itself never responds with an error.
- A read sees every earlier write. A write drops its line from the read buffer, and a fetch waits until the bridge has
  answered the writes that could touch its line.
- A register access waits until both buffers are empty. So the log that it reads covers every earlier access.
- An injected error hits the word that software wrote. A register write may arm injection, so the writes after one are
  direct until one of them has stored something. So is the first write after a reset, which waits for the fill.

A master may give up an access, as a CPU does when it is reset. The buffers then finish what they have begun, and no
`ack` is sent.
"""

from typing import Any

from litex.soc.interconnect import axi, wishbone
from migen import FSM, If, Module, Mux, NextState, NextValue, Signal

from ...hdl import Design
from .access import Access
from .read_buffer import ReadBuffer
from .write_buffer import WriteBuffer


class Sequencer(Module):
    """Joins the Wishbone bus `memory` to `axi`, and passes the bus `registers` on to `ordered_registers`.

    An access that fails ends with `ack` and `err`, and reads as zero.

    In front of a hardened bridge every access is direct, because data that waited in the buffers would not be
    protected. So it is with no fill: reading ahead would log words that were never written, and a reset would lose
    posted writes from a memory whose contents are meant to outlast it.
    """

    def __init__(self, memory: Any, registers: Any, design: Design) -> None:
        self.axi = axi.AXIInterface(data_width=design.settings["data_width"], address_width=32)
        self.ordered_registers = wishbone.Interface(data_width=32, address_width=32, addressing="word")

        self._memory = memory
        self._registers = registers
        self._request = memory.cyc & memory.stb
        self._register_request = registers.cyc & registers.stb
        self._write_directly = Signal(reset=1)
        self.submodules.access = access = Access(memory, design)
        self.submodules.reads = ReadBuffer(access, self.axi)
        self.submodules.writes = WriteBuffer(access, self.axi)
        self.submodules.fsm = FSM(reset_state="IDLE")

        has_buffers = design.settings["fill"] and not design.settings["harden"]
        self._choose(may_buffer=access.in_range & has_buffers)
        self._read_directly()
        self._write_and_wait()
        self._pass_register_access()
        self.comb += memory.dat_r.eq(Mux(memory.err, 0, self.reads.data))

    def _answer(self, error: Any = 0) -> list[Any]:
        """Return the statements that end the access in the next cycle.

        `ack` goes on to stall a CPU's whole pipeline, so it comes straight from a flip-flop.
        """
        return [NextValue(self._memory.ack, 1), NextValue(self._memory.err, error), NextState("ANSWER")]

    def _choose(self, may_buffer: Any) -> None:
        memory, reads, writes = self._memory, self.reads, self.writes
        may_post = may_buffer & self.access.whole_words & ~self._write_directly

        read = If(reads.hit, *self._answer())
        read.Elif(reads.failed | ~may_buffer, NextState("SEND_READ"))
        read.Else(self._fetch_after_writes(reads.fetch_line))

        write = If(~may_post, NextState("SEND_WRITE"))
        write.Elif(writes.ready, writes.push.eq(1), reads.drop_line.eq(1), *self._answer())
        write.Else(writes.flush.eq(1))

        self.fsm.act(
            "IDLE",
            If(self._request & memory.we, write),
            If(self._request & ~memory.we, read),
            If(~self._request & self._register_request, NextState("DRAIN")),
        )
        # The registers come next if they are waiting, so that neither bus can lock the other out.
        self.fsm.act(
            "ANSWER",
            NextValue(memory.ack, 0),
            NextValue(memory.err, 0),
            If(self._register_request, NextState("DRAIN")).Else(NextState("IDLE")),
        )

    def _fetch_after_writes(self, fetch: Any) -> list[Any]:
        """Return the statements that set `fetch` once the access's line is up to date in the memory."""
        writes = self.writes
        return [
            writes.flush.eq(writes.same_line),
            fetch.eq(self.reads.idle & writes.answered & ~writes.same_line),
        ]

    def _while_requested(self, state: str, *statements: Any) -> None:
        self.fsm.act(state, If(self._request, *statements).Else(NextState("IDLE")))

    def _read_directly(self) -> None:
        reads = self.reads
        self._while_requested(
            "SEND_READ",
            self._fetch_after_writes(reads.fetch_lane),
            If(reads.fetch_lane, NextState("AWAIT_READ")),
        )
        self._while_requested("AWAIT_READ", If(reads.idle, *self._answer(reads.error)))

    def _write_and_wait(self) -> None:
        """Send a write as a burst of its own, so that the last response is this write's."""
        writes = self.writes
        stored = ~writes.error & (self._memory.sel != 0)
        self._while_requested(
            "SEND_WRITE",
            writes.flush.eq(writes.gathering),
            If(
                writes.ready & ~writes.gathering,
                writes.push.eq(1),
                self.reads.drop_line.eq(1),
                NextState("AWAIT_WRITE"),
            ),
        )
        self._while_requested(
            "AWAIT_WRITE",
            writes.flush.eq(1),
            If(writes.empty, If(stored, NextValue(self._write_directly, 0)), *self._answer(writes.error)),
        )

    def _pass_register_access(self) -> None:
        registers, ordered = self._registers, self.ordered_registers
        self.comb += registers.connect(ordered, omit={"stb"})
        self.fsm.act(
            "DRAIN",
            self.writes.flush.eq(1),
            self.reads.drop_all.eq(1),
            If(self.writes.empty & self.reads.idle, NextState("REGISTER")),
        )
        self.fsm.act(
            "REGISTER",
            ordered.stb.eq(registers.stb),
            If(registers.we, NextValue(self._write_directly, 1)),
            If(ordered.ack | ~self._register_request, NextState("IDLE")),
        )
