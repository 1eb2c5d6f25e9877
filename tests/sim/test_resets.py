"""The shared check that nothing is taken in a reset reaches every block with a ready."""

import re

import pytest
from traces import of_every_block, title

from eccforge.flow.generated import generated
from eccforge.sim import verify
from eccforge.sim.harness.resets import intakes_of
from support import CRC32, design, planted

SMALL_BRIDGE = design("secded:32", "bridge", size=160, target="generic")
slow = pytest.mark.slow


@pytest.mark.parametrize("subject", list(of_every_block()), ids=title)
def test_each_ready_that_takes_something_is_watched(subject):
    built = generated(subject)
    watched = intakes_of(built.ports, built.domains, built.latency)
    outputs = [port.name for port in built.ports if not port.is_input]
    expected = [name for name in outputs if re.fullmatch(r"(in_|req_|s_axi\w*_\w+)ready", name)]
    assert list(watched.readies if watched else []) == expected


@pytest.mark.parametrize(
    ("subject", "ready"),
    [
        (design("hamming:4", "encoder", stages=1, handshake=True), "in_ready"),
        (design("hamming:4", "fifo", depth=4), "in_ready"),
        pytest.param(design(CRC32, "append"), "s_axis_tready", marks=slow),
        pytest.param(design(CRC32, "check", stages="max"), "s_axis_tready", marks=slow),
        pytest.param(design("secded:8", "controller", depth=4, fill=False), "req_ready", marks=slow),
        pytest.param(SMALL_BRIDGE, "s_axi_arready", marks=slow),
        pytest.param(SMALL_BRIDGE, "s_axi_awready", marks=slow),
    ],
    ids=lambda value: value if isinstance(value, str) else value.block,
)
def test_a_ready_that_ignores_the_reset_is_caught(subject, ready):
    verdict = verify(subject, verilog=planted(subject.verilog, rf"(assign {ready} =[^;]*)~rst", r"\g<1>1'b1"))
    assert not verdict.passed
    assert f"{ready} is high during a reset" in verdict.mismatch.what
