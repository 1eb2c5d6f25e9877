# amaranth: UnusedElaboratable=no
"""The combinational step of a CRC, against other people's software."""

import zlib

import pytest
from amaranth.sim import Simulator
from crccheck.crc import Crc12Umts, Crc16Genibus
from mutation.planting import Faulty

from eccforge.golden import InputError, code
from eccforge.hdl import CrcStep
from eccforge.sim import Rtl, prove, upset, verify
from support import CRC32, design

MESSAGE = b"123456789"
ORACLES = {CRC32: zlib.crc32, "crc:CRC-12/UMTS": Crc12Umts.calc, "crc:CRC-16/GENIBUS": Crc16Genibus.calc}


def crc_of(step, **inputs):
    results = []

    async def testbench(context):
        for port, value in inputs.items():
            context.set(getattr(step, port), value)
        results.append(context.get(step.crc))

    simulator = Simulator(step)
    simulator.add_testbench(testbench)
    simulator.run()
    return results[0]


@pytest.mark.parametrize("byte_order", ["little", "big"])
@pytest.mark.parametrize("name", ORACLES)
def test_steps_of_several_widths_follow_each_other(name, byte_order):
    state = CrcStep(code(name), target="generic").first_state
    assert state == ORACLES[name](b"")
    for start, end in ((0, 5), (5, 6), (6, 9)):
        step = CrcStep(code(name), data_width=8 * (end - start), byte_order=byte_order, target="generic")
        state = crc_of(step, state=state, data=int.from_bytes(MESSAGE[start:end], byte_order))
        assert state == ORACLES[name](MESSAGE[:end])


@pytest.mark.parametrize("name", ORACLES)
def test_a_whole_message_needs_no_state(name):
    step = CrcStep(code(name), data_width=72, whole=True, target="generic")
    assert crc_of(step, data=int.from_bytes(MESSAGE, "little")) == ORACLES[name](MESSAGE)


def test_a_usb_token_has_its_crc():
    assert crc_of(CrcStep(code("crc:CRC-5/USB"), data_width=11, whole=True), data=0x715) == 0x1D


@pytest.mark.parametrize(
    "subject",
    [
        design("crc:CRC-12/UMTS", "step", data_width=13),
        design("crc:CRC-16/GENIBUS", "step", data_width=1, whole=True),
        design("crc:width=8,poly=0x1e,init=0x55,xorout=3", "step", data_width=16, byte_order="big", target="asic"),
        design("crc:CRC-16/GENIBUS", "step", data_width=48, prefer="speed"),
        design("crc:CRC-16/GENIBUS", "step", data_width=3, whole=True, prefer="speed"),
        pytest.param(design("crc:CRC-82/DARC", "step", data_width=1024, target="lut6"), marks=pytest.mark.slow),
    ],
    ids=lambda subject: subject.command[18:],
)
def test_a_step_is_verified_and_proved(subject):
    assert verify(subject)
    assert prove(subject)


@pytest.mark.parametrize("port", ["state", "data"])
def test_an_input_bit_that_is_ignored_is_caught(port):
    subject = design("crc:CRC-8/SMBUS", "step", target="generic")
    faulty = Faulty(subject)
    faulty.replace(port, lambda right: (*right[:-1], 0))
    assert verify(subject, verilog=faulty.verilog).mismatch
    assert prove(subject, verilog=faulty.verilog).mismatch


def test_somebodys_function_is_checked_as_a_step(tmp_path):
    file = tmp_path / "parity.v"
    file.write_text("module p(input [4:0] d, input crc_in, output crc_out); assign crc_out = ^d ^ crc_in; endmodule")
    assert prove(design("crc:11", "step"), rtl=Rtl(file, "p"), strict=True)
    with pytest.raises(InputError, match="--block crc"):
        prove(design("crc:11", "step"), rtl=Rtl(file, "p", latency=1))


def test_a_step_has_nothing_to_harden_or_upset():
    with pytest.raises(InputError, match="--harden does not apply"):
        design(CRC32, "step", harden=True)
    with pytest.raises(InputError, match=r"no flip-flops to upset$"):
        upset(design(CRC32, "step", target="generic"))
