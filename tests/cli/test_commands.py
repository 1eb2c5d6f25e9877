import csv
import os
import resource
import signal
import subprocess
import sys
import time
import zlib
from pathlib import Path

import pytest

from support import CRC32, ECCFORGE, design, run


@pytest.mark.parametrize("arguments", [["--help"], ["info", "secded:64"]])
def test_the_start_loads_nothing_heavy(arguments):
    probe = f"import sys; from eccforge.cli.entry import run; run({arguments}); print(*sys.modules)"
    assert not {"amaranth", "cocotb", "matplotlib"} & set(run(sys.executable, "-c", probe).split())


def test_list_and_info(cli):
    listed = cli("list", "--json").json
    assert "golay-24-12" in listed["presets"] and CRC32 in listed["crcs"] and "icestick" in listed["boards"]
    facts = cli("info", "hamming:4", "--json", "--codewords", "--syndromes", "--weights").json
    assert (facts["n"], facts["k"], facts["distance"], facts["generator"][0]) == (7, 4, 3, "1000110")
    assert facts["parity_check"] == ["1101100", "1011010", "0111001"] and facts["syndromes"]["101"] == [1]
    assert facts["codewords"]["1010"] == "1010101" and facts["weights"] == {"0": 1, "3": 7, "4": 7, "7": 1}
    assert all(part in cli("info", CRC32).out for part in ("0xCBF43926", "0xDEBB20E3", "burst of up to 32"))


@pytest.mark.parametrize(
    ("name", "word", "codeword"),
    [
        ("hamming:4", "1010", "1010101"),
        ("hamming:4", "0x5", "0x55"),
        ("hamming:4", "4'b0101", "7'b1010101"),
        ("crc:x^3+x+1", "1101", "1101001"),
    ],
)
def test_encode_answers_in_the_notation_of_its_input(cli, name, word, codeword):
    assert cli("encode", name, word) == (0, f"{codeword}\n", "")


def test_decode_reports_and_fails_on_an_uncorrectable_word(cli):
    result = cli("decode", "hamming:4", "1110101", "--json")
    assert (result.status, result.json) == (
        0,
        {"data": "1010", "status": "corrected", "syndrome": "101", "flipped": [1]},
    )
    result = cli("decode", "crc:1011", "1001001", "--json")
    assert (result.status, result.json["syndrome"], result.json["status"]) == (1, "111", "uncorrectable")


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        (["encode", "hamming:4", "1010"], "c4 = d0 + d1 + d3 = 1 + 0 + 0 = 1"),
        (["decode", "hamming:4", "1110101"], "The syndrome 101 is column 1 of H"),
        (["decode", "rect:2x4", "10010010111010"], "1 0 0 1 | 1  <- row 0 fails"),
        (["encode", "crc:110101", "1010001101"], "01110  remainder"),
        (["decode", "crc:1010", "101110101"], "011  remainder"),
        (["encode", "crc:CRC-16/GENIBUS", "0x313233343536373839"], f"{0xD64E ^ 0xFFFF:016b}  remainder"),
    ],
)
def test_explain_shows_the_working(cli, arguments, line):
    assert line in cli(*arguments, "--explain").out


def test_crc_reads_text_hex_files_and_standard_input(cli):
    Path("file").write_bytes(content := bytes(range(251)) * 12_000)
    assert (
        cli("crc", CRC32, "--text", "123456789").out
        == cli("crc", "crc32", "--hex", "31 32 33343536373839").out
        == "CBF43926\n"
    )
    assert cli("crc", CRC32, "--text", "").out == "00000000\n"
    assert cli("crc", CRC32, "file").out == f"{zlib.crc32(content):08X}  file\n"
    assert run(*ECCFORGE, "crc", "crc32c", input="123456789") == "E3069283\n"


def test_generate_names_its_files_and_modules(cli):
    assert cli("generate", "hamming:4", "-o", "new/rtl", "--name", "ecc").status == 0
    assert sorted(os.listdir("new/rtl")) == ["ecc_decoder.v", "ecc_encoder.v"]
    assert "module ecc_decoder(" in Path("new/rtl/ecc_decoder.v").read_text()


def test_verify_keeps_waves_and_is_plain_when_piped(cli):
    result = cli("verify", "hamming:4", "--block", "decoder", "--waves")
    assert result.status == 0 and "112  every single error" in result.out and "\x1b" not in result.out + result.err
    assert "syndrome" in Path("hamming_4_decoder.vcd").read_text()


def test_ber_writes_json_and_csv(cli):
    result = cli("ber", "hamming:4", "crc:CRC-8/SMBUS", "--p", "0.01,0.1", "--words", 2000, "--csv", "a.csv", "--json")
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [point["code"] for point in result.json["points"][::2]] == ["hamming:4", "crc:CRC-8/SMBUS", "uncoded"]
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in result.json["points"]]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("genrate secded:8", "Did you mean generate"),
        ("info secded:4097", "4096"),
        ("info secded:64 --codewords", "2^16"),
        ("info matrix:missing.txt", "No such file"),
        ("encode hamming:4 10101", "4 were expected"),
        ("decode hamming:4 10x", "cannot read"),
        ("crc crc16 --text a", "CRC-16/MODBUS"),
        ("crc secded:8 --text a", "block code"),
        ("crc crc32 missing.bin", "No such file"),
        ("crc crc32 --hex 3", "two digits"),
        ("generate secded:8 --name 2fast", "legal Verilog name"),
        ("generate secded:8 --stages -1", "0 to 64"),
        ("generate secded:8 --stages lots", "whole number"),
        ("generate secded:8 --depth 4", "ram"),
        ("generate secded:8 --block decodr", "Did you mean decoder"),
        ("generate secded:8 --block encoder --block ram --depth 16777217", "16777216"),
        ("generate parity:8 --block ram", "corrects nothing"),
        ("generate crc:crc32 --data-width 1025", "1024"),
        ("generate cyclic:1111111111111111,1 --block decoder", "4,096"),
        ("verify secded:8 --block decoder --rtl missing.v --top t", "no file"),
        ("verify secded:8 --top t", "--rtl"),
        ("verify crc:crc32 --channel bsc", "encoder or a decoder"),
        ("verify secded:8 --seed -1", "range"),
        ("prove secded:8 --block ram", "verify"),
        ("report secded:8 --skip syndrom", "syndrome"),
        ("ber hamming:4 --p 2", "0 to 1"),
        ("ber hamming:4 --channel bsc --ebn0 3", "--p"),
        ("ber hamming:4 --words 0", "1 to"),
        ("ber hamming:4 --plot a.bmp", ".svg"),
        ("draw secded:8 --view venn", "three checks"),
        ("export secded:8 --format memory", "--input"),
        ("export secded:8 --format c --stages 1", "does not apply"),
        ("board build icebraker", "Did you mean icebreaker"),
        ("board build icestick --code secded:1024", "limit"),
        ("board build --platform os:path", "not an iCE40"),
        ("board build icestick --baud 5000000", "115200"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_writes_nothing(cli, command, cause):
    result = cli(*command.split())
    assert (result.status, result.out, os.listdir()) == (2, "", [])
    assert cause in result.err and len(result.err.splitlines()) <= 2


def test_a_missing_simulator_exits_3(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = cli("verify", "hamming:4", "--simulator", "icarus")
    assert result.status == 3 and "apt install iverilog" in result.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and /proc")
class TestOnLinux:
    @pytest.mark.slow
    def test_generate_works_under_a_memory_cap(self, tmp_path):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

        run(*ECCFORGE, "generate", "secded:32", "--block", "ram", "--depth", 1 << 24, "-o", tmp_path, preexec_fn=cap)
        assert "cells [0:16777215]" in (tmp_path / "secded_32_ram.v").read_text()

    @pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
    def test_an_interrupt_leaves_no_simulator_and_no_file(self, tmp_path, number):
        command = [*ECCFORGE, "verify", "secded:8", "--block", "ram", "--depth", "4", "--words", "2000000"]
        options = {"env": {**os.environ, "TMPDIR": str(tmp_path)}, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL), **options) as process:
            while not list(tmp_path.glob("*/progress")):
                assert process.poll() is None
                time.sleep(0.1)
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            process.send_signal(number)
            assert "Traceback" not in process.stderr.read() and process.wait() == 128 + number
        assert children and not any(Path("/proc", child).exists() for child in children) and not os.listdir(tmp_path)

    @pytest.mark.parametrize("cache", ["cache", "/dev/null/unwritable"])
    def test_blocks_made_side_by_side_are_those_made_alone(self, tmp_path, cache):
        run(*ECCFORGE, "generate", "secded:16", cwd=tmp_path, env={**os.environ, "ECCFORGE_CACHE": cache})
        for block in ("encoder", "decoder"):
            assert (tmp_path / f"secded_16_{block}.v").read_text() == design("secded:16", block).verilog

    @pytest.mark.parametrize("send", [os.kill, os.killpg])
    def test_an_interrupted_generate_leaves_no_helper_and_no_file(self, tmp_path, send):
        environment = {**os.environ, "TMPDIR": str(tmp_path), "ECCFORGE_CACHE": "cache"}
        options = {"env": environment, "cwd": tmp_path, "stderr": subprocess.PIPE, "start_new_session": True}
        with subprocess.Popen([*ECCFORGE, "generate", "secded:4096"], **options) as process:
            while not os.listdir(tmp_path):
                assert process.poll() is None
                time.sleep(0.1)
            time.sleep(0.5)
            send(process.pid, signal.SIGTERM)
            assert process.stderr.read() == b"" and process.wait() == 128 + signal.SIGTERM
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
        assert not os.listdir(tmp_path)
