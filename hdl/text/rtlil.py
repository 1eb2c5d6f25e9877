"""Rewrite Amaranth's RTLIL so that Yosys prints readable, lint-clean Verilog. No rewrite changes a gate."""

import re

VERILOG_OUTPUT = object()  # the platform of a component whose RTLIL will pass through `tidy`

_MODULE = re.compile(r"^module .*?^end$", re.MULTILINE | re.DOTALL)
_ARITHMETIC = re.compile(r"^ *cell \$(add|sub|eq|ne|lt|le|gt|ge) .*?^ *end$", re.MULTILINE | re.DOTALL)
_XOR_WITH_ZERO = re.compile(
    r" *cell \$xor \S+\n(?: *parameter .*\n)+ *connect \\A (.*)\n *connect \\B \d+'0+\n *connect \\Y (\S+)\n *end\n"
)
# Icarus resolves a bus with several drivers anew for each of its readers. Past this many drivers that takes most
# of its time, so the gates drive a wire of their own, which has the bus as its one reader.
_MOST_DRIVERS = 16
_CHUNK = re.compile(r"([\\$]\S+) \[(\d+)(?::(\d+))?\]|(\d+)'[01]+")


def keep_levels(text: str) -> str:
    """Mark each LUT level, so that synthesis keeps the sharing that the optimiser found."""
    return re.sub(r"^(module \S*[._]level\d+)$", r"attribute \\keep_hierarchy 1\n\1", text, flags=re.MULTILINE)


def tidy(text: str, top: str) -> str:
    text = re.sub(rf"(?<=\\){top}\.\S+", lambda found: found[0].replace(".", "__"), text)
    text = re.sub(r"^ *attribute \\(amaranth\.|enum_).*\n", "", text, flags=re.MULTILINE)
    text = text.replace("cell \\$mem_v2 ", "cell $mem_v2 ")  # Amaranth takes Yosys's own cell for a module
    text = _ARITHMETIC.sub(_equal_widths, text)
    text = _MODULE.sub(lambda module: _unbundle(module[0]), text)
    # Yosys prints cells in the order of their names.
    text = re.sub(r"(?<= )\$(\d+)", lambda found: f"${found[1]:0>7}", text)
    return re.sub(r"(?<= )\\[A-Za-z_]\S*\$\S*", lambda found: found[0].replace("$", "_"), text)


def _equal_widths(cell: re.Match[str]) -> str:
    """Extend both operands of a cell to one width, as lint tools want."""
    text = cell[0]
    widths = {port: int(width) for port, width in re.findall(r"\\([ABY])_WIDTH (\d+)", text)}
    width = max(widths.values())
    for port in "AB":
        if (missing := width - widths[port]) and "\\A_SIGNED 1" not in text:
            text = re.sub(rf"(\\{port}_WIDTH) \d+", rf"\1 {width}", text)
            text = re.sub(rf"(connect \\{port}) (.*)", rf"\1 {{ {missing}'{'0' * missing} \2 }}", text)
    return text


def _unbundle(module: str) -> str:
    """Take out the XORs of `wires.bundled`, and let each gate drive its bit of the bus directly."""
    single = set(re.findall(r"^ *wire width 1 +(\$\d+)$", module, re.MULTILINE))
    renamed: dict[str, str] = {}
    buffers: list[str] = []

    def connect(cell: re.Match[str]) -> str:
        chunks = list(_CHUNK.finditer(cell[1]))[::-1]
        if cell[2] in single or not any(chunk[1] in single and chunk[1] not in renamed for chunk in chunks):
            return f"  connect {cell[2]} {cell[1]}\n"
        bus, low, lines = cell[2] + "_bits" * (len(chunks) > _MOST_DRIVERS), 0, []
        for chunk in chunks:
            width = int(chunk[4]) if chunk[4] else int(chunk[2]) - int(chunk[3] or chunk[2]) + 1
            if chunk[1] in single and chunk[1] not in renamed:
                renamed[chunk[1]] = f"{bus} [{low}]"
            else:
                lines.append(f"  connect {bus} [{low + width - 1}:{low}] {chunk[0]}\n")
            low += width
        if bus != cell[2]:
            buffers.append(f"  wire width {low} {bus}\n")
            lines.append(f"  connect {cell[2]} {bus}\n")
        return "".join(lines)

    module = _XOR_WITH_ZERO.sub(connect, module).replace("\n", "\n" + "".join(buffers), 1)
    module = re.sub(r" *wire width 1 +(\$\d+)\n", lambda found: "" if found[1] in renamed else found[0], module)
    return re.sub(r"(?<= )(\$\d+)( \[0\])?", lambda found: renamed.get(found[1], found[0]), module)
