# amaranth: UnusedElaboratable=no
"""The register: its bench, planted faults, and its options."""

import pytest
from mutation.planting import Faulty

from eccforge.golden import InputError, code
from eccforge.hdl import EccRegister
from eccforge.sim import verify
from support import design, needs

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("repetition:3", {"lanes": 8, "reset_value": 0xA5}),
        ("secded:8,inverted", {"lanes": 2, "reset_value": 0x1234}),
        pytest.param("bch:16", {}, marks=slow),
        pytest.param("repetition:5", {"lanes": 3, "target": "asic"}, marks=slow),
        pytest.param("chipkill:16,x4", {"reset_value": 0xFFFF}, marks=slow),
    ],
)
def test_a_register_agrees_with_the_model(name, options):
    verdict = verify(design(name, "register", **options), words=300)
    assert verdict, verdict.mismatch
    counts = {check.title: check.count for check in verdict.checks}
    assert counts["every single error"] == code(name).n * options.get("lanes", 1)


@pytest.mark.parametrize("simulator", ["ghdl", pytest.param("verilator", marks=slow)])
def test_each_simulator_can_flip_its_bits(simulator):
    needs("ghdl", "ghdl")
    assert verify(design("secded:4", "register", lanes=2, reset_value=9), words=100, simulator=simulator)


def nothing_is_repaired(faulty):
    faulty.tie("wrong_bits", 0)


def one_check_bit_is_not_repaired(faulty):
    faulty.replace("wrong_bits", lambda right: (*right[:-1], 0))


def one_lane_has_no_flag(faulty):
    faulty.tie("decoder1.uncorrectable", 0)


def there_is_no_reset(faulty):
    faulty.remove_reset("stored")


@pytest.mark.parametrize(
    "plant", [nothing_is_repaired, one_check_bit_is_not_repaired, one_lane_has_no_flag, there_is_no_reset]
)
def test_a_planted_fault_is_caught(plant):
    subject = design("secded:4", "register", lanes=2)
    faulty = Faulty(subject)
    plant(faulty)
    assert verify(subject, verilog=faulty.verilog, words=200).mismatch


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("crc32", {}, "a register is made from"),
        ("parity:8", {}, "corrects nothing"),
        ("repetition:3", {"lanes": 1000}, "lanes"),
        ("repetition:3", {"lanes": 4, "reset_value": 16}, "reset value"),
        ("secded:8", {"reset_value": -1}, "reset value"),
        ("secded:8", {"target": "lut5"}, "no target"),
    ],
)
def test_a_wrong_argument_is_refused(name, options, complaint):
    with pytest.raises(InputError, match=complaint):
        EccRegister(code(name), **options)
