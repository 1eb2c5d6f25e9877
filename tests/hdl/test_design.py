# amaranth: UnusedElaboratable=no
"""A design's arguments, its command, its header, and the cache of its text."""

import random
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from traces import of_every_block, title

from eccforge.cli.hardware import generate
from eccforge.cli.options import designs_from
from eccforge.flow.generated import generated
from eccforge.golden import InputError, code, gf2
from eccforge.hdl import Design
from support import CRC32, design

SECDED = code("secded:8")


def test_a_code_may_be_given_by_its_name():
    assert Design("secded:8", "encoder").verilog == Design(SECDED, "encoder").verilog


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((None, "encoder"), "made from a code"),
        (("encoder", SECDED), "encoder"),
        ((SECDED, None), "has no block"),
        ((SECDED, ["encoder"]), "has no block"),
        ((SECDED, "encoder", 3), "not a legal"),
        ((SECDED, "encoder", {"stages": 1}), "options="),
        ((SECDED, "encoder", None, ["stages"]), "are a dict"),
        ((SECDED, "encoder", None, {"stage": 1}), "Did you mean stages"),
        ((SECDED, "encoder", None, {3: 1}), "has no option"),
        ((SECDED, "encoder", None, {"depth": 1}), "--depth does not apply"),
        ((SECDED, "encoder", None, {"handshake": "no"}), "True or False"),
        ((SECDED, "encoder", None, {"stages": "2"}), "whole number"),
        ((SECDED, "encoder", None, {"stages": True}), "whole number"),
        ((SECDED, "encoder", None, {"target": ["lut4"]}), "target"),
        ((SECDED, "ram", None, {"bus": ["native"]}), "bus"),
        ((SECDED, "ram", None, {"init": iter(b"12")}), "iterator"),
        ((SECDED, "ram", None, {"init": "no such file"}), "no such file"),
    ],
)
def test_a_wrong_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        generated(Design(*arguments))


def test_a_wrong_language_is_named():
    with pytest.raises(InputError, match="verilog, vhdl"):
        generated(Design(SECDED, "encoder"), "systemc")


@pytest.mark.parametrize("name", ["_ecc", "ecc_", "a__b"])
def test_a_name_that_only_verilog_allows_is_refused_for_vhdl(name):
    subject = Design(SECDED, "encoder", name)
    with pytest.raises(InputError, match="VHDL"):
        subject.text("vhdl")
    assert subject.file_name() == f"{name}_encoder.v"


def test_changing_the_options_afterwards_changes_nothing():
    subject = Design(SECDED, "encoder", None, options := {"stages": 1})
    options["stages"] = 2
    assert subject.latency == 1


ODD_OPTIONS = [
    Design(SECDED, "decoder", "in", {"handshake": False, "stages": np.int64(1), "repaired": 1, "target": None}),
    Design(SECDED, "ram", None, {"fill": True, "scrub": np.False_, "depth": 4}),
    design("crc:width=5,poly=0x5,init=0x1f", "crc", keep=False),
]


@pytest.mark.parametrize("subject", ODD_OPTIONS, ids=title)
def test_the_command_in_the_header_makes_the_same_file(subject, cli):
    text = generated(subject, "vhdl").text
    assert cli(*shlex.split(re.search("Made by: eccforge (.*)", text)[1])).status == 0
    body, made = (each.split("\n\n", 1)[1] for each in (text, Path(subject.file_name("vhdl")).read_text()))
    assert body == made


@pytest.mark.parametrize("subject", list(of_every_block()), ids=title)
def test_the_command_line_takes_every_blocks_command(subject):
    given = generate.make_context("generate", shlex.split(subject.command)[2:]).params
    (parsed,) = designs_from(given["code_name"], {key: given[key] for key in ("blocks", *subject.kind.options)})
    assert (parsed.top, parsed.settings) == (subject.top, subject.settings)


def test_the_command_names_an_image_without_its_folder(tmp_path):
    subject = design("secded:8", "ram", init=tmp_path / "boot rom.hex")
    assert shlex.split(subject.command)[-2:] == ["--init", "boot rom.hex"]


@pytest.mark.slow
def test_the_cache_tells_images_apart_by_their_content(tmp_path):
    def first_word(image):
        text = generated(design("secded:8", "ram", depth=4, init=image)).text
        return int(re.search(r"store_cells\[0\] = \d+'h(\w+)", text)[1], 16) & 0xFF

    for byte in (0xA5, 0xC3):
        (path := tmp_path / "boot.bin").write_bytes(bytes([byte, 0xFF]))
        assert first_word(str(path)) == byte
    assert len({design("secded:8", "ram", init=bytes([0] * 5000 + [last])).fingerprint for last in (1, 2)}) == 2


def test_the_cache_tells_codes_of_one_name_apart():
    codes = [type(SECDED).from_generator(rows) for rows in ([[1, 0, 1]], [[1, 1, 1]])]
    assert len({generated(Design(each, "encoder")).text.split("\n\n", 1)[1] for each in codes}) == 2


def rows_of(title, subject):
    """The lines that follow a title's sentence in the header."""
    fact = re.search(rf"// {title}: .*\n((?:// \.\.\. .*\n)*)", subject.verilog)[1]
    return re.findall(r"(?m)^// \.\.\. +([01]+|0x\w+|n\d+ = .*)$", fact)


@pytest.mark.parametrize("name", ["hamming:4,positional", "secded:32,inverted", "secded:128"])
def test_the_header_gives_h(name):
    subject = design(name, "encoder", target="generic")
    rows = [int(row, 16) if "x" in row else int(row[::-1], 2) for row in rows_of("H", subject)]
    assert rows == [gf2.to_int(row) for row in subject.code.H]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        (CRC32, {}),
        ("crc:CRC-16/GENIBUS", {"data_width": 64, "byte_order": "big"}),
        ("crc:CRC-12/UMTS", {"data_width": 16}),
    ],
)
def test_the_headers_equations_compute_the_crc(name, options):
    subject = design(name, "crc", target="generic", **options)
    crc, size, order = subject.code, subject.settings["data_width"] // 8, subject.settings["byte_order"]
    before, word = b"123", random.Random(1).randbytes(size)
    known = {"c": crc.checksum(before) ^ crc.xorout, "d": int.from_bytes(word, order)}

    def bit(equation):
        masks = re.findall(r"parity\((.) & (\w+)\)", equation)
        masks = masks or [(name, hex(1 << int(at))) for name, at in re.findall(r"([cd])(\d+)", equation)]
        return sum((known[name] & int(mask, 16)).bit_count() for name, mask in masks) % 2

    following = sum(bit(equation) << at for at, equation in enumerate(rows_of("Step", subject)))
    assert following ^ crc.xorout == crc.checksum(before + word)
