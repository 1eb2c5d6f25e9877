"""Seeded random Verilog, with a bench in which Icarus runs one copy of the design for each upset.

Every stored bit has a starting value and no operator gives an x, so Icarus's four states never show.
"""

import random
from typing import NamedTuple

CYCLES = 60
PERIOD, OTHER_PERIOD = 40, 56  # so every edge is at a multiple of 4, with room before and after it
_INPUTS = {"a": 1, "b": 5, "c": 9}
_OPERATORS = ("+", "-", "*", "&", "|", "^", "^", "~^", "==", "<", ">=", "<<", ">>", "&&")
_CLOCKS = ("posedge clk", "negedge clk", "posedge other_clk", "posedge halved", "posedge gated")


class Stored(NamedTuple):
    name: str
    width: int
    words: range | None = None
    # Hardware undoes a flip at once while this is true, and a simulator would not.
    is_held: str = "0"

    @property
    def parts(self):
        return [self.name] if self.words is None else [f"{self.name}[{word}]" for word in self.words]


class RandomRtl:
    def __init__(self, seed):
        rng = self._rng = random.Random(seed)
        self._seed = seed
        self.clocks = ["posedge clk", *rng.sample(_CLOCKS[1:], rng.randint(0, 4))]
        self.alarm_window = rng.choice([0, 1, 4])
        self.stored = []
        self._values = list(_INPUTS)
        self._arrays = []
        self._declarations = []
        self._logic = []
        makers = [self._register] * 7 + [self._asynchronous, self._latch, self._memory, self._memory, self._twins]
        # Each maker first declares what it stores, so that the logic of each can read all the others.
        steps = [maker(f"s{number}") for number, maker in enumerate(makers)] + [self._clocking()]
        for _ in range(2):
            for step in steps:
                next(step, None)
        ports = "".join(f", input [{width - 1}:0] {name}" for name, width in _INPUTS.items())
        self.text = "\n".join(
            [
                f"module chance(input clk, other_clk, rst{ports}, output [2:0] y, output [1:0] z, output alarm);",
                *self._declarations,
                *self._logic,
                f"assign y = {self._expression(2)};",
                f"assign z = b[1:0] == 0 ? {self._expression(2)} : 2'd0;",
                "endmodule\n",
            ]
        )

    def _declare(self, name, is_held="0"):
        rng = self._rng
        width, low = rng.choice([1, 2, 3, 5, 8, 11]), rng.choice([0, 0, 2, -1])
        ends = rng.choice([(low + width - 1, low)] * 3 + [(low, low + width - 1)])
        signed = "signed" if rng.random() < 0.2 else ""
        self._declarations.append(f"reg {signed} [{ends[0]}:{ends[1]}] {name} = {rng.getrandbits(width)};")
        self.stored.append(Stored(name, width, is_held=is_held))
        self._values.append(name)

    def _address(self, words):
        return f"{words.start} + {{{self._expression(0)}}} % {len(words)}"

    def _expression(self, depth):
        rng = self._rng
        if not depth:
            return rng.choice(self._values)
        first, second, third = (self._expression(rng.randrange(depth)) for _ in range(3))
        array = rng.choice(self._arrays)
        return rng.choice(
            [
                *(f"({first} {operator} {second})" for operator in rng.sample(_OPERATORS, 5)),
                f"({first} ? {second} : {third})",
                f"{{{first}, {second}}}",
                f"({rng.choice('~-^')}{first})",
                f"($signed({first}) >>> {rng.randrange(4)})",
                f"({first} {rng.choice('/%')} {{{second}, 1'b1}})",
                *[f"{array.name}[{self._address(array.words)}]"] * 2,
            ]
        )

    def _register(self, name):
        self._declare(name)
        yield
        rng = self._rng
        start = rng.choice(["", f"if (rst) {name} <= 1; else", f"if (^{self._expression(1)})"])
        self._logic.append(f"always @({rng.choice(self.clocks)}) {start} {name} <= {self._expression(2)};")

    def _asynchronous(self, name):
        """Its reset is the input, or a register that can itself be upset."""
        reset = self._rng.choice(["rst", "inner_rst"])
        self._declare(name, is_held=f"DUT.{reset}")
        yield
        body = f"if ({reset}) {name} <= 1; else {name} <= {self._expression(2)};"
        self._logic.append(f"always @({self._rng.choice(self.clocks)}, posedge {reset}) {body}")

    def _latch(self, name):
        """Its data changes only while it is shut, or well inside its open phase, so there is no race."""
        self._declare(name, is_held="DUT.is_open")
        yield
        self._logic.append(f"always @* if (is_open) {name} <= sampled;")

    def _memory(self, name):
        rng = self._rng
        first, width = rng.choice([0, 0, 3]), rng.choice([2, 4, 9])
        array = Stored(name, width, range(first, first + rng.choice([2, 5, 8])))
        self._declarations.append(f"reg [{width - 1}:0] {name} [{array.words[0]}:{array.words[-1]}];")
        self._declarations += [f"initial {part} = {rng.getrandbits(width)};" for part in array.parts]
        self.stored.append(array)
        self._arrays.append(array)
        yield
        writes = [
            f"if (^{self._expression(1)}) {name}[{self._address(array.words)}]{bits} <= {self._expression(1)};"
            for bits in rng.choice([[""], ["", ""], ["[0]", f"[{width - 1}:1]"]])
        ]
        self._logic.append(f"always @({rng.choice(self.clocks)}) begin {' '.join(writes)} end")

    def _twins(self, name):
        """Two copies of one register, which raise the alarm some cycles after they differ."""
        self._declarations.append(f"reg [3:0] {name} = 0, {name}_copy = 0; reg [2:0] delay = 0;")
        self.stored += [Stored(name, 4), Stored(f"{name}_copy", 4), Stored("delay", 3)]
        self._values += [name] * 3
        yield
        value = self._expression(1)
        self._logic.append(f"always @(posedge clk) if (a) begin {name} <= {value}; {name}_copy <= {value}; end")
        self._logic.append(f"always @(posedge clk) delay <= {{delay, {name} != {name}_copy}};")
        self._logic.append(f"assign alarm = delay[{self._rng.randrange(3)}];")

    def _clocking(self):
        names = ["halved", "gate", "inner_rst", "is_open"]
        self._declarations.append(f"reg {', '.join(f'{name} = 0' for name in names)}; reg [3:0] sampled = 0;")
        self._declarations.append("wire gated = clk && gate;")
        self.stored += [*(Stored(name, 1) for name in names), Stored("sampled", 4)]
        yield
        self._logic += [
            "always @(posedge clk) halved <= !halved;",
            f"always @(negedge clk) gate <= {self._expression(1)};",
            "always @(posedge clk) inner_rst <= b == 3;",
            "always @(posedge clk) is_open <= a;",
            f"always @(negedge clk) sampled <= {self._expression(1)};",
        ]

    def bench(self, trials=()):
        """With no trials it dumps the waveform. Otherwise it prints `cycle trial wrong alarm` and `end trial same`."""
        inputs = ", ".join(["clk", "other_clk", "rst", *_INPUTS])
        copies = ["dut", *(f"copy{number}" for number in range(len(trials)))]
        lines = [
            "module bench;",
            f"reg clk = 0, other_clk = 0, rst = 0; integer cycle = 0, seed = {self._seed};",
            *(f"reg [{width - 1}:0] {name} = 0;" for name, width in _INPUTS.items()),
            *(f"chance {copy}({inputs}, , , );" for copy in copies),
            f"initial begin #{PERIOD} forever begin clk = !clk; #{PERIOD // 2}; end end",
            f"initial begin #{OTHER_PERIOD} forever begin other_clk = !other_clk; #{OTHER_PERIOD // 2}; end end",
            "initial #8 rst = 1;",
            "always @(posedge clk) begin",
            "  cycle <= cycle + 1; rst <= cycle < 2;",
            *(f"  {name} <= $random(seed) >> 8;" for name in _INPUTS),
            "end",
        ]
        if not trials:
            lines.append('initial begin $dumpfile("waves.vcd"); $dumpvars(1, dut); end')
        # Outputs are sampled before each edge of clk, and before each rising edge of the other clock if that is used.
        is_sampled = f"$time % {PERIOD // 2} == {PERIOD // 2 - 1}"
        if any("other_clk" in line for line in self._logic):
            is_sampled += f" || $time % {OTHER_PERIOD} == {OTHER_PERIOD - 1}"
        lines.append(f"initial begin #3 forever begin #4 if ({is_sampled}) begin")
        for number, copy in enumerate(copies[1:]):
            wrong, risen = f"{{{copy}.y, {copy}.z}} !== {{dut.y, dut.z}}", f"{copy}.alarm && !dut.alarm"
            lines.append(f'if ({wrong} || {risen}) $display("%0d {number} %b %b", cycle, {wrong}, {risen});')
        lines.append("end end end")

        holds = {each.name: each.is_held for each in self.stored}
        for trial, copy in zip(trials, copies[1:], strict=True):
            is_held = holds[trial.bit.partition("[")[0]].replace("DUT", copy)
            bit = f"{copy}.{trial.bit}"
            lines.append(f"initial #{trial.cycle * PERIOD + 1} if (!{is_held}) {bit} = ~{bit};")

        def state(copy):
            return "{" + ", ".join(f"{copy}.{part}" for each in self.stored for part in each.parts) + "}"

        lines.append(f"initial begin #{CYCLES * PERIOD + 1}")
        lines += [f'$display("end {n} %b", {state(copy)} === {state("dut")});' for n, copy in enumerate(copies[1:])]
        return "\n".join([*lines, "$finish; end", "endmodule\n"])

    def outcomes(self, printed):
        """Judge what the bench has printed. Return each trial's outcome, with the cycle that decided it."""
        wrong, risen, results = {}, {}, []
        for cycle, number, *flags in map(str.split, printed.splitlines()):
            if cycle != "end":
                for firsts, flag in zip((wrong, risen), flags, strict=True):
                    if flag == "1":
                        firsts.setdefault(number, int(cycle))
            elif number in wrong and risen.get(number, 1e9) > wrong[number] + self.alarm_window:
                results.append(("silent", wrong[number]))
            elif number in risen:
                results.append(("detected", risen[number]))
            else:
                results.append(("masked" if flags == ["1"] else "latent", None))
        return results
