"""`verify` passes our encoders and decoders, and catches faults that are planted in them."""

import pytest

from eccforge.golden import LinearCode, SymmetricChannel
from eccforge.golden.blocks.presets import preset_sources
from eccforge.hdl import Design
from eccforge.sim import verify
from eccforge.sim.benches.block import Settings, Subject
from eccforge.sim.benches.blocks import BENCHES
from eccforge.sim.harness.runner import run_bench
from eccforge.toolchain import ToolFailed
from support import bits, design, needs, planted, with_output_changed

DECODER = design("secded:16", "decoder")
PIPELINED = design("secded:16", "decoder", stages=2)
NOT_SYSTEMATIC = LinearCode.from_generator([bits(row) for row in ("1101000", "0110100", "0011010", "0001101")])
# Each gives a design and a faulty text for it. `right` stands for the value that the output should have.
FAULTS = {
    "dropped XOR input": lambda: (DECODER, planted(DECODER.verilog, r"\^\{\w+\[\d+\], ", "^{")),
    "swapped syndrome bits": lambda: (
        DECODER,
        with_output_changed(DECODER, "syndrome", "{right[5:2], right[0], right[1]}"),
    ),
    "stuck flag": lambda: (DECODER, with_output_changed(DECODER, "uncorrectable", "1'b0")),
    "wrong latency": lambda: (PIPELINED, design("secded:16", "decoder", stages=3).verilog),
    "late data": lambda: (
        PIPELINED,
        with_output_changed(PIPELINED, "data", "late", "reg [15:0] late; always @(posedge clk) late <= right;"),
    ),
}


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_secded_64_passes_with_the_counts_that_it_ran(simulator):
    if simulator == "icarus":
        needs("iverilog", "iverilog")
    verdict = verify(design("secded:64", "decoder"), simulator=simulator)
    counts = {check.title: check.count for check in verdict.checks}
    assert verdict.passed
    assert verdict.tool == simulator
    assert counts["every 2-bit error"] == 2556
    assert counts["every single error on walking data"] == 64 * 72


@pytest.mark.parametrize(
    "subject",
    [
        design("secded:64", "encoder", stages="max"),
        design("hamming:4", "encoder", handshake=True),
        design("parity:8", "decoder", stages=1),
        design("rect:4x2", "decoder", stages=2, handshake=True),
        design("hamming:8,positional,extended", "decoder", target="generic"),
        design("secded:32,inverted", "decoder", stages="max", handshake=True, target="lut6"),
        design("secded:16,correct=0", "decoder", stages=9),
        design("pocsag-32-21", "decoder"),
        Design(NOT_SYSTEMATIC, "decoder"),
    ],
    ids=lambda subject: subject.command.removeprefix("eccforge generate "),
)
def test_each_kind_of_codec_is_verified(subject):
    verdict = verify(subject)
    assert verdict.passed, verdict


@pytest.mark.slow
@pytest.mark.parametrize("name", [*preset_sources(), "litex:32", "secded:247", "secded:1024", "rect:12x12"])
def test_every_preset_and_wide_codes_are_verified(name):
    for subject in (design(name, "encoder"), design(name, "decoder")):
        assert verify(subject, budget=3000).passed


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault):
    subject, verilog = FAULTS[fault]()
    verdict = verify(subject, verilog=verilog)
    assert not verdict.passed
    if fault != "wrong latency":  # that one shows in out_valid, and not as a wrong value
        assert verdict.mismatch.expected != verdict.mismatch.actual


@pytest.mark.parametrize(("port", "value"), [("in_ready", "1'b1"), ("out_valid", "right & out_ready")])
def test_a_broken_handshake_is_caught(port, value):
    subject = design("hamming:4", "decoder", stages=2, handshake=True)
    assert not verify(subject, verilog=with_output_changed(subject, port, value)).passed


def test_a_pipeline_that_ignores_reset_is_caught():
    assert not verify(PIPELINED, verilog=planted(PIPELINED.verilog, r"if \(rst\)", "if (1'b0)")).passed


def test_x_is_a_failure():
    needs("iverilog", "iverilog")
    verdict = verify(
        DECODER, verilog=with_output_changed(DECODER, "corrected", "right ? 1'b1 : 1'bx"), simulator="icarus"
    )
    assert verdict.mismatch.actual["corrected"] == "X"


def test_a_sample_is_reported_as_one():
    verdict = verify(DECODER, budget=50)
    samples = [(check.count, check.of) for check in verdict.checks if check.of]
    assert samples == [(50, 231)]
    assert verdict.notes


def test_noisy_traffic_gives_the_models_words():
    verdict = verify(DECODER, channel=SymmetricChannel(0.1), words=500)
    assert verdict.passed
    assert [check.count for check in verdict.checks] == [500]


def test_a_failed_build_is_no_pass():
    with pytest.raises(ToolFailed, match=r"(?i)syntax|error"):
        verify(DECODER, verilog="module broken(;")


def test_a_bench_that_runs_no_test_is_no_pass(tmp_path):
    job = BENCHES["decoder"].job(Subject(design=DECODER, ports=["data"], latency=0), Settings(budget=1))
    job.BENCH = "harness"  # this package has no bench.py
    source = tmp_path / "design.v"
    source.write_text(DECODER.verilog)
    with pytest.raises(ToolFailed, match="did not run"):
        run_bench(job, [source], DECODER.top, tmp_path, simulator="verilator")


def test_a_bench_that_crashes_half_way_is_no_pass():
    subject = design("secded:8", "ram", depth=4)
    with pytest.raises(ToolFailed, match="sweep"):
        verify(subject, verilog=subject.verilog.replace("sweep", "renamed"), words=10)


def test_an_unknown_simulator_is_refused():
    with pytest.raises(ValueError, match="choose from verilator, icarus"):
        verify(design("parity:2", "encoder"), simulator="vcs")
