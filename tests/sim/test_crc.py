"""`verify` passes our CRC engines and stream blocks, and catches faults that are planted in them."""

from itertools import zip_longest

import pytest

from eccforge.golden import crc_catalogue
from eccforge.hdl import Design
from eccforge.sim import verify
from eccforge.sim.benches.crc.job import Cycle, CycleJob
from eccforge.sim.benches.crc.plan import crc_job
from eccforge.sim.benches.crc.script import WordFormat
from eccforge.sim.harness.runner import run_bench
from support import CRC32, design, planted, with_output_changed

MODBUS = "crc:CRC-16/MODBUS"
WITH_KEEP = design(MODBUS, "crc", data_width=24, keep=True)
PIPELINED = design(MODBUS, "crc", data_width=24, keep=True, stages=2)


def named(subject):
    return subject.command.removeprefix("eccforge generate ")


@pytest.mark.parametrize(
    "subject",
    [
        design("crc:1011", "crc", data_width=1),
        design("crc:1010", "crc", data_width=5, stages=1),
        design("crc:CRC-12/UMTS", "crc", data_width=13, target="lut6"),
        pytest.param(design("crc:CRC-8/SMBUS", "crc", data_width=1024), marks=pytest.mark.slow),
        design("crc:CRC-82/DARC", "crc", data_width=16, keep=True, byte_order="big", target="generic"),
        pytest.param(design(CRC32, "crc", data_width=64, keep=True, stages="max"), marks=pytest.mark.slow),
        design("crc:width=8,poly=0x1e,init=0x55,xorout=3", "crc", data_width=32, keep=True, stages=4),
        WITH_KEEP,
    ],
    ids=named,
)
def test_each_kind_of_engine_is_verified(subject):
    verdict = verify(subject, frame_bytes=200)
    assert verdict.passed, verdict


@pytest.mark.parametrize(
    "subject",
    [
        design(CRC32, "append", data_width=64),
        design(CRC32, "check", data_width=24, byte_order="big", stages=2),
        design("crc:CRC-24/OPENPGP", "append", data_width=16, byte_order="big", stages=1),
        design("crc:width=16,poly=0x1021,init=1,refin=true,refout=false", "check"),
        design("crc:CRC-8/SMBUS", "check", data_width=64),
    ],
    ids=named,
)
def test_each_kind_of_stream_is_verified(subject):
    verdict = verify(subject)
    assert verdict.passed, verdict
    assert any("cocotbext-eth" in check.title for check in verdict.checks) == (subject.code.name == CRC32)


@pytest.mark.parametrize("subject", [WITH_KEEP, PIPELINED], ids=named)
@pytest.mark.parametrize("fault", ["dropped XOR input", "stuck match", "ignored start"])
def test_a_planted_fault_in_an_engine_is_caught(fault, subject):
    if fault == "stuck match":
        verilog = with_output_changed(subject, "match", "1'b0")
    elif fault == "ignored start":
        verilog = with_output_changed(subject, "match", "right").replace(".start(start)", ".start(1'b0)")
    else:
        verilog = planted(subject.verilog, r"\^\{\w+\[\d+\], ", "^{")
    mismatch = verify(subject, verilog=verilog, frame_bytes=20).mismatch
    assert mismatch.expected != mismatch.actual


@pytest.mark.slow
@pytest.mark.parametrize(
    ("block", "port", "value"),
    [("check", "m_axis_tuser", "1'b0"), ("append", "s_axis_tready", "1'b1"), ("append", "m_axis_tkeep", "2'b11")],
)
def test_a_planted_fault_in_a_stream_is_caught(block, port, value):
    subject = design(MODBUS, block, data_width=16)
    assert not verify(subject, verilog=with_output_changed(subject, port, value)).passed


def module_of_all(engines):
    """Return a module `together` that holds every engine. They share the clock, and each has its own other ports."""
    declarations = ["input clk"]
    instances = []
    for engine in engines:
        connections = ["clk"]
        for port in engine.ports:
            if port.name != "clk":
                direction = "input" if port.is_input else "output"
                declarations.append(f"{direction} [{port.width - 1}:0] {engine.name}_{port.name}")
                connections.append(f"{engine.name}_{port.name}")
        instances.append(f"{engine.top} {engine.name}({', '.join(connections)});\n")
    top = f"module together({', '.join(declarations)});\n{''.join(instances)}endmodule\n"
    return top + "".join(engine.verilog for engine in engines)


def script_of_all(jobs):
    """Return the scripts side by side. An engine whose script has ended stays idle."""
    idle = Cycle(inputs=(0,) * len(jobs[0].inputs), expected=(None, None))
    script = []
    for cycles in zip_longest(*(job.script for job in jobs), fillvalue=idle):
        inputs = tuple(value for cycle in cycles for value in cycle.inputs)
        expected = tuple(value for cycle in cycles for value in cycle.expected)
        script.append(Cycle(inputs, expected, "cycles"))
    return script


def run_together(crcs, options, folder):
    """Run an engine for every CRC in one simulation, each on its own script."""
    engines = [Design(crc, "crc", f"e{index}", options) for index, crc in enumerate(crcs)]
    jobs = []
    for engine in engines:
        form = WordFormat(engine.code, options["data_width"], options.get("keep", False), big_endian=False)
        jobs.append(crc_job(form, [port.name for port in engine.ports], engine.latency, seed=1, errors=False))
    source = folder / "together.v"
    source.write_text(module_of_all(engines))

    script = script_of_all(jobs)
    inputs = [f"{engine.name}_{name}" for engine in engines for name in jobs[0].inputs]
    outputs = [f"{engine.name}_{name}" for engine in engines for name in jobs[0].outputs]
    job = CycleJob(seed=0, work=len(script), cycles=0, inputs=inputs, outputs=outputs, script=script, latency=1)
    (check,), mismatch = run_bench(job, [source], "together", folder, simulator="verilator")
    assert mismatch is None
    assert check.count == len(script) > 50


@pytest.mark.slow
@pytest.mark.parametrize("part", range(2))
@pytest.mark.parametrize("options", [{"data_width": 8}, {"data_width": 24, "keep": True, "stages": 2}], ids=str)
def test_the_whole_catalogue_in_hardware(options, part, tmp_path):
    run_together(crc_catalogue()[part::2], options, tmp_path)
