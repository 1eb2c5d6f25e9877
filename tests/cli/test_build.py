"""`eccforge build` writes what the commands write, and nothing if the project is wrong."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from eccforge.cli.project.building import check_project
from eccforge.cli.project.entries import KINDS, keys_of
from eccforge.cli.project.reading import read_project
from eccforge.golden import InputError
from support import ROOT, copy_examples

ENCODER = '[[design]]\ncode = "hamming:4"\nblock = "encoder"\n'
TIMER = f'[[protect]]\nrtl = ["{(ROOT / "examples" / "timer.v").as_posix()}"]\ntop = "timer"\nregisters = true\n'


def project(text, name="eccforge.toml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


@pytest.mark.parametrize(
    ("entry", "command"),
    [
        ('code = "hamming:4"', "hamming:4"),
        ('code = "crc32"\nblock = ["crc", "check"]\nlanguage = "vhdl"', "crc32 --block crc,check --language vhdl"),
        ('code = "crc32"\ndata_width = 16\nkeep = true\nseed = 3', "crc32 --data-width 16 --keep"),
        ('code = "crc32"\ndata-width = "0x10"\nkeep = false', "crc32 --data-width 16"),
        (
            'code = "secded:8"\nblock = "fifo"\ntwo-clocks = true\ndepth = 4',
            "secded:8 --block fifo --two-clocks --depth 4",
        ),
        (
            'code = "secded:8"\nblock = "ram"\nname = "boot"\ndepth = 8\nscrub = false\nno-log = true',
            "secded:8 --block ram --name boot --depth 8 --no-scrub --no-log",
        ),
    ],
)
def test_an_entry_gives_the_files_of_its_command(cli, entry, command):
    project(f'output = "built"\n[[design]]\n{entry}\n')
    result = cli("build", "--json").json
    assert cli("generate", *command.split(), "-o", "typed").status == 0
    assert files_in("built") == files_in("typed")
    assert sorted(result["files"]) == sorted(result["stale"]) == sorted(f"built/{name}" for name in files_in("typed"))


def test_a_protected_design_is_that_of_the_command(cli):
    project(f'output = "built"\n{TIMER}except = ["period"]\n')
    assert cli("build").out == "wrote built/timer_protected.v\n"
    timer = ROOT / "examples" / "timer.v"
    cli("protect", "--rtl", timer, "--top", "timer", "--registers", "--except", "period", "-o", "typed")
    assert files_in("built") == files_in("typed")


def test_paths_start_from_the_project_file(cli):
    project('output = "rtl"\n[[design]]\ncode = "matrix:G.txt"\nname = "own"\noutput = "ip"\n' + ENCODER, "a b/x.toml")
    Path("a b/G.txt").write_text("1 0 1\n0 1 1\n")
    assert cli("build", "a b/x.toml").status == 0
    assert set(files_in("a b")) == {
        "x.toml",
        "G.txt",
        "ip/own_encoder.v",
        "ip/own_decoder.v",
        "rtl/hamming_4_encoder.v",
    }
    assert os.listdir() == ["a b"]


def test_only_a_stale_file_is_written_again(cli):
    project('[[design]]\ncode = "hamming:4"\n')
    cli("build")
    encoder, decoder = Path("hamming_4_encoder.v"), Path("hamming_4_decoder.v")
    right = decoder.read_bytes()
    encoder.write_bytes(encoder.read_bytes().replace(b"\n", b"\r\n"))
    os.utime(encoder, (0, 0))
    decoder.write_bytes(right + b" ")

    checked = cli("build", "--check", "--json")
    assert (checked.status, checked.json["stale"]) == (1, [decoder.name])
    assert decoder.read_bytes() != right
    assert cli("build").out == f"wrote {decoder}\n1 file is up to date\n"
    assert (decoder.read_bytes(), encoder.stat().st_mtime) == (right, 0)
    assert cli("build", "--check").status == 0


def test_a_missing_file_is_stale_and_so_is_one_whose_input_has_changed(cli):
    project('[[design]]\ncode = "secded:8"\nblock = "sram"\ndepth = 4\ninit = "boot.bin"\n')
    Path("boot.bin").write_bytes(b"one")
    assert cli("build", "--check").status == 1
    assert set(files_in(".")) == {"eccforge.toml", "boot.bin"}
    cli("build")
    Path("boot.bin").write_bytes(b"two")
    assert cli("build", "--check").out == "stale secded_8_sram.v\n"


def test_pyproject_serves_unless_there_is_a_file_of_our_own(cli):
    project('[project]\nname = "x"\n' + ENCODER.replace("design", "tool.eccforge.design"), "pyproject.toml")
    assert cli("build").out == "wrote hamming_4_encoder.v\n"
    project(ENCODER.replace("encoder", "decoder"))
    result = cli("build")
    assert result.out == "wrote hamming_4_decoder.v\n" and "pyproject.toml is not" in result.err


def test_a_path_keeps_its_letters_and_a_no_break_space_is_a_space(cli):
    folder = "rtl \u21161 \u00b5m\u00b2"
    project(f'output\u00a0= "{folder}"\n{ENCODER}')
    assert cli("build").status == 0
    assert Path(folder, "hamming_4_encoder.v").is_file()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_gives_the_same_result(cli, encoding):
    Path("eccforge.toml").write_bytes(f"# d\xe9j\xe0 vu\n{ENCODER}".replace("\n", "\r\n").encode(encoding))
    assert cli("build").out == "wrote hamming_4_encoder.v\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[design]]\ncode = "secded:8"\ndepht = 4', "design 2: there is no key 'depht'. Did you mean depth?"),
        ('[[design]]\ncode = "secded:8"\ntop = "x"', "It belongs in a [[check]] or a [[protect]]"),
        ('[[desing]]\ncode = "secded:8"', "there is no key 'desing'. Did you mean design?"),
        ('[check]\ncode = "secded:8"', "double brackets: [[check]]"),
        ('[[design]]\nblock = "ram"', "the key code is missing"),
        ('[[design]]\ncode = "secdde:8"', "design 2: "),
        ('[[design]]\ncode = "secded:8"\ndepth = 4', "--depth does not apply to the encoder"),
        ('[[design]]\ncode = "secded:8"\nblock = "ram"\ndepth = 0', "design 2: "),
        ('[[design]]\ncode = "secded:8"\nstages = 1.5', "'1.5' is not a whole number"),
        ('[[design]]\ncode = "secded:8"\nstages = true', "not true"),
        ('[[design]]\ncode = "secded:8"\nstages = [1]', "not a list"),
        ('[[design]]\ncode = "secded:8"\nblock = []', "empty list"),
        ('[[design]]\ncode = "crc32"\nkeep = "no"', "true or false"),
        ('[[design]]\ncode = "crc32"\ndata-width = 8\ndata_width = 16', "data-width is given twice"),
        ('[[design]]\ncode = "secded:8"\nblock = "ram"\nlog = true\nno-log = true', "log is given twice"),
        ('[[design]]\ncode = "--help"', "design 2: "),
        ('[[design]]\ncode = "hamming:4"\nstages = 1', "as design 1 does"),
        ('[[design]]\ncode = "secded:8"\nname = "HAMMING_4"', "as design 1 does"),
        ('[[check]]\ncode = "crc32"\ntop = "x"', "check 1: the key rtl is missing"),
        ('[[check]]\ncode = "crc32"\ntop = "x"\nrtl = "x.v"\nstrcit = false', "Did you mean strict?"),
        ('[[protect]]\ntop = "x"\nrtl = ["missing.v"]', "protect 1: "),
        ('[[protect]]\ntop = "x"\nrtl = ["src\\x.v"]', "with / in place of"),
        ("[[design]\n", "it is not TOML"),
        ("a = " + "[" * 5000, "nested too deeply"),
        (ENCODER * 1000, "the limit is 1,000"),
        ("#" * (1 << 20), "1 MiB"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_project_is_named_and_writes_nothing(cli, text, message):
    project(ENCODER + text)
    result = cli("build")
    assert result.status == 2 and result.err.startswith("error: eccforge.toml") and message in result.err, result.err
    assert os.listdir() == ["eccforge.toml"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("other.toml", ENCODER, "there is no eccforge.toml here"),
        ("eccforge.toml", "", "it has no [[design]]"),
        ("eccforge.toml", 'language = "vhdl"\n' + ENCODER, "It belongs in each [[design]]"),
        ("eccforge.toml", "output = 1\n" + ENCODER, "output is a folder"),
        ("pyproject.toml", "[tool.ruff]\n", "no table [tool.eccforge]"),
        ("pyproject.toml", "[tool.eccforge]\n" + ENCODER, "write [[tool.eccforge.design]]"),
    ],
)
def test_a_file_that_is_no_project_is_refused(cli, name, text, message):
    project(text, name)
    result = cli("build")
    assert result.status == 2 and message in result.err, result.err


def test_a_design_that_is_not_proved_is_not_written(cli, monkeypatch):
    monkeypatch.setattr("eccforge.sim.protection.unproved", lambda *_: ["tick"])
    project(ENCODER + TIMER)
    result = cli("build")
    assert result.status == 1 and "timer_protected was not proved" in result.err
    assert os.listdir() == ["eccforge.toml"]


@pytest.mark.slow
def test_a_protected_design_is_made_from_the_files_of_the_same_build(cli):
    copy_examples("demo", "project")
    assert cli("build", "demo").status == 0
    file = Path("demo/eccforge.toml")
    file.write_text(file.read_text().replace("MODBUS", "XMODEM"))
    changed = ["demo/rtl/packet_crc.v", "demo/rtl/packet_log_protected.v"]
    assert cli("build", "demo", "--check", "--json").json["stale"] == changed
    assert cli("build", "demo", "--json").json["stale"] == changed
    assert cli("build", "demo", "--check").status == 0


VALUES = st.sampled_from(
    [
        *("0", "-1", "8", "1e400", "nan", "0x" + "f" * 5000, "true", "false", "1979-05-27", "[]", "{}", "[[1]]"),
        *('""', '"x"', '"-"', '"\\u0000"', '"~x"', '"max"', '"ram"', '"crc32"', '"secded:8"', '"a=b"', '["x.v"]'),
        *("{ a = 1 }", "{ a = true }", '{ "" = "" }'),
    ]
)


@st.composite
def projects(draw):
    kind = draw(st.sampled_from(list(KINDS)))
    usual = {"code": '"crc32"', "top": '"x"', "rtl": '"x.v"'}
    values = {key: value for key, value in usual.items() if key in keys_of(kind)}
    values |= draw(st.dictionaries(st.sampled_from(keys_of(kind)), VALUES, max_size=2))
    return f"[[{kind}]]\n" + "".join(f"{key} = {value}\n" for key, value in values.items())


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(projects() | st.text(max_size=30))
def test_any_text_gives_a_project_or_an_input_error(cli, text):
    project(text)
    try:
        found = read_project(Path("eccforge.toml"))
        assert len(check_project(found)) == len(found.entries) > 0
    except InputError as error:
        assert str(error).startswith("eccforge.toml")
