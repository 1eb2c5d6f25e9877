"""The registers of an ECC memory: error log, interrupt, scrub timer and injection."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..wires import named
from . import ports
from .features import Features
from .register_map import AddressMap
from .tracker import pick


class Registers(wiring.Component):
    """A write takes effect one cycle later. A clear never loses an event of the same cycle."""

    def __init__(self, features: Features) -> None:
        self._features, layout = features, AddressMap(features)
        self._map = layout.registers
        access = ports.register_access(layout.index_width)
        super().__init__({"reg": In(access), "events": In(ports.supervision(features)), "irq": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        values: dict[str, Value] = {"STATUS": self.events.filling}
        for part, add in (("log", self._log), ("scrub", self._scrub), ("inject", self._inject)):
            if getattr(self._features, part):
                values |= add(m)
        words = {
            register.index + word: Cat(values[name][32 * word :][:32], Const(0, 32))[:32]
            for name, register in self._map.items()
            for word in range(register.words)
        }
        chosen = Signal(len(words))
        m.d.comb += chosen.eq(Cat(self.reg.addr == index for index in words))
        m.d.sync += [self.reg.rdata.eq(pick(chosen, list(words.values()))), self.reg.error.eq(~chosen.any())]
        return m

    def _written(self, name: str, word: int = 0) -> Value:
        return self.reg.write & (self.reg.addr == self._map[name].index + word)

    def _setting(self, m: Module, name: str, width: int, init: int = 0) -> Signal:
        setting = Signal(width, name=name.lower(), init=init)
        for word in range(self._map[name].words):
            with m.If(self._written(name, word)):
                m.d.sync += setting[32 * word : 32 * word + 32].eq(self.reg.wdata)
        return setting

    def _counter(self, m: Module, name: str, event: Value) -> Signal:
        count = Signal(self._features.counter_width, name=name.lower())
        with m.If(self._written(name)):
            m.d.sync += count.eq(event)
        with m.Elif(event & ~count.all()):
            m.d.sync += count.eq(count + 1)
        return count

    def _log(self, m: Module) -> dict[str, Value]:
        events = self.events
        kinds = Cat(events.corrected, events.uncorrectable)
        pending, enable = Signal(2, name="irq_pending"), self._setting(m, "IRQ_ENABLE", 2)
        m.d.sync += pending.eq(pending & ~Mux(self._written("IRQ_PENDING"), self.reg.wdata[:2], 0) | kinds)
        m.d.comb += self.irq.eq((pending & enable).any())
        values = {"IRQ_PENDING": pending, "IRQ_ENABLE": enable}
        for name, event in (("CORRECTED_COUNT", events.corrected), ("UNCORRECTABLE_COUNT", events.uncorrectable)):
            values[name] = self._counter(m, name, event)
        for which in ("FIRST", "LATEST"):
            sources = {f"{which}_KIND": kinds, f"{which}_ADDRESS": events.addr, f"{which}_SYNDROME": events.syndrome}
            record = {name: Signal(len(source), name=name.lower()) for name, source in sources.items()}
            kind, cleared = record[f"{which}_KIND"], self._written(f"{which}_KIND")
            with m.If(kinds.any() & (cleared | ~kind.any() if which == "FIRST" else 1)):
                m.d.sync += [record[name].eq(source) for name, source in sources.items()]
            with m.Elif(cleared):
                m.d.sync += kind.eq(0)
            values |= record
        return values

    def _scrub(self, m: Module) -> dict[str, Value]:
        events = self.events
        interval = self._setting(m, "SCRUB_INTERVAL", 32, self._features.scrub_interval)
        # The timer runs by itself and only ever sets `scrub_due`, so no wide counter waits on the sequencer.
        left = Signal(32)
        reload = Signal(init=1)
        running = Signal()
        tick = named(m, "scrub_tick", left[1:] == 0)
        m.d.sync += [
            reload.eq(self._written("SCRUB_INTERVAL")),
            running.eq(interval.any() & ~self._written("SCRUB_INTERVAL")),
            left.eq(Mux(reload | tick, interval, left - 1)),
            events.scrub_due.eq(running & (tick | events.scrub_due & ~events.scrubbed)),
        ]
        return {"SCRUB_INTERVAL": interval, "SCRUB_PASSES": self._counter(m, "SCRUB_PASSES", events.pass_done)}

    def _inject(self, m: Module) -> dict[str, Value]:
        events = self.events
        m.d.comb += events.inject_mask.eq(mask := self._setting(m, "INJECT_MASK", self._features.code.n))
        with m.If(self._written("INJECT")):
            m.d.sync += events.inject_armed.eq(self.reg.wdata[0])
        with m.Elif(events.injected):
            m.d.sync += events.inject_armed.eq(0)
        return {"INJECT": events.inject_armed, "INJECT_MASK": mask}
