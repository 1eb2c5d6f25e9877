# amaranth: UnusedElaboratable=no
"""Verilog for the designs that we are measured beside. The top module is `peer`, unless the peer names it."""

import subprocess
from typing import NamedTuple

from eccforge.golden import LinearCode, gf2
from eccforge.golden.gf2 import Bits
from eccforge.golden.reading.names import block_code, crc_code
from eccforge.hdl.text.ports import Port
from eccforge.toolchain.fpga import script

_CLOCKED = [Port("clk", True, 1), Port("rst", True, 1)]


class Source(NamedTuple):
    verilog: str
    ports: list[Port]
    top: str = "peer"


def _module(ports: list[Port], lines: list[str]) -> Source:
    declared = ", ".join(f"{'input' if port.is_input else 'output'} [{port.width - 1}:0] {port.name}" for port in ports)
    return Source("\n  ".join([f"module peer({declared});", *lines]) + "\nendmodule\n", ports)


def _encoder(code: LinearCode, overall: bool) -> Source:
    """With `overall`, the last check is the parity of all the other bits."""
    n, k, rows = code.n, code.k, gf2.to_ints(code.H)
    masks = [row % (1 << k) for row in rows[:-1]] + [(1 << n - 1) - 1 if overall else rows[-1] % (1 << k)]
    lines = [f"  word[{k + j}] = ^(word & {n}'h{mask:x});" for j, mask in enumerate(masks)]
    lines = [f"reg [{n - 1}:0] word;", "always @* begin", "  word = data;", *lines, "end", "assign codeword = word;"]
    return _module([Port("data", True, k), Port("codeword", False, n)], lines)


def _decoder(code: LinearCode, parity_check: Bits, single: str, double: str) -> Source:
    n, k, r = code.n, code.k, len(parity_check)
    lines = [f"assign syndrome[{j}] = ^(codeword & {n}'h{row:x});" for j, row in enumerate(gf2.to_ints(parity_check))]
    columns = gf2.to_ints(parity_check.T)[:k]
    lines += [f"assign data[{i}] = codeword[{i}] ^ (syndrome == {r}'h{column:x});" for i, column in enumerate(columns)]
    lines += [f"assign single = {single};", f"assign double = {double};"]
    outputs = {"data": k, "syndrome": r, "single": 1, "double": 1}
    return _module([Port("codeword", True, n), *(Port(name, False, width) for name, width in outputs.items())], lines)


def hsiao(name: str, block: str) -> Source:
    """A matrix of odd columns as plain equations, with flags from the syndrome's parity, which are not exact."""
    code = block_code(name)
    if block == "encoder":
        return _encoder(code, overall=False)
    return _decoder(code, code.H, "^syndrome", "!single && |syndrome")


def hamming(name: str, block: str) -> Source:
    """An extended Hamming code as plain equations: the top bit of the syndrome is the whole word's parity."""
    code = block_code(name)
    if block == "encoder":
        return _encoder(code, overall=True)
    parity_check, top = code.H.copy(), len(code.H) - 1
    parity_check[top] = 1
    return _decoder(code, parity_check, f"syndrome[{top}]", f"|syndrome[{top - 1}:0] & ~syndrome[{top}]")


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
    return Source(text, [Port(name, name == "i", len(signal)) for name, signal in signals.items()])


def amaranth(name: str, width: int) -> Source:
    from amaranth.back.verilog import convert
    from amaranth.lib.crc import Algorithm

    crc = crc_code(name)
    algorithm = Algorithm(
        crc_width=crc.width,
        polynomial=crc.poly,
        initial_crc=crc.init,
        reflect_input=crc.refin,
        reflect_output=crc.refout,
        xor_output=crc.xorout,
    )
    core = algorithm(data_width=width).create()
    signals = {"start": core.start, "valid": core.valid, "data": core.data, "crc": core.crc}
    signals["match"] = core.match_detected
    for port, signal in signals.items():
        signal.name = port
    text = convert(core, name="peer", ports=list(signals.values()), emit_src=False)
    return Source(
        text, _CLOCKED + [Port(port, port not in ("crc", "match"), len(each)) for port, each in signals.items()]
    )


def crcgen_step(width: int) -> Source:
    """The function as it is written, from the raw state to the next."""
    command = [script("crcgen") or "crcgen", "-a", "CRC-32", "-b", str(width), "-m", "-n", "next_state"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return Source(text, [Port("crcIn", True, 32), Port("data", True, width), Port("crcOut", False, 32)], "next_state")


def crcgen(width: int) -> Source:
    """It gives only the next state, so that is put behind a register with a reset and an enable."""
    step = crcgen_step(width).verilog
    lines = ["reg [31:0] state;", "wire [31:0] following;", "assign crc = state;"]
    lines.append("next_state step(.crcIn(state), .data(data), .crcOut(following));")
    lines.append("always @(posedge clk) if (rst) state <= 32'hFFFFFFFF; else if (valid) state <= following;")
    text, ports, _ = _module(
        [*_CLOCKED, Port("valid", True, 1), Port("data", True, width), Port("crc", False, 32)], lines
    )
    return Source(step + text, ports)
