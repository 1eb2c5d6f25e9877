"""What a review of clock crossings asks of each block with two clocks: its structure, and its constraints."""

import json
import random
import re
from itertools import product
from pathlib import Path

import pytest
from libraries import LIBRARY_WITH_FLIP_FLOP
from mutation.planting import Faulty

from eccforge.export.fusesoc import fusesoc_files
from eccforge.flow.generated import generated
from eccforge.hdl.blocks import BLOCKS
from eccforge.toolchain import process
from eccforge.toolchain.fpga import Tools, script
from support import DATA, design, icarus, needs, planted, run

SHAPES = [{"depth": 8}, {"depth": 12, "stages": 2}]
TWO_CLOCKS = [
    design("secded:8", block.name, two_clocks=True, **shape)
    for block, shape in product(BLOCKS.values(), SHAPES)
    if block.name in ("dpram", "fifo")
]
SRAMS = [design("secded:8", "sram", two_clocks=True, depth=8, ports=ports, inject=False) for ports in ("2r1w", "2rw")]
TWO_CLOCKS += SRAMS
FIFO = design("secded:8", "fifo", two_clocks=True, depth=8)
CROSSING_BOUND = 200  # the shortest period that fifo_stress.v gives a clock
each_design = pytest.mark.parametrize("subject", TWO_CLOCKS, ids=lambda subject: subject.command[18:])


def yosys(folder, text, steps):
    (folder / "in.v").write_text(text)
    process.run(Tools().command("yosys", ["-qp", f"read_verilog in.v; {steps}"], folder))


def clock_of_port(name):
    if re.match("[abc]_", name):
        return "a_clk" if name.startswith("a_") else "b_clk"
    return "w_clk" if re.match("w_|in_|inject", name) else "r_clk"


def test_every_block_with_two_clocks_is_reviewed():
    assert {each.block for each in TWO_CLOCKS} == {name for name in BLOCKS if "two_clocks" in BLOCKS[name].options}


class Review:
    """Yosys's netlist of a text, in which each bit is traced back to the registers, memory and ports that it reads."""

    def __init__(self, text, top, folder):
        steps = "proc; setattr -mod -unset keep_hierarchy; flatten; opt_clean; write_json out.json"
        yosys(folder, text, f"hierarchy -top {top}; {steps}")
        module = json.loads((folder / "out.json").read_text())["modules"][top]
        self.ports = module["ports"]
        self.cells = list(module["cells"].values())
        self.drivers = {bit: cell for cell in self.cells for bit in self.pins(cell, "output")}
        self.inputs = {}  # the name of each input bit's port
        for name, port in self.ports.items():
            if port["direction"] == "input":
                self.inputs |= dict.fromkeys(port["bits"], name)
        self.names = {}
        self.marked = set()  # the bits with the attribute of a synchroniser
        for name, net in module["netnames"].items():
            if not name.startswith("$"):
                self.names |= dict.fromkeys(net["bits"], name)
            if net["attributes"].get("ASYNC_REG") == "TRUE":
                self.marked.update(net["bits"])
        self.crossing_bits = 0

    @staticmethod
    def pins(cell, direction):
        """Return the bits on all of a cell's inputs, or on all of its outputs."""
        found = []
        for pin, bits in cell["connections"].items():
            if cell["port_directions"][pin] == direction:
                found += bits
        return found

    def clock(self, cell):
        return self.inputs[cell["connections"]["CLK"][0]]

    def is_register(self, bit):
        return bit in self.drivers and self.drivers[bit]["type"] == "$dff"

    def clocks_behind(self, bits):
        """Return the clocks of the registers and ports that these bits depend on.

        The walk passes from a memory's read port to its address, and not to its contents, which may cross.
        """
        clocks = set()
        seen = set()
        waiting = list(bits)
        while waiting:
            bit = waiting.pop()
            if bit in seen:
                continue
            seen.add(bit)
            if bit in self.inputs:
                clocks.add(clock_of_port(self.inputs[bit]))
            elif self.is_register(bit):
                clocks.add(self.clock(self.drivers[bit]))
            elif bit in self.drivers:
                waiting += self.pins(self.drivers[bit], "input")
        return clocks

    def is_first_stage(self, bit):
        """Return whether a bit is marked, and is read by nothing but a marked second stage on the same clock."""
        readers = [cell for cell in self.cells if bit in self.pins(cell, "input")]
        if bit not in self.marked or len(readers) != 1 or readers[0]["type"] != "$dff":
            return False
        (second_stage,) = readers
        same_clock = self.clock(second_stage) == self.clock(self.drivers[bit])
        return same_clock and set(second_stage["connections"]["Q"]) <= self.marked

    def faults(self):
        """Yield a complaint for each unsafe crossing, and count the bits that cross."""
        for cell in self.cells:
            pins = cell["connections"]
            if cell["type"].startswith("$memwr") and self.clocks_behind(self.pins(cell, "input")) != {self.clock(cell)}:
                yield "the memory's write port reads the other side"
            elif cell["type"] == "$dff":
                for data, output in zip(pins["D"], pins["Q"], strict=True):
                    if self.clocks_behind([data]) <= {self.clock(cell)}:
                        continue
                    self.crossing_bits += 1
                    if not self.is_register(data):
                        yield f"logic stands before {self.names[output]}"
                    if not self.is_first_stage(output):
                        yield f"{self.names[output]} is no synchroniser"
            elif re.search("dff|latch", cell["type"]):
                yield f"a register is asynchronous: {cell['type']}"
        for name, port in self.ports.items():
            if port["direction"] == "output" and self.clocks_behind(port["bits"]) != {clock_of_port(name)}:
                yield f"{name} depends on the other side"


@each_design
def test_only_a_register_into_a_marked_synchroniser_and_the_memory_cross(subject, tmp_path):
    review = Review(generated(subject).text, subject.top, tmp_path)
    assert not list(review.faults())
    pointer_bits = (subject.settings["depth"] - 1).bit_length() + 1
    assert review.crossing_bits == {"fifo": 2 * pointer_bits + 3, "dpram": 0, "sram": 0}[subject.block]


def the_gray_code_comes_from_logic(faulty):
    binary = faulty.signal("queue.write_count")
    gray = faulty.gate("xor", binary, (*binary[1:], 0))
    faulty.replace("queue.write_gray", lambda right: gray, seen_by="queue.cdc_write_gray.stage0")


def a_first_stage_is_read(faulty):
    first_stage = faulty.signal("queue.cdc_write_gray.stage0")
    faulty.replace("queue.synced_write_gray", lambda right: first_stage, seen_by="queue.empty")


def an_output_reads_the_other_side(faulty):
    no_request = faulty.gate("not", "queue.flush.request")
    faulty.replace("out_valid", lambda right: faulty.gate("and", right, no_request))


def the_writer_takes_the_readers_reset(faulty):
    faulty.replace("w_rst", lambda right: faulty.signal("r_rst"), seen_by="queue.flush.resetting")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plant", "complaint"),
    [
        (the_gray_code_comes_from_logic, "logic stands before"),
        (a_first_stage_is_read, "no synchroniser"),
        (an_output_reads_the_other_side, "out_valid depends"),
        (the_writer_takes_the_readers_reset, "in_ready depends"),
    ],
)
def test_the_review_finds_a_planted_crossing(plant, complaint, tmp_path):
    faulty = Faulty(FIFO)
    plant(faulty)
    assert any(complaint in fault for fault in Review(faulty.verilog, FIFO.top, tmp_path).faults())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "replacement", "complaint"),
    [
        ('ASYNC_REG = "TRUE", ', "", "no synchroniser"),
        (r"r_clk\)(\s+if \(cdc_request_stage1\))", r"r_clk or posedge cdc_request_stage1)\1", "asynchronous"),
    ],
)
def test_the_review_finds_a_register_of_the_wrong_kind(pattern, replacement, complaint, tmp_path):
    text = planted(generated(FIFO).text, pattern, replacement)
    assert any(complaint in fault for fault in Review(text, FIFO.top, tmp_path).faults())


def clocks_of(subject):
    return [clock for clock, _ in subject.domains.values()]


def board(subject):
    """Return a top module with two instances of the block, and one of a user's module with the same register names."""
    ours = generated(subject).text
    users = ours.replace(subject.top, "users")
    ports = [port for port in subject.ports if not port.name.endswith("_clk")]
    first, second = clocks_of(subject)
    declarations = [f"input {first}", f"input {second}"]
    instances = []
    for instance, module in (("one", subject.top), ("two", subject.top), ("other", "users")):
        connections = [f".{first}({first})", f".{second}({second})"]
        for port in ports:
            direction = "input" if port.is_input else "output"
            declarations.append(f"{direction} [{port.width - 1}:0] {instance}_{port.name}")
            connections.append(f".{port.name}({instance}_{port.name})")
        instances.append(f"{module} {instance}({', '.join(connections)});")
    return f"{ours}{users}module board({', '.join(declarations)});\n{' '.join(instances)}\nendmodule\n"


def timed_crossings(subject, folder, top, *, before="", flatten=False):
    """Return the time that OpenSTA allows each path between the clocks, by the register at which it ends."""
    needs("sta", "opensta")
    (folder / "cells.lib").write_text(LIBRARY_WITH_FLIP_FLOP)
    (folder / "ours.sdc").write_text(generated(subject).constraints[f"{subject.top}.sdc"])
    naming = "proc; memory_collect; memory_map; simplemap t:$dff; rename -wire t:$_DFF_P_"
    mapping = "setattr -unset init; techmap; dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean -purge"
    if flatten:
        mapping += "; setattr -mod -unset keep_hierarchy; flatten -noscopeinfo"
    steps = f"hierarchy -top {top}; {naming}; {mapping}; write_verilog -noattr -simple-lhs net.v"
    yosys(folder, board(subject), steps)
    first, second = clocks_of(subject)
    (folder / "run.tcl").write_text(f"""
        read_liberty cells.lib; read_verilog net.v; link_design {top}; set_cmd_units -time ns
        create_clock -name {first} -period 7 {first}; create_clock -name {second} -period 10 {second}
        {before}
        read_sdc ours.sdc
        report_checks -from {first} -to {second} -group_count 9999 -format end
        report_checks -from {second} -to {first} -group_count 9999 -format end
    """)
    log = run("sta", "-no_splash", "-exit", "run.tcl", cwd=folder)
    assert not re.search("warning|error", log, re.I), log
    return {name: float(allowed) for name, allowed in re.findall(r"^(\S+)/D \(dff\)\s+(\S+)", log, re.M)}


@pytest.mark.slow
@pytest.mark.parametrize("subject", TWO_CLOCKS[:-1], ids=lambda subject: subject.command[18:])
def test_the_sdc_bounds_every_crossing_of_each_instance_and_no_other_modules(subject, tmp_path):
    """A memory that is written on two clocks is left out, since it cannot be built from flip-flops."""
    allowed = timed_crossings(subject, tmp_path, "board")
    for instance in ("one/", "two/"):
        assert {time for name, time in allowed.items() if name.startswith(instance)} == {7}
    assert 7 not in {time for name, time in allowed.items() if name.startswith("other/")}
    # A memory's pattern may match nothing with no warning, so each is looked for among the paths that were timed.
    for target in re.findall(r"^bound \w+ \w+ (\w+)", (tmp_path / "ours.sdc").read_text(), re.M):
        assert any(name.startswith(f"one/{target}") for name in allowed)


def test_the_sdc_works_at_the_top_and_takes_the_users_bound(tmp_path):
    before = f"namespace eval {FIFO.top} {{ variable max_delay 4.5 }}"
    allowed = timed_crossings(FIFO, tmp_path, FIFO.top, before=before)
    assert set(allowed.values()) == {4.5} and len(allowed) == 13 + 2 * 4 + 3


@pytest.mark.slow
def test_the_sdc_works_on_a_flat_netlist(tmp_path):
    allowed = timed_crossings(FIFO, tmp_path, "board", flatten=True)
    assert {time for name, time in allowed.items() if name.startswith(("one.", "two."))} == {7}


def test_the_sdc_asks_quartus_for_a_bound_on_each_net(tmp_path):
    """Its commands are stand-ins here, so this shows only that the script runs, and what it asks."""
    needs("sta", "opensta")
    (tmp_path / "ours.sdc").write_text(generated(FIFO).constraints[f"{FIFO.top}.sdc"])
    (tmp_path / "run.tcl").write_text("""
        proc all_clocks {} { return {10.0 7.0} }
        proc get_clock_info {option clock} { return $clock }
        proc foreach_in_collection {name items body} { uplevel [list foreach $name $items $body] }
        proc get_registers {option pattern} { return $pattern }
        proc get_collection_size {items} { return 1 }
        foreach command {set_net_delay set_max_delay set_min_delay} {
            proc $command {args} "puts \\"$command \\$args\\""
        }
        source ours.sdc
    """)
    log = run("sta", "-no_splash", "-exit", "run.tcl", cwd=tmp_path)
    prefix = f"*{FIFO.top}:*|"
    assert "rror" not in log and log.count("set_net_delay") == 5
    assert f"set_max_delay -from {prefix}queue_storage* -to {prefix}queue_r_data* 7.0" in log


@each_design
def test_the_xdc_names_each_marked_register_in_both_languages_and_has_no_script(subject):
    built = generated(subject)
    vhdl = generated(subject, "vhdl")
    xdc = built.constraints[f"{subject.top}.xdc"]
    commands = {line.split()[0] for line in xdc.splitlines() if line and not line.startswith("#")}
    assert commands <= {"set", "set_max_delay", "set_bus_skew"} and vhdl.constraints == built.constraints
    named = re.findall(r"\{(\w+)_reg(\[\*\])?\}", xdc)
    assert named
    for name, bits in named:
        declared = rf"reg \[\d+:0\] {name}\b" if bits else rf"reg {name}\b"
        assert re.search(declared, built.text) and f"signal {name} :" in vhdl.text
    for name in re.findall(r"reg (?:\S+ )?(\w+_stage0)", built.text):
        assert name in dict(named) and f"attribute ASYNC_REG of {name} : signal is true;" in vhdl.text


def test_generate_writes_constraints_only_for_two_clocks(cli):
    assert (
        cli("generate", "secded:8", "--block", "fifo", "--block", "encoder", "--name", "a", "--two-clocks").status == 0
    )
    assert cli("generate", "secded:8", "--block", "fifo", "--name", "b").status == 0
    assert sorted(path.name for path in Path().glob("*.?dc")) == ["a_fifo.sdc", "a_fifo.xdc"]


@pytest.mark.parametrize(
    ("tool", "suffixes"), [("vivado", {".v", ".xdc", ".tcl"}), ("quartus", {".v", ".sdc"}), ("icarus", {".v"})]
)
def test_fusesoc_gives_each_tool_its_own_constraints(tool, suffixes, tmp_path):
    for name, text in fusesoc_files([FIFO]).items():
        (tmp_path / name).write_text(text)
    (tmp_path / "fusesoc.conf").write_text(f"[main]\ncache_root = {tmp_path / 'cache'}\n")
    (tmp_path / "board.core").write_text(f"""CAPI=2:
name: user:boards:board:1
filesets: {{ours: {{depend: [eccforge:ecc:secded_8]}}}}
targets:
  default:
    filesets: [ours]
    toplevel: {FIFO.top}
    tools: {{vivado: {{part: xc7a35tcpg236-1}}, quartus: {{family: Cyclone V, device: 5CSEMA5F31C6}}}}
""")
    fusesoc = [script("fusesoc"), "--config", "fusesoc.conf", "--cores-root", "."]
    run(*fusesoc, "run", "--setup", "--tool", tool, "user:boards:board", cwd=tmp_path)
    assert {path.suffix for path in (tmp_path / "build").rglob(f"{FIFO.top}*")} == suffixes


def on_silicon(text, rng):
    """Return the text with a random delay, within the bound, on each bit that crosses, and random start values."""

    def skewed(found):
        edge, stage, source = found.groups()
        width = 4 if "gray" in source else 1
        bits = [f"{source}[{bit}]" if width > 1 else source for bit in range(width)]
        wires = [
            f"always @({bit}) {stage}_late[{at}] <= #{rng.randrange(CROSSING_BOUND)} {bit};"
            for at, bit in enumerate(bits)
        ]
        start = f"reg [{width - 1}:0] {stage}_late; initial #1 {stage}_late = {source};"
        return "\n".join([start, *wires, f"{edge} {stage} <= {stage}_late;"])

    text, count = re.subn(r"(always @\(posedge \w+\)) (\w+_stage0) <= (\w+);", skewed, text)
    assert count == 5

    def random_start(found):
        declaration, width = found.groups()
        return f"{declaration}'d{rng.getrandbits(int(width))};"

    return re.sub(r"(reg .* = (\d+))'\w+;", random_start, text)


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 13))])
def test_the_fifo_loses_no_word_to_skew_or_to_resets_at_any_moment(seed, tmp_path):
    subject = design("hamming:16", "fifo", two_clocks=True, depth=8, stages=seed % 2, target="generic", inject=False)
    (tmp_path / "fifo.v").write_text(
        on_silicon(generated(subject).text.replace(subject.top, "fifo"), random.Random(seed))
    )
    printed = icarus(tmp_path, [DATA / "fifo_stress.v", "fifo.v"], "-g2012", f"-Pbench.SEED={seed}")
    assert re.fullmatch(r"passed [1-9]\d{3,} words\n", printed), printed
