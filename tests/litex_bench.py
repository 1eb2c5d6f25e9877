"""Run Wishbone accesses through LiteX's front end and a generated bridge in Icarus, beside a model of the memory.

A `Script` gathers the accesses, each with the result that the model expects. The model knows nothing of buffers: it is
an array of bytes, and a set of the words that are uncorrectable.
"""

from functools import cache
from typing import NamedTuple

from litex.build.sim import SimPlatform
from litex.gen.fhdl import verilog
from litex.soc.interconnect import axi, wishbone
from migen import ClockDomain, ResetSignal, Signal

from eccforge.export import litex_gateware
from eccforge.golden.blocks.inband import InbandLayout
from support import DATA, design, icarus

# From the manual's table of registers.
STATUS, IRQ_PENDING, IRQ_ENABLE, UNCORRECTABLE_COUNT, LATEST_ADDRESS, INJECT, INJECT_MASK = 0, 1, 2, 4, 8, 11, 14
UNCORRECTABLE = 2
MAIN_RAM = 0x4000_0000
SETTLING_CYCLES = 200  # the manual's 128 cycles in a buffer, and the way through the bridge
RAW_BYTES = 864  # with each code here, the usable size is then no power of two

_WISHBONE = ("cyc", "stb", "we", "adr", "sel", "dat_w", "dat_r", "ack", "err")
_DRAM = {
    "aw": ("valid", "ready", "addr"),
    "w": ("valid", "ready", "data", "strb", "last"),
    "b": ("valid", "ready"),
    "ar": ("valid", "ready", "addr", "len"),
    "r": ("valid", "ready", "data", "last"),
}


class Result(NamedTuple):
    cycles: int
    err: int
    data: int


@cache
def _bridge(code, data_width, **options):
    return design(code, "bridge", data_width=data_width, size=RAW_BYTES, id_width=1, scrub=False, **options)


def _front(bridge, bus_width):
    """Return the Verilog of the module `front`, which instantiates the bridge."""
    buses = {
        name: wishbone.Interface(data_width=width, address_width=32, addressing="word")
        for name, width in (("memory", bus_width), ("registers", 32))
    }
    dram = axi.AXIInterface(data_width=bridge.settings["data_width"], address_width=RAW_BYTES.bit_length())
    ports = {"irq": Signal()}
    ports |= {f"{name}_{part}": getattr(bus, part) for name, bus in buses.items() for part in _WISHBONE}
    ports |= {name + part: getattr(getattr(dram, name), part) for name, parts in _DRAM.items() for part in parts}
    for name, signal in ports.items():
        signal.name_override = name
    front = litex_gateware.WishboneBridge(bridge, **buses, dram=dram, reset=ResetSignal(), irq=ports["irq"])
    front.clock_domains.cd_sys = clock = ClockDomain("sys")
    signals = {clock.clk, clock.rst, *ports.values()}
    # Icarus never settles if one block sets many signals, so each signal gets its own.
    text = verilog.convert(front, signals, name="front", platform=SimPlatform("sim", []), regular_comb=False)
    joints = ", ".join(f".{name}({name})" for name in ports)
    return f"`define FRONT_PORTS {joints}\n{text.main_source}"


def _with_stalls(bridge, usable):
    """Return the bridge inside a module of its own name, which stalls each channel of `s_axi` by itself.

    So a read can overtake any write that has not been answered. A burst that goes past the usable size ends the run.
    """
    lines = []
    joints = {port.name: port.name for port in bridge.ports}
    for number, channel in enumerate(_DRAM):
        valid, ready = f"s_axi_{channel}valid", f"s_axi_{channel}ready"
        joints |= {valid: f"inner_{valid}", ready: f"inner_{ready}"}
        if channel in ("b", "r"):
            ends = f"inner_{valid}, {ready}, {valid}, inner_{ready}"
        else:
            ends = f"{valid}, inner_{ready}, inner_{valid}, {ready}"
        lines += [f"wire inner_{valid}, inner_{ready};", f"stall {channel} (clk, bench.moves[{number}], {ends});"]
    beyond = f"s_axi_arvalid && s_axi_arlen != 0 && s_axi_araddr + (s_axi_arlen << s_axi_arsize) >= {usable}"
    lines.append(f'always @(posedge clk) if ({beyond}) $fatal(1, "read ahead past the usable size");')
    lines.append(f"bridge bridge ({', '.join(f'.{port}({net})' for port, net in joints.items())});")
    ports = ", ".join(f"{'input' if p.is_input else 'output'} [{p.width - 1}:0] {p.name}" for p in bridge.ports)
    inner = bridge.verilog.replace(f"module {bridge.top}(", "module bridge(")
    return "\n".join([inner, f"module {bridge.top}({ports});", *lines, "endmodule\n"])


class Script:
    """Each method that has a result returns its index in the list from `run`. Addresses count bytes."""

    def __init__(self, code="secded:32", data_width=32, bus_width=32, **options):
        self.bridge = _bridge(code, data_width, **options)
        self.layout = InbandLayout(self.bridge.code, RAW_BYTES)
        self.lane_bytes = bus_width // 8
        self.all_bytes = (1 << self.lane_bytes) - 1
        self.memory = bytearray(self.layout.usable)
        self.lost = set()  # the uncorrectable words
        self.struck = set()  # those, and the words that may still hold a corrected error
        self.lines = []
        self.expected = []  # a line of the script, `err`, the data, and the bits of the data that are compared
        self._injecting = False

    def _expect(self, line, err, data=0, mask=-1):
        self.lines.append(line)
        self.expected.append((line, err, data, mask))
        return len(self.expected) - 1

    def _access(self, we, address, sel, data=0, limit="PATIENCE"):
        return f"access({we}, 'h{MAIN_RAM + address:x}, 'h{sel:x}, {8 * self.lane_bytes}'h{data:x}, {limit});"

    def fails(self, address):
        """Whether a read of the address fails."""
        words = {(address + offset) // self.layout.word_bytes for offset in range(self.lane_bytes)}
        return address >= self.layout.usable or bool(words & self.lost)

    def read(self, address):
        failed = self.fails(address)
        data = 0 if failed else int.from_bytes(self.memory[address : address + self.lane_bytes], "little")
        return self._expect(self._access(0, address, self.all_bytes), failed, data)

    def write(self, address, data, sel=None):
        sel = self.all_bytes if sel is None else sel
        line = self._access(1, address, sel, data)
        if address >= self.layout.usable:
            return self._expect(line, True)

        words = {}
        for offset, byte in enumerate(data.to_bytes(self.lane_bytes, "little")):
            if sel >> offset & 1:
                words.setdefault((address + offset) // self.layout.word_bytes, {})[address + offset] = byte
        failed = False
        for word, written in words.items():
            if word in self.lost and len(written) < self.layout.word_bytes:
                failed = True
                continue
            for at, byte in written.items():
                self.memory[at] = byte
            self.lost.discard(word)
            self.struck.discard(word)
            if self._injecting:
                self._injecting = False
                self.lost.add(word)
                self.struck.add(word)
        return self._expect(line, failed)

    def give_up_read(self, address, cycles):
        """Start a read, and drop it after some cycles."""
        self.lines.append(self._access(0, address, self.all_bytes, limit=cycles))

    def give_up_write(self, address, cycles):
        """Start a byte's write and drop it. It may or may not be stored, so the caller writes the address again."""
        if not self._injecting:
            self.lines.append(self._access(1, address, 1, limit=cycles))

    def beside_a_register_read(self):
        """Make another master read a register while the last access runs."""
        self.lines[-1] = f"fork {self.lines[-1]} register(0, {STATUS}, 0, 0); join"

    def read_register(self, index, value=0, mask=-1):
        return self._expect(f"register(0, {index}, 0, 1);", False, value, mask)

    def write_register(self, index, value):
        self.lines.append(f"register(1, {index}, {value}, 0);")

    def inject(self):
        """Make the next word to be stored uncorrectable."""
        self.write_register(INJECT_MASK, 0b11)
        self.write_register(INJECT, 1)
        self._injecting = True

    def flip(self, word, bits):
        """Flip one or two bits of a codeword in the raw memory."""
        places = self.layout.places(word)
        for at, bit in (divmod(places[index], 8) for index in bits):
            self.lines.append(f"raw[{at}][{bit}] = !raw[{at}][{bit}];")
        self.struck.add(word)
        if len(bits) > 1:
            self.lost.add(word)

    def check_raw(self, address):
        """Expect that a byte has reached the raw memory."""
        self._expect(f'$display("0 0 %h", raw[{address}]);', False, self.memory[address])

    def check_irq(self, level):
        self._expect('$display("0 0 %h", irq);', False, level)

    def idle(self, cycles):
        self.lines.append(f"idle({cycles});")

    def set_pace(self, eighths):
        self.lines.append(f"pace = {eighths};")

    def run(self, folder):
        """Simulate, compare each result with the model's, and return them all."""
        sizes = f"LANE_BYTES = {self.lane_bytes}, BEAT_BYTES = {self.bridge.settings['data_width'] // 8}"
        files = {
            "sizes.vh": f"localparam {sizes}, RAW_BYTES = {RAW_BYTES};\n",
            "script.vh": "\n".join(self.lines) + "\n",
            "front.v": _front(self.bridge, 8 * self.lane_bytes),
            "bridge.v": _with_stalls(self.bridge, self.layout.usable),
        }
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        printed = icarus(folder, ["front.v", "bridge.v", DATA / "litex_bench.v"], "-g2005")

        results = []
        for text, (line, err, data, mask) in zip(printed.splitlines(), self.expected, strict=True):
            where = f"result {len(results)}, of {line} is {text}, and the model has {err:d} {data:x}"
            assert not set(text) & set("xXzZ"), where
            result = Result(*(int(number, 16) for number in text.split()))
            assert (result.err, result.data & mask) == (err, data), where
            results.append(result)
        return results
