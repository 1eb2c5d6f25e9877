"""Campaigns on real processors agree, trial by trial, with one Verilator run for each upset."""

import re
from collections import Counter

import cores
import pytest

from eccforge.sim import upset

# An open latch undoes a flip at once, but Verilator keeps the flip until an input changes.
# The random designs cover latches.
LATCH = re.compile(r"cpu\.(mem_rdata_word|mem_la_wdata|mem_la_wstrb)\[")


@pytest.mark.slow
@pytest.mark.parametrize(("make", "cycles"), [(cores.servant, 20_000), (cores.picorv32, 4000), (cores.vexriscv, 6000)])
def test_each_trial_ends_as_a_plain_run_does(make, cycles, tmp_path):
    core = make(tmp_path)
    # Far more are run than are checked, so that trials wait for a lane, are parked, and share one.
    campaigns = [upset(core.rtl, cycles=cycles, trials=60_000, kind=kind, log=True) for kind in ("flops", "memories")]
    trials = [trial for campaign in campaigns for trial in campaign.log[::100] if not LATCH.match(trial.bit)]
    stored = [element for campaign in campaigns for element in campaign.elements]

    plain = cores.PlainRuns(core, trials, stored, tmp_path).outcomes(campaigns[0].first_cycle + cycles)

    assert [(trial, theirs) for trial, theirs in zip(trials, plain, strict=True) if trial[2:] != theirs] == []
    for campaign in campaigns:
        assert Counter(trial.outcome for trial in campaign.log) == +Counter(campaign.outcomes)
        assert campaign.outcomes["silent"]
    assert {trial.outcome for trial in trials} == {"silent", "latent", "masked"}
