# amaranth: UnusedElaboratable=no
"""Verilog for the designs that we are measured beside. The top module of each is `peer`."""

import subprocess

from eccforge.golden import gf2
from eccforge.golden.reading.names import block_code
from eccforge.hdl.text.verilog import Port
from eccforge.toolchain.fpga import script

Source = tuple[str, list[Port]]
_CLOCKED = [Port("clk", True, 1), Port("rst", True, 1)]


def _module(ports: list[Port], lines: list[str]) -> Source:
    declared = ", ".join(f"{'input' if port.is_input else 'output'} [{port.width - 1}:0] {port.name}" for port in ports)
    return "\n  ".join([f"module peer({declared});", *lines]) + "\nendmodule\n", ports


def opentitan(block: str, k: int) -> Source:
    """Its Hsiao matrix as plain equations, with flags from the syndrome's parity, which are not exact."""
    code = block_code({32: "opentitan-39-32", 64: "opentitan-72-64"}[k])
    n, rows = code.n, gf2.to_ints(code.H)
    if block == "encoder":
        checks = [f"assign codeword[{k + j}] = ^(data & {k}'h{row % (1 << k):x});" for j, row in enumerate(rows)]
        return _module(
            [Port("data", True, k), Port("codeword", False, n)], [f"assign codeword[{k - 1}:0] = data;", *checks]
        )
    lines = [f"wire [{n - k - 1}:0] syndrome;"]
    lines += [f"assign syndrome[{j}] = ^(codeword & {n}'h{row:x});" for j, row in enumerate(rows)]
    columns = gf2.to_ints(code.H.T)[:k]
    lines += [
        f"assign data[{i}] = codeword[{i}] ^ (syndrome == {n - k}'h{column:x});" for i, column in enumerate(columns)
    ]
    lines += ["assign single = ^syndrome;", "assign double = !single && |syndrome;"]
    return _module(
        [Port("codeword", True, n), Port("data", False, k), Port("single", False, 1), Port("double", False, 1)], lines
    )


def litex(block: str, k: int) -> Source:
    from litex.soc.cores.ecc import ECCDecoder, ECCEncoder
    from migen.fhdl.verilog import convert

    core = ECCEncoder(k) if block == "encoder" else ECCDecoder(k)
    if block == "decoder":
        core.comb += core.enable.eq(1)
    signals = {name: getattr(core, name) for name in ("i", "o", "sec", "ded") if hasattr(core, name)}
    for name, signal in signals.items():
        signal.name_override = name
    text = str(convert(core, set(signals.values()), name="peer"))
    return text, [Port(name, name == "i", len(signal)) for name, signal in signals.items()]


def amaranth(width: int) -> Source:
    from amaranth.back.verilog import convert
    from amaranth.lib.crc.catalog import CRC32_ISO_HDLC

    core = CRC32_ISO_HDLC(data_width=width).create()
    signals = {"start": core.start, "valid": core.valid, "data": core.data, "crc": core.crc}
    text = convert(core, name="peer", ports=list(signals.values()), emit_src=False)
    return text, _CLOCKED + [Port(name, name != "crc", len(signal)) for name, signal in signals.items()]


def crcgen(width: int) -> Source:
    """It gives only the next state, so that is put behind a register with a reset and an enable."""
    command = [script("crcgen") or "crcgen", "-a", "CRC-32", "-b", str(width), "-m", "-n", "next_state"]
    step = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    lines = ["reg [31:0] state;", "wire [31:0] following;", "assign crc = state;"]
    lines.append("next_state step(.crcIn(state), .data(data), .crcOut(following));")
    lines.append("always @(posedge clk) if (rst) state <= 32'hFFFFFFFF; else if (valid) state <= following;")
    text, ports = _module([*_CLOCKED, Port("valid", True, 1), Port("data", True, width), Port("crc", False, 32)], lines)
    return step + text, ports
