"""The readers of file lists and of VHDL entities take any text, and give either a result or a plain refusal."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.flow.outside.entity import read_entity
from eccforge.flow.outside.file_lists import Listed
from eccforge.flow.outside.search import Search
from eccforge.flow.outside.sources import stage
from eccforge.golden import InputError
from eccforge.sim import Rtl

FILE_LIST_PIECES = ["a.v", "l.f", "-f ", "-F ", "-y ", "-I", "-D", "-G", "+incdir+", "+define+", "$", "/*", "//"]
FILE_LIST_PIECES += [" ", "\n", '"', "=", "+", "."]


def random_text(*pieces):
    """Return a strategy for texts that are made of these pieces and of any characters."""
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=16).map("".join)


@settings(max_examples=150)
@given(random_text(*FILE_LIST_PIECES))
def test_any_file_list_gives_files_or_a_refusal(tmp_path_factory, text):
    folder = tmp_path_factory.getbasetemp()
    (folder / "a.v").touch()
    (folder / "l.f").write_text(text, "utf-8")
    with contextlib.suppress(InputError):
        listed = Listed()
        listed.read(folder / "l.f")
        assert all(Search(listed.folders).listed(file).is_file() for file in listed.files)


@given(random_text("generic(", "port(", "a, b: ", "in ", "bit", ":=", "--", "end;", *"();\n'\""))
def test_any_entity_gives_ports_or_a_refusal(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("entity")
    (folder / "e.vhd").write_text(f"entity e is {text}", "utf-8")
    with contextlib.suppress(InputError):
        assert read_entity(stage(Rtl(folder / "e.vhd", "e"), folder), "e").name == "e"


@pytest.mark.filterwarnings("ignore:left out of the file list")
def test_a_file_list_names_the_line_of_a_missing_file(tmp_path):
    (tmp_path / "l.f").write_text("/* two\nlines */\n-sv gone.v\n", "utf-8")
    with pytest.raises(InputError, match=r"line 3: there is no file or folder 'gone\.v'"):
        stage(Rtl([], "top", file_lists=tmp_path / "l.f"), tmp_path)
