import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.flow.outside.entity import read_entity
from eccforge.flow.outside.file_lists import Listed
from eccforge.flow.outside.search import Search
from eccforge.flow.outside.sources import stage
from eccforge.golden import InputError, code
from eccforge.sim import Rtl
from eccforge.sim.benches.crc.corruption import near_misses


def soup(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=16).map("".join)


@settings(max_examples=150)
@given(soup("a.v", "l.f", "-f ", "-F ", "-y ", "-I", "-D", "-G", "+incdir+", "+define+", "$", "/*", "//", *' \n"=+.'))
def test_any_file_list_gives_files_or_a_refusal(tmp_path_factory, text):
    folder = tmp_path_factory.getbasetemp()
    (folder / "a.v").touch()
    (folder / "l.f").write_text(text, "utf-8")
    with contextlib.suppress(InputError):
        (listed := Listed()).read(folder / "l.f")
        assert all(Search(listed.folders).listed(file).is_file() for file in listed.files)


@given(soup("generic(", "port(", "a, b: ", "in ", "bit", ":=", "--", "end;", *"();\n'\""))
def test_any_entity_gives_ports_or_a_refusal(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("entity")
    (folder / "e.vhd").write_text(f"entity e is {text}", "utf-8")
    with contextlib.suppress(InputError):
        assert read_entity(stage(Rtl(folder / "e.vhd", "e"), folder), "e").name == "e"


def test_a_file_list_names_the_line_of_a_missing_file(tmp_path):
    (tmp_path / "l.f").write_text("/* two\nlines */\n-sv gone.v\n", "utf-8")
    with pytest.raises(InputError, match=r"line 3: there is no file or folder 'gone\.v'"):
        stage(Rtl([], "top", file_lists=tmp_path / "l.f"), tmp_path)


@pytest.mark.parametrize(("name", "lowest"), [("crc32", 0), ("crc:CRC-12/UMTS", 0), ("crc:width=8,poly=0x1c", 2)])
def test_near_misses_leave_each_bit_of_the_residue_wrong_alone(name, lowest):
    crc = code(name)
    frame = crc.encode(np.ones(9, np.uint8))
    wrong = [crc.checksum_bits(each) ^ crc.checksum_bits(frame) for each in near_misses(crc, frame)]
    assert sorted(wrong) == [1 << place for place in range(lowest, crc.width)]
