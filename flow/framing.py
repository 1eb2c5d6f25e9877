"""The flip-flops that are put round a module while it is measured."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..golden import InputError
from ..golden.errors import quoted
from ..hdl.text.ports import Port


class Use(NamedTuple):
    """`skip` names outputs to leave open, and `tie` inputs to hold constant."""

    skip: Collection[str]
    tie: Mapping[str, int]


def is_clock(port: Port) -> bool:
    return port.is_input and port.name.split("_")[-1] == "clk"


def framed(top: str, ports: Sequence[Port], use: Use) -> str:
    """The module in `core`, between two ranks of flip-flops in `frame`. All its clocks are one."""
    skip, tie = use
    bits = {"inputs": 0, "outputs": 0}  # how many of each are connected so far
    connections = []
    for port in ports:
        if is_clock(port):
            connections.append(f".{port.name}(clk)")
        elif port.is_input and port.name in tie:
            connections.append(f".{port.name}({port.width}'d{tie[port.name]})")
        elif port.is_input or port.name not in skip:
            side = "inputs" if port.is_input else "outputs"
            connections.append(f".{port.name}({side}[{bits[side]} +: {port.width}])")
            bits[side] += port.width
    if not all(bits.values()):
        raise InputError("--skip and --tie must leave at least one input and one output")
    inputs, outputs = (f"[{width - 1}:0]" for width in bits.values())
    lines = [
        f"(* keep_hierarchy *) module core(input clk, input {inputs} inputs, output {outputs} outputs);",
        f"  {top} dut({', '.join(connections)});",
        "endmodule",
        "module frame(input clk, input serial);",
        f"  reg {inputs} inputs;",
        f"  wire {outputs} outputs;",
        f"  (* keep *) reg {outputs} caught;",
        "  always @(posedge clk) begin inputs <= {inputs, serial}; caught <= outputs; end",
        "  core core(clk, inputs, outputs);",
        "endmodule",
    ]
    return "\n".join(lines) + "\n"


def check_names(ports: Sequence[Port], use: Use) -> None:
    skip, tie = use
    for option, names, is_input in (("--skip", skip, False), ("--tie", tie, True)):
        known = {port.name: port.width for port in ports if port.is_input == is_input and not is_clock(port)}
        for name in names:
            if name not in known:
                raise InputError(f"{option} {quoted(name)} is none of {', '.join(known)}")
            if is_input and tie[name] >> known[name]:
                raise InputError(f"--tie {name}={tie[name]} does not fit in its {known[name]} bits")
