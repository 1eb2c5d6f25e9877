"""Campaigns on seeded random designs agree, trial by trial, with Icarus's run of the same text."""

import random

import pytest
from random_rtl import RandomRtl

from eccforge.sim import Rtl, upset
from support import icarus


def simulated(folder, bench):
    """As SystemVerilog, since in plain Verilog a clock that starts low falls from x at time 0."""
    (folder / "bench.v").write_text(bench)
    return icarus(folder, ["bench.v", "random.v"], "-g2012")


def campaign_of(design, folder, **options):
    (folder / "random.v").write_text(design.text)
    simulated(folder, design.bench())
    rtl = Rtl(folder / "random.v", "chance")
    waves = folder / "waves.vcd"
    return upset(rtl, stimulus=waves, alarm="alarm", alarm_within=design.alarm_window, log=True, **options)


def disagreements(design, trials, printed):
    pairs = zip(trials, design.outcomes(printed), strict=True)
    return [(trial, theirs) for trial, theirs in pairs if (trial.outcome, trial.seen) != theirs]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_each_trial_ends_as_in_icarus(seed, tmp_path):
    design = RandomRtl(seed)
    campaign = campaign_of(design, tmp_path, **({"every": True} if seed % 2 else {"trials": 20_000}))
    trials = random.Random(seed).sample(campaign.log, 250)

    assert disagreements(design, trials, simulated(tmp_path, design.bench(trials))) == []
    assert sum(count > 0 for count in campaign.outcomes.values()) >= 3
    written = {each.name: each.width * len(each.parts) for each in design.stored}
    assert {element.name: element.bits for element in campaign.elements} == written
