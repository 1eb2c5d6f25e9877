"""Fuzz one of our parsers with atheris: `python tests/fuzz.py PARSER [SECONDS]`.

Any input must give a sound result or an `InputError`, and soon. Text must also give the same with Windows's line ends.
An input that fails is saved in `build/fuzz`, and the corpus is kept there for the next run.
"""

import argparse
import math
import os
import random
import re
import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["eccforge"]):
    from eccforge.flow.outside.file_lists import Listed
    from eccforge.golden import InputError, code
    from eccforge.golden.reading.firmware import read_firmware
    from eccforge.golden.reading.hex_text import parse_bytes
    from eccforge.golden.reading.samples import parse_frames
    from eccforge.golden.reading.text import decode, encoding_of
    from eccforge.golden.reliability.shapes import parse_shapes
    from eccforge.golden.reliability.units import parse_clock, parse_rate, parse_time

from matrix_styles import STYLES, WHOLE_FILES

from support import DATA, ROOT

MOST_SECONDS = 10  # for one input, with the instrumentation


def outcome(parse, *arguments, **options):
    """The result, or None for a refusal, whose message must be fit for a terminal."""
    try:
        return parse(*arguments, **options)
    except InputError as error:
        assert str(error) and re.sub("[\n\t]", "", str(error)).isprintable(), repr(error)
        return None


def same_on_windows(read, content):
    result = read(content)
    is_plain_text = encoding_of(content) == "utf-8" and not {0, ord("\r")} & set(content)
    if is_plain_text:
        assert read(content.replace(b"\n", b"\r\n")) == result


def matrices(content):
    def read(content):
        Path("m.txt").write_bytes(content)
        codes = [outcome(code, f"{family}:m.txt") for family in ("matrix", "check-matrix")]
        for found in filter(None, codes):
            assert not (found.G.astype(int) @ found.H.T % 2).any()
        return codes

    same_on_windows(read, content)


def hexadecimal(content):
    def read(content):
        text = outcome(decode, content) or ""
        frames = outcome(parse_frames, text) or []
        assert all(frame.digits and not frame.digits.strip("0123456789abcdef") for frame in frames)
        return frames, outcome(parse_bytes, text)

    same_on_windows(read, content)


def file_lists(content):
    def read(content):
        Path("l.f").write_bytes(content)
        listed = Listed()
        outcome(listed.read, Path("l.f"))
        return listed

    same_on_windows(read, content)


def units(content):
    text = content.decode(errors="surrogateescape")
    for value in (outcome(parse_rate, text), outcome(parse_time, text, "the time"), outcome(parse_clock, text)):
        assert value is None or 0 < value < math.inf
    if shares := outcome(parse_shapes, text):
        assert math.isclose(sum(shares.values()), 1, rel_tol=1e-6) and min(shares.values()) > 0


def firmware(content):
    if image := outcome(read_firmware, content, 32, most_words=4096):
        assert image.words().shape == (image.count, 32)


def files_in(*folders):
    return [file.read_bytes() for folder in folders for file in sorted((DATA / folder).iterdir())]


def matrix_seeds():
    rows = ["1000110", "0100101", "0010011", "0001111"]
    styles = (STYLES | WHOLE_FILES).values()
    return [*files_in("matrices", "matrix_cases"), *(style(rows, "G").encode() for style in styles)]


def hexadecimal_seeds():
    message = random.Random(0).randbytes(20)
    return [
        *files_in("frames"),
        repr(message).encode(),
        repr(list(message)).encode(),
        f"uint8_t a[] = {{{', '.join(map(hex, message))}}}; // a frame\n".encode(),
        b"0000000 0201 0403\n*\n0000020 000001\n0000021\n",
        b"00000000: 3132 3334 3536 3738 39                   123456789\n",
        b"Time,Packet ID,Value\n1,0,0x01\n2,0,0x02\n3,1,0x17\n",
        b"12:00:01.250 RX: 01 03 00 0A C5 CD\n(1.5) can0 123#DEADBEEF\n",
    ]


def file_list_seeds():
    return [
        b'// sources\n-f l.f -F l.f\n-y . -I. +incdir+.+x +libext+.v\n-v a.v "b c.v" $HOME/d.sv ${X}/e.v\n',
        b"/* macros */ +define+A=1+B -DC=8'hFF -UC -GW=4 -pvalue+N=2 \\\n--top-module t -j 2 # end\n",
    ]


def unit_seeds():
    texts = ("1e-7/bit/day", "2 upsets per Gbit per year", "100FIT/Mibit", "90 min", "12.5MHz", "2:5%, 3=0.01")
    return [text.encode() for text in texts]


PARSERS = {
    "matrices": (matrices, matrix_seeds),
    "hexadecimal": (hexadecimal, hexadecimal_seeds),
    "file-lists": (file_lists, file_list_seeds),
    "units": (units, unit_seeds),
    "firmware": (firmware, lambda: files_in("firmware", "firmware_cases")),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parser", choices=PARSERS)
    parser.add_argument("seconds", nargs="?", type=int, default=600)
    chosen = parser.parse_args()
    check, seeds = PARSERS[chosen.parser]

    corpus = ROOT / "build" / "fuzz" / chosen.parser / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(seeds()):
        (corpus / f"seed-{index}").write_bytes(seed)
    os.chdir(corpus.parent)
    warnings.simplefilter("ignore", UserWarning)  # the readers' notes
    limits = [f"-max_total_time={chosen.seconds}", f"-timeout={MOST_SECONDS}", "-max_len=2048"]
    atheris.Setup([sys.argv[0], *limits, corpus.name], check)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
