import os
from pathlib import Path

import pytest

from support import ECCFORGE, run

G = "1,0,0,0,1,1,0\n0,1,0,0,1,0,1\n0,0,1,0,0,1,1\n0,0,0,1,1,1,1\n"


@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("G.csv", "ber matrix:G.csv --words 10 --csv G.csv"),
        ("G.csv", "ber hamming:4 matrix:./G.csv,correct=0 --words 10 --csv link"),
        ("a,b.csv", "ber matrix:a,b.csv --words 10 --csv hard"),
        ("G.svg", "ber matrix:G.svg --words 10 --plot G.svg"),
        ("G.svg", "draw matrix:G.svg -o G.svg"),
        ("G.h", "export matrix:G.h --format c -o G.h"),
        ("G.hex", "export secded:8 --format memory --input G.hex -o link.hex"),
        ("matrix_encoder.v", "generate matrix:matrix_encoder.v"),
        ("matrix.core", "export matrix:matrix.core --format fusesoc"),
    ],
)
def test_no_command_overwrites_its_input(cli, file, command):
    Path(file).write_text(G)
    os.symlink(file, "link"), os.symlink(file, "link.hex"), os.link(file, "hard")
    result = cli(*command.split())
    assert result.status == 2 and "overwrite its input" in result.err
    assert Path(file).read_text() == G and len(os.listdir()) == 4


def test_two_results_do_not_share_a_file(cli):
    result = cli("ber", "hamming:4", "--words", 10, "--csv", "a.svg", "--plot", "./a.svg")
    assert result.status == 2 and not os.listdir()


def test_replacing_somebody_elses_file_gets_a_note_and_replacing_ours_does_not(cli):
    Path("hamming_4_encoder.v").write_text("module mine; endmodule\n")
    first, second = cli("generate", "hamming:4"), cli("generate", "hamming:4", "--stages", 1)
    assert first.err == "note: replaced 'hamming_4_encoder.v', which eccforge did not write\n" and second.err == ""


def test_a_file_given_for_the_folder_gets_a_hint_that_works(cli):
    result = cli("generate", "hamming:4", "-o", "rtl/enc.v")
    assert result.status == 2 and not os.listdir()
    hint = result.err.split("try: ")[1].splitlines()[0].split()
    assert cli("generate", "hamming:4", *hint).status == 0 and Path("rtl/enc_encoder.v").exists()


@pytest.mark.parametrize("name", [b"caf\xe9", "café".encode()])
@pytest.mark.parametrize("locale", [{}, {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}])
def test_any_file_name_works_in_any_locale(tmp_path, name, locale):
    name = os.fsdecode(name)
    (tmp_path / name).mkdir()
    (tmp_path / name / f"{name}.txt").write_text(G)
    subject = f"matrix:{name}/{name}.txt"
    options = {"cwd": tmp_path, "env": os.environ | locale, "errors": "replace"}
    run(*ECCFORGE, "generate", subject, "--block", "encoder", "-o", name, **options)
    run(*ECCFORGE, "ber", subject, "--words", 10, "--csv", f"{name}/{name}.csv", **options)
    assert (tmp_path / name / "matrix_encoder.v").read_text("ascii") and (tmp_path / name / f"{name}.csv").exists()
