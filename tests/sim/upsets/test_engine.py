"""What makes the engine fast changes no trial's outcome."""

import platform

import cores
import pytest

from eccforge.sim import upset
from eccforge.sim.upsets.engine import running
from eccforge.toolchain.compiler import native_compiler
from support import design

pytestmark = pytest.mark.slow

# Vectors of 256 and of 128 bits. Other processors have only one width.
NARROWER = ["-mno-avx512f", "-mno-avx2"] if platform.machine() == "x86_64" else []


def compile_with(monkeypatch, option):
    compiler = native_compiler()
    changed = compiler._replace(options=(*compiler.options, option), identity=compiler.identity + option)
    monkeypatch.setattr(running, "native_compiler", lambda: changed)


def differences(first, second):
    return [pair for pair in zip(first.log, second.log, strict=True) if pair[0] != pair[1]][:5]


@pytest.mark.parametrize("option", ["-DTAKES_SHORTCUTS=false", *NARROWER])
def test_on_a_block_whose_alarms_do_not_end_a_trial(monkeypatch, option):
    def campaign():
        return upset(design("secded:8", "dpram", depth=64), cycles=2000, trials=100_000, log=True)

    usual = campaign()
    compile_with(monkeypatch, option)
    assert differences(usual, campaign()) == []


def test_on_a_processor_whose_upsets_spread_to_several_words(monkeypatch, tmp_path):
    rtl = cores.picorv32(tmp_path).rtl

    def campaign():
        return upset(rtl, cycles=4000, trials=60_000, ignore="result", log=True)

    usual = campaign()
    compile_with(monkeypatch, "-DTAKES_SHORTCUTS=false")
    assert differences(usual, campaign()) == []
