"""The registers of an ECC memory: error log, interrupt, scrub timer and injection.

`register_map.py` says where each register is. Here, each `_add_...` method builds one part, and returns what its
registers read as, by their names in that map.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..wires import named
from . import ports
from .features import Features
from .register_map import AddressMap
from .tracker import one_hot_mux


def _word_of(value: Value, word: int) -> Value:
    """Return one 32-bit word of a value, padded with zeros."""
    bits = value[32 * word : 32 * word + 32]
    return Cat(bits, Const(0, 32 - len(bits)))


class Registers(wiring.Component):
    """The register file. A write takes effect one cycle later. A clear never loses an event of the same cycle."""

    def __init__(self, features: Features) -> None:
        layout = AddressMap(features)
        self._features = features
        self._map = layout.registers
        access = ports.register_access(layout.index_width)
        super().__init__({"reg": In(access), "events": In(ports.supervision(features)), "irq": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        values: dict[str, Value] = {"STATUS": self.events.filling}
        if self._features.log:
            values |= self._add_log(m)
        if self._features.scrub:
            values |= self._add_scrub_timer(m)
        if self._features.inject:
            values |= self._add_injection(m)
        self._add_read_port(m, values)
        return m

    def _add_read_port(self, m: Module, values: dict[str, Value]) -> None:
        words: dict[int, Value] = {}  # by address
        for name, register in self._map.items():
            for word in range(register.words):
                words[register.index + word] = _word_of(values[name], word)
        selected = named(m, "selected", Cat(self.reg.addr == address for address in words))
        m.d.sync += self.reg.rdata.eq(one_hot_mux(selected, list(words.values())))
        m.d.sync += self.reg.error.eq(~selected.any())

    def _written(self, name: str, word: int = 0) -> Value:
        """Return whether this word of a register is being written."""
        return self.reg.write & (self.reg.addr == self._map[name].index + word)

    def _setting(self, m: Module, name: str, width: int, init: int = 0) -> Signal:
        """Add a register that holds what was last written to it."""
        setting = Signal(width, name=name.lower(), init=init)
        for word in range(self._map[name].words):
            with m.If(self._written(name, word)):
                m.d.sync += setting[32 * word : 32 * word + 32].eq(self.reg.wdata)
        return setting

    def _counter(self, m: Module, name: str, event: Value) -> Signal:
        """Add a saturating counter that any write clears."""
        count = Signal(self._features.counter_width, name=name.lower())
        with m.If(self._written(name)):
            m.d.sync += count.eq(event)
        with m.Elif(event & ~count.all()):
            m.d.sync += count.eq(count + 1)
        return count

    def _add_log(self, m: Module) -> dict[str, Value]:
        events = self.events
        errors = Cat(events.corrected, events.uncorrectable)
        pending = Signal(2, name="irq_pending")
        enable = self._setting(m, "IRQ_ENABLE", 2)
        cleared = Mux(self._written("IRQ_PENDING"), self.reg.wdata[:2], 0)
        m.d.sync += pending.eq(pending & ~cleared | errors)
        m.d.comb += self.irq.eq((pending & enable).any())
        return {
            "IRQ_PENDING": pending,
            "IRQ_ENABLE": enable,
            "CORRECTED_COUNT": self._counter(m, "CORRECTED_COUNT", events.corrected),
            "UNCORRECTABLE_COUNT": self._counter(m, "UNCORRECTABLE_COUNT", events.uncorrectable),
            **self._add_error_record(m, "FIRST", errors, overwrite=False),
            **self._add_error_record(m, "LATEST", errors, overwrite=True),
        }

    def _add_error_record(self, m: Module, prefix: str, errors: Value, *, overwrite: bool) -> dict[str, Value]:
        """Add the kind, address and syndrome of one error. Without `overwrite` they stay until the kind is cleared."""
        kind = Signal(len(errors), name=f"{prefix.lower()}_kind")
        address = Signal(len(self.events.addr), name=f"{prefix.lower()}_address")
        syndrome = Signal(len(self.events.syndrome), name=f"{prefix.lower()}_syndrome")
        cleared = self._written(f"{prefix}_KIND")
        may_record = 1 if overwrite else cleared | ~kind.any()
        with m.If(errors.any() & may_record):
            m.d.sync += kind.eq(errors)
            m.d.sync += address.eq(self.events.addr)
            m.d.sync += syndrome.eq(self.events.syndrome)
        with m.Elif(cleared):
            m.d.sync += kind.eq(0)
        return {f"{prefix}_KIND": kind, f"{prefix}_ADDRESS": address, f"{prefix}_SYNDROME": syndrome}

    def _add_scrub_timer(self, m: Module) -> dict[str, Value]:
        events = self.events
        interval = self._setting(m, "SCRUB_INTERVAL", 32, self._features.scrub_interval)
        # The timer runs by itself and only ever sets `scrub_due`, so no wide counter waits on the sequencer.
        scrub_timer = Signal(32)
        reload = Signal(init=1)
        running = Signal()
        tick = named(m, "scrub_tick", scrub_timer[1:] == 0)
        still_due = events.scrub_due & ~events.scrubbed
        m.d.sync += [
            reload.eq(self._written("SCRUB_INTERVAL")),
            running.eq(interval.any() & ~self._written("SCRUB_INTERVAL")),
            scrub_timer.eq(Mux(reload | tick, interval, scrub_timer - 1)),
            events.scrub_due.eq(running & (tick | still_due)),
        ]
        passes = self._counter(m, "SCRUB_PASSES", events.pass_done)
        return {"SCRUB_INTERVAL": interval, "SCRUB_PASSES": passes}

    def _add_injection(self, m: Module) -> dict[str, Value]:
        events = self.events
        mask = self._setting(m, "INJECT_MASK", self._features.code.n)
        m.d.comb += events.inject_mask.eq(mask)
        with m.If(self._written("INJECT")):
            m.d.sync += events.inject_armed.eq(self.reg.wdata[0])
        with m.Elif(events.injected):
            m.d.sync += events.inject_armed.eq(0)
        return {"INJECT": events.inject_armed, "INJECT_MASK": mask}
