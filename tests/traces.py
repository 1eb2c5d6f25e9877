"""Run one list of inputs through Amaranth's simulator, Icarus and GHDL, each of which gives the outputs as text.

A step sets the inputs, raises some clocks, notes the outputs and lowers the clocks. Nothing here uses our printers.
"""

import random
from typing import NamedTuple

from amaranth import Cat, ClockDomain, Module
from amaranth.back import verilog as amaranth_verilog
from amaranth.sim import Simulator

from eccforge.golden import Crc, LinearCode, code
from eccforge.hdl import Design
from eccforge.hdl.blocks import BLOCKS
from eccforge.hdl.text.ports import members
from support import icarus, needs, run

_CODES = {LinearCode: "secded:32", Crc: "crc:CRC-16/GENIBUS"}
_SMALL = {"depth": 8, "scrub_interval": 5, "counter_width": 3, "size": 256}
_OTHER = {"stages": 2, "target": "lut6", "bus": "axi-lite", "byte_order": "big"}

TWO_CLOCK_SRAM = Design("secded:8", "sram", options={"depth": 8, "lanes": 2, "ports": "2rw", "two_clocks": True})


def of_every_block():
    """Two small designs for each entry of the table: with its defaults, and with every switch the other way."""
    for block in BLOCKS.values():
        small = {option: value for option, value in _SMALL.items() if option in block.options}
        other = {option: not value for option, value in block.defaults.items() if isinstance(value, bool)}
        other.pop("harden", None)  # which rewrites a block, so it has cases of its own
        other |= {option: value for option, value in _OTHER.items() if option in block.options}
        other |= {"data_width": 24} if block.takes is Crc else {}
        other |= {"fold_address": False} if "fold_address" in other else {}  # which needs the fill
        if block.name == "sram":  # whose repairs need one clock
            other |= {"ports": "2rw", "lanes": 2, "two_clocks": False}
        for options in (small, small | other):
            yield Design(code(_CODES[block.takes]), block.name, None, options)


def title(design):
    return design.command.removeprefix("eccforge generate ")


def fresh(design):
    """A component can be elaborated only once. It is never hardened, since a hardened text must do what it does."""
    options = {name: value for name, value in design.options.items() if name != "harden"}
    return design.kind.component(design.code, **options)


class Bench(NamedTuple):
    ports: list
    domains: dict
    steps: list  # the value of every input; a clock's is 1 if it ticks

    @classmethod
    def random(cls, ports, domains, count, seed, *, resets=True):
        """Each input keeps to one pattern for a while, so that wide comparisons and handshakes are met too."""
        rng, steps, patterns = random.Random(seed), [], {}
        kinds = [
            lambda width: rng.getrandbits(width),
            lambda width: rng.getrandbits(width),
            lambda width: 1 << rng.randrange(width) | rng.getrandbits(1) << rng.randrange(width),
            lambda width: rng.getrandbits(min(width, 4)),
            lambda width: (1 << width) - 1,
            lambda width: 0,
        ]
        for _ in range(count):
            step = {}
            for name, _, width in (port for port in ports if port.is_input):
                if name not in patterns or rng.random() < 0.08:
                    patterns[name] = rng.choice(kinds)
                step[name] = patterns[name](width)
            for clock, reset in domains.values():
                step[clock] = int(len(domains) == 1 or rng.random() < 0.7)
                step[reset] = int(resets and rng.random() < 3 / count)
            if "b_we" in step and step.get("a_clk") and step["a_addr"] == step["b_addr"]:
                step["b_we"] &= ~step["a_we"]  # two writes to one lane at once, on two clocks, are undefined
            steps.append(step)
        return cls(ports, domains, steps)

    def _layout(self, is_input):
        low = 0
        for port in (port for port in self.ports if port.is_input == is_input):
            yield port, low + port.width - 1, low
            low += port.width

    def _width(self, is_input):
        return sum(port.width for port in self.ports if port.is_input == is_input)

    def _write_inputs(self, folder):
        """Three words a step: the data, the rising clocks, the falling ones."""
        clocks, words = [clock for clock, _ in self.domains.values()], []
        for step in self.steps:
            calm = step | dict.fromkeys(clocks, 0)
            words += (sum(each[port.name] << low for port, _, low in self._layout(True)) for each in (calm, step, calm))
        (folder / "inputs.txt").write_text("".join(f"{word:0{self._width(True)}b}\n" for word in words))
        return len(words)

    def in_icarus(self, text, top, folder, *options):
        count = self._write_inputs(folder)
        sides = (("inputs", True), ("outputs", False))
        joints = [f".{p.name}({bus}[{high}:{low}])" for bus, side in sides for p, high, low in self._layout(side)]
        (folder / "bench.v").write_text(f"""
            module bench;
              reg [{self._width(True) - 1}:0] inputs = 0, words [0:{count - 1}];
              wire [{self._width(False) - 1}:0] outputs;
              integer at;
              {top} dut({", ".join(joints)});
              initial begin
                $readmemb("inputs.txt", words);
                for (at = 0; at < {count}; at = at + 1) begin
                  #1 inputs = words[at];
                  #1 if (at % 3 == 1) $display("%b", outputs);
                end
              end
            endmodule\n{text}""")
        return icarus(folder, ["bench.v"], "-s", "bench", *(options or ["-g2005"])).split()

    def in_ghdl(self, text, top, folder, standard="93"):
        needs("ghdl", "ghdl")
        self._write_inputs(folder)
        spans = {
            port.name: f"{bus}({high} downto {low})" if high > low else f"{bus}({low})"
            for bus, side in (("inputs", True), ("outputs", False))
            for port, high, low in self._layout(side)
        }
        (folder / "design.vhd").write_text(text)
        (folder / "bench.vhd").write_text(f"""
            library ieee; use ieee.std_logic_1164.all; use std.textio.all;
            entity bench is end;
            architecture plain of bench is
              signal inputs : std_logic_vector({self._width(True) - 1} downto 0) := (others => '0');
              signal outputs : std_logic_vector({self._width(False) - 1} downto 0);
            begin
              dut : entity work.{top} port map ({", ".join(spans[port.name] for port in self.ports)});
              process
                file words : text open read_mode is "inputs.txt";
                variable given, shown : line;
                variable word : bit_vector(inputs'range);
                variable at : natural := 0;
              begin
                while not endfile(words) loop
                  readline(words, given); read(given, word);
                  wait for 1 ns; inputs <= to_stdlogicvector(word); wait for 1 ns;
                  if at mod 3 = 1 then
                    for i in outputs'range loop write(shown, std_logic'image(outputs(i))(2)); end loop;
                    writeline(output, shown);
                  end if;
                  at := at + 1;
                end loop;
                wait;
              end process;
            end;""")
        files = ["design.vhd", "bench.vhd"]
        return run(
            "ghdl", "-c", f"--std={standard}", *files, "-r", "bench", "--ieee-asserts=disable", cwd=folder
        ).split()

    def _wrapped(self, component):
        m, signals = Module(), {port.name: value for port, value in members(component)}
        m.submodules.inner = component
        for name, (clock, reset) in self.domains.items():
            m.domains += (domain := ClockDomain(name))
            signals |= {clock: domain.clk, reset: domain.rst}
        return m, signals

    def in_amaranths_verilog(self, component, folder):
        m, signals = self._wrapped(component)
        text = amaranth_verilog.convert(m, "theirs", ports={name: (each, None) for name, each in signals.items()})
        return self.in_icarus(text, "theirs", folder)

    def in_amaranth(self, component):
        m, signals = self._wrapped(component)
        clocks, lines = [clock for clock, _ in self.domains.values()], []
        outputs = Cat(signals[port.name] for port in self.ports if not port.is_input)

        async def drive(context):
            for step in self.steps:
                data = [name for name in step if name not in clocks]
                for names, values in ((data, step), (clocks, step), (clocks, dict.fromkeys(clocks, 0))):
                    if values is not step:
                        lines.append(f"{context.get(outputs):0{len(outputs)}b}")
                    bits = "".join(f"{values[name]:0{len(signals[name])}b}" for name in reversed(names))
                    context.set(Cat(signals[name] for name in names), int(bits or "0", 2))

        simulator = Simulator(m)
        simulator.add_testbench(drive)
        simulator.run()
        return lines

    def value(self, line, name):
        """One output's digits in a line of a trace."""
        high, low = next((high, low) for port, high, low in self._layout(False) if port.name == name)
        return line[len(line) - 1 - high : len(line) - low]

    def without_idle_payloads(self, line):
        """The line with x for the outputs that go with a `valid` that is low."""
        names = [port.name for port, *_ in self._layout(False)]
        idle = [
            name.removesuffix("valid") for name in names if name.endswith("valid") and self.value(line, name) == "0"
        ]
        # The flags of a block with one stream have no prefix.
        idle += ["corrected", "uncorrectable"] * bool({"r_", "out_"} & set(idle))
        hidden = [name for name in names if name.startswith(tuple(idle)) and not name.endswith(("valid", "ready"))]
        values = {name: self.value(line, name) for name in reversed(names)}
        return "".join("x" * len(value) if name in hidden else value for name, value in values.items())

    def differences(self, expected, found):
        """The first step at which a known bit of `expected` is not found, and its ports; None if there is none."""
        assert len(expected) == len(found) == len(self.steps)
        for index, pair in enumerate(zip(expected, found, strict=True)):
            if not _agree(*pair):
                values = {port.name: [self.value(line, port.name) for line in pair] for port, *_ in self._layout(False)}
                return index, {name: both for name, both in values.items() if not _agree(*both)}
        return None


def _agree(expected, found):
    return all(wanted in ("x", digit) for wanted, digit in zip(expected, found, strict=True))
