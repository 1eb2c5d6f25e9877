import numpy as np
import pytest

from eccforge.export import memory_image
from eccforge.golden import Status, code, gf2
from eccforge.golden.blocks.folding import address_columns
from eccforge.golden.blocks.inband import InbandLayout

FIRMWARE = np.random.default_rng(0).bytes(100)


def numbers(text):
    return [int(line, 16) for line in text.splitlines() if not line.startswith("//")]


@pytest.fixture
def export(cli, tmp_path):
    (tmp_path / "fw.bin").write_bytes(FIRMWARE)
    return lambda *options: cli("export", "secded:32", "--format", "memory", "--input", "fw.bin", *options)


def test_folded_words_differ_from_plain_ones_by_their_addresses_columns(export, tmp_path):
    assert export("--fold-address", "--depth", 40, "-o", "a.hex").status == 0
    plain = numbers(memory_image(code("secded:32"), FIRMWARE, depth=40).decode())
    columns = gf2.to_ints(address_columns(code("secded:32"), 1024))
    for address, word in enumerate(numbers((tmp_path / "a.hex").read_text())):
        assert word ^ plain[address] == np.bitwise_xor.reduce([0, *(columns[b] for b in range(6) if address >> b & 1)])


def test_a_bridges_image_has_data_at_its_address_and_a_codeword_for_every_word(export, tmp_path):
    for file in ("a.hex", "a.bin"):
        assert export("--size", 1024, "--data-width", 64, "--pad", 0xFF, "-o", file).status == 0
    raw, layout = (tmp_path / "a.bin").read_bytes(), InbandLayout(code("secded:32"), 1024)
    assert numbers((tmp_path / "a.hex").read_text()) == np.frombuffer(raw, "<u8").tolist() and len(raw) == 1024
    assert raw[: layout.usable] == FIRMWARE.ljust(layout.usable, b"\xff")
    bits = np.unpackbits(np.frombuffer(raw, np.uint8), bitorder="little")
    assert (
        layout.code.decode(bits[[layout.places(word) for word in range(layout.words)]]).status == Status.CLEAN
    ).all()


@pytest.mark.parametrize("output", ["a.hex", "a.bin"])
@pytest.mark.parametrize(
    "options",
    ["--size 1024 --depth 8", "--size 1024 --fold-address", "--data-width 64", "--size 0x40000000", "--language vhdl"],
)
def test_options_that_do_not_go_together_are_refused(export, options, output):
    assert export(*options.split(), "-o", output).status == 2


def test_a_core_may_be_vhdl(cli, tmp_path):
    assert cli("export", "hamming:4", "--format", "fusesoc", "--language", "vhdl").status == 0
    assert "hamming_4_encoder.vhd" in (tmp_path / "hamming_4.core").read_text()
    assert "entity hamming_4_encoder" in (tmp_path / "hamming_4_encoder.vhd").read_text()
