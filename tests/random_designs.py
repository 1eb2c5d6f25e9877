"""Seeded random Amaranth components, over every operator and kind of storage that the printers accept."""

import operator
import random

from amaranth import Array, Cat, ClockDomain, ClockSignal, Const, Module, Mux, ResetSignal, Shape, Signal
from amaranth.lib import enum, memory
from amaranth.lib.wiring import In, Out

from eccforge.hdl.component import BlockComponent

_WIDTHS = (1, 1, 1, 2, 3, 4, 5, 8, 13, 33, 70)
_BINARY = [
    getattr(operator, name) for name in ("add", "sub", "mul", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge")
]
_UNARY = [operator.invert, operator.neg, abs]
_UNARY += map(operator.methodcaller, ("any", "all", "xor", "bool", "as_signed", "as_unsigned"))
# Reserved in one language or the other, equal but for case, illegal in VHDL, or names that the printers use.
_NAMES = ("next", "signal", "reg", "wire", "word", "Word", "WORD", "a__b", "_a", "a_", "9", "choose", "unsigned", "at")


class _Colour(enum.Enum, shape=2):
    RED = 0
    GREEN = 2
    BLUE = 3


class RandomDesign(BlockComponent):
    def __init__(self, seed):
        self._seed, rng = seed, random.Random(seed)
        self.domains = {"sync": ("clk", "rst"), "other": ("other_clk", "other_rst")}
        inputs = {f"i{index}": In(Shape(rng.choice(_WIDTHS), rng.random() < 0.3)) for index in range(6)}
        outputs = {f"o{index}": Out(rng.choice(_WIDTHS), init=rng.getrandbits(1)) for index in range(14)}
        self._inputs, self._outputs = list(inputs), list(outputs)
        super().__init__({**inputs, **outputs, "out": Out(1), "OUT": Out(1), "in_": In(1)})

    def elaborate(self, platform):
        rng = self._rng = random.Random(self._seed)
        m = Module()
        m.submodules.inner = inner = Module()
        m.submodules += (unnamed := Module())
        m.domains.falling = ClockDomain(clk_edge="neg", async_reset=self._seed % 2 == 0, local=True)
        armed = Signal()  # a clock that starts at 0 has fallen once already, for Verilog
        m.d.sync += armed.eq(1)
        m.d.comb += [ClockSignal("falling").eq(ClockSignal()), ResetSignal("falling").eq(ResetSignal("other") | ~armed)]
        domains = [rng.choice(("sync", "sync", "other", "falling")) for _ in range(6)]
        registers = [self._signal(reset_less=domain in self.domains and rng.random() < 0.3) for domain in domains]
        self._pool = [self.in_, *(getattr(self, name) for name in self._inputs), *registers]
        for add in (self._memory, self._machine, self._memory):
            add(rng.choice((m, inner)))
        for _ in range(6):
            wire = self._signal()
            self._drive(rng.choice((m, inner, unnamed)), "comb", wire, rng.randrange(3))
            self._pool.append(wire)
        for register, domain in zip(registers, domains, strict=True):
            self._drive(rng.choice((m, inner)), domain, register, rng.randint(1, 3))
        for name in (*self._outputs, "out", "OUT"):
            self._drive(m, rng.choice(("comb", "comb", "sync")), getattr(self, name), rng.randrange(2))
        return m

    def _signal(self, **options):
        width = self._rng.choice(_WIDTHS)
        signed = self._rng.random() < 0.2
        init = Const(self._rng.getrandbits(width), Shape(width, signed)).value
        return Signal(Shape(width, signed), name=self._rng.choice(_NAMES), init=init, **options)

    def _part(self, value):
        low = self._rng.randrange(len(value))
        return value[low : self._rng.randint(low + 1, len(value))]

    def _narrow(self, most=3):
        return self._part(self._value(1))[:most]

    def _value(self, depth=3):
        rng = self._rng
        if not depth or rng.random() < 0.1:
            width = rng.choice(_WIDTHS)
            constant = Const(rng.choice((0, -1, 1, 4, rng.getrandbits(width))), Shape(width, rng.random() < 0.2))
            return constant if rng.random() < 0.15 else rng.choice(self._pool)
        a = self._value(depth - 1)
        forms = [
            *[lambda: rng.choice(_BINARY)(a, self._value(depth - 1))] * 6,
            *[lambda: rng.choice(_UNARY)(a)] * 3,
            lambda: self._part(a),
            lambda: Cat(self._part(a), self._value(depth - 1), self._narrow()),
            lambda: self._part(a)[:2].replicate(rng.randint(1, 4)),
            lambda: Mux(self._narrow(), a, self._value(depth - 1)),
            lambda: rng.choice((operator.lshift, operator.rshift))(a, self._narrow()),
            # Of a slice, because Amaranth's simulator takes the bits past the end of an expression from its sign.
            lambda: rng.choice((a[:].bit_select, a[:].word_select))(self._narrow(), rng.randint(1, 5)),
            lambda: Array([a, *(self._value(0) for _ in range(3))])[self._narrow(2)] + 0,
            lambda: a.rotate_left(rng.randrange(5)),
        ]
        value = rng.choice(forms)()
        value = value[:80] if len(value) > 80 else value if len(value) else a
        if rng.random() < 0.1 and depth < 3:
            self._pool.append(value)  # to be read again, with no name
        return value

    def _drive(self, m, domain, signal, depth):
        rng = self._rng
        for _ in range(rng.randint(1, 2)):
            if not depth or rng.random() < 0.2:
                m.d[domain] += (self._part(signal) if rng.random() < 0.25 else signal).eq(self._value())
            elif rng.random() < 0.7:
                for branch in (m.If, m.Elif, m.Else)[: rng.randint(1, 3)]:
                    with branch() if branch == m.Else else branch(self._narrow(rng.randint(1, 2))):
                        if rng.random() < 0.8:
                            self._drive(m, domain, signal, depth - 1)
            else:
                with m.Switch(test := self._narrow(2)):
                    for _ in range(rng.randint(1, 4)):
                        with m.Case(*("".join(rng.choices("0011-", k=len(test))) for _ in range(rng.randint(1, 2)))):
                            self._drive(m, domain, signal, depth - 1 if rng.random() < 0.3 else 0)

    def _machine(self, m):
        colour = Signal(_Colour)
        busy = Signal()
        with m.FSM():
            for state, following in ("AB", "BC", "CA"):
                with m.State(state):
                    m.d.comb += busy.eq(state != "A")
                    with m.If(self._narrow(1)):
                        m.next = following
                        m.d.sync += colour.eq(self._rng.choice(list(_Colour)))
        self._pool += [colour.as_value(), colour == _Colour.GREEN, busy]

    def _memory(self, m):
        """Reads stay inside it, for past the end the simulators differ; writes need not."""
        rng = self._rng
        width, depth = rng.choice((1, 4, 6)), rng.choice((1, 2, 5, 8, 40))
        image = [rng.getrandbits(width) for _ in range(rng.randint(0, depth))]
        m.submodules += (cells := memory.Memory(shape=width, depth=depth, init=image))
        writers = [cells.write_port(granularity=rng.choice((None, 1))) for _ in range(rng.choice((0, 1, 1, 1)))]
        for port in writers:
            m.d.comb += [port.addr.eq(self._value(1)), port.data.eq(self._value(1)), port.en.eq(self._value(1))]
        for domain in rng.sample(("comb", "sync", "sync", "other"), 2):
            port = cells.read_port(domain=domain, transparent_for=writers[: rng.getrandbits(1) * (domain == "sync")])
            address = self._narrow(len(port.addr) or 1)
            m.d.comb += port.addr.eq(Mux(address < depth, address, 0))
            if domain != "comb":
                port.data._reset_less = True  # or Amaranth's simulator resets it, which its Verilog does not
                m.d.comb += port.en.eq(self._narrow(1))
            self._pool += [port.data] * 2
