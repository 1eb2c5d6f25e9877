import random
import struct
import warnings
from pathlib import Path

import bincopy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.export import memory_image
from eccforge.golden import InputError, code, gf2
from eccforge.golden.errors import InputNote
from eccforge.golden.reading.firmware import read_firmware
from support import DATA, needs, run

FILES = {path.suffix[1:]: path.read_bytes() for path in (DATA / "firmware").iterdir()}
CASES = DATA / "firmware_cases"
pytestmark = pytest.mark.filterwarnings("error::eccforge.golden.errors.InputNote")


def words(content, k=32, **options):
    return gf2.to_ints(read_firmware(content.encode() if isinstance(content, str) else content, k, **options).words())


def written(kind, *pieces):
    file = bincopy.BinFile()
    for address, data in pieces:
        file.add_binary(data, address)
    return getattr(file, f"as_{kind}")()


def elf_of(data, address, order="<"):
    """A 32-bit program with one segment that runs elsewhere than it is loaded, and no sections."""
    header = b"\x7fELF\x01" + (b"\x01" if order == "<" else b"\x02") + b"\x01" + bytes(9)
    header += struct.pack(order + "HHIIIIIHHHHHH", 2, 243, 1, 0, 52, 0, 0, 52, 32, 1, 40, 0, 0)
    return header + struct.pack(order + "8I", 1, 84, 0x2000_0000, address, len(data), len(data) + 64, 5, 4) + data


@pytest.mark.parametrize("content", [*FILES.values(), elf_of(FILES["bin"], 0)], ids=[*FILES, "elf"])
def test_each_format_gives_the_image_of_the_binary(cli, tmp_path, content):
    (tmp_path / "firmware").write_bytes(content)
    result = cli("export", "secded:32", "--format", "memory", "--input", "firmware", "-o", "image.hex")
    assert (result.status, result.err) == (0, "")
    assert (tmp_path / "image.hex").read_text().splitlines()[3:] == ["1f00000013", "0c0000006f"]
    assert memory_image(code("secded:32"), tmp_path / "firmware") == memory_image(code("secded:32"), FILES["bin"])


@pytest.mark.parametrize("kind", ["hex", "srec", "vmem"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \n\n"])
def test_encodings_and_line_ends_do_not_matter(kind, encoding, line_end):
    assert words(("\n" + FILES[kind].decode()).replace("\n", line_end).encode(encoding)) == [0x13, 0x6F]


def test_a_linked_program_reads_as_objcopy_writes_it(tmp_path):
    needs("objcopy", "binutils")
    (tmp_path / "a.c").write_text(
        "int table[3] = {1, 2, 3}, zeros[99]; int start(int i) { return table[i] + zeros[i]; }"
    )
    (tmp_path / "a.ld").write_text(
        "SECTIONS { .text 0x10000 : { *(.text*) } .data 0x900000 : AT(0x10400) { *(.data) } .bss : { *(.bss) }"
        " /DISCARD/ : { *(.note*) *(.eh_frame*) } }"
    )
    run("gcc", "-c", "-fno-pic", "a.c", cwd=tmp_path)
    run("ld", "-T", "a.ld", "a.o", "-o", "elf", cwd=tmp_path)
    for kind in ("binary", "ihex", "srec", "verilog"):
        run("objcopy", "-O", kind, "elf", kind, cwd=tmp_path)
    for kind in ("elf", "ihex", "srec", "verilog"):
        firmware = read_firmware(tmp_path / kind, 32)
        assert (firmware.content, firmware.base) == ((tmp_path / "binary").read_bytes(), 0x10000)
    with pytest.raises(InputError, match="object file"):
        read_firmware(tmp_path / "a.o", 32)


@pytest.mark.parametrize("kind", ["ihex", "srec", "ti_txt", "verilog_vmem"])
def test_gaps_are_padded_from_the_base(kind):
    text = written(kind, (0x8000_0000, b"\x01\x02"), (0x8000_0009, b"\x03"))
    assert words(text, pad=0xFF) == [0xFFFF0201, 0xFFFFFFFF, 0xFFFF03FF]
    assert words(text, base=0x7FFF_FFFC, byte_order="big") == [0, 0x01020000, 0, 0x00030000]
    with pytest.raises(InputError, match="below the base"):
        words(text, base=0x8000_0001)
    with pytest.raises(InputError, match=r"0x0 to 0x800000.*limit.*gaps"):
        words(text, base=0)


def test_a_start_that_is_no_memorys_gets_a_note():
    with pytest.warns(InputNote, match="0x104"):
        assert words(written("ihex", (0x104, b"\x07"))) == [7]


@pytest.mark.parametrize(
    ("text", "k", "options", "expected"),
    [
        ("00000013\n0000006f\n", 32, {"byte_order": "big"}, [0x13, 0x6F]),
        ("// boot\n@0 0000_0013 /* a\ngap */ @3 0000006F // end", 32, {}, [0x13, 0, 0, 0x6F]),
        ("13\n100093\n6f\n", 32, {}, [0x13, 0x100093, 0x6F]),
        ("@00000000\n13 00 00 00 6F\n", 32, {}, [0x13, 0x6F]),
        ("7ff\n001\n400\n", 11, {}, [0x7FF, 1, 0x400]),
        ("a\nb\nc\n", 4, {}, [10, 11, 12]),
        ("@1\n3ffffff\n", 26, {"base": 0}, [0, 0x3FFFFFF]),
        ("00000013\n0000006f\n", 64, {"input_format": "readmemh:64"}, [0x13, 0x6F]),
        ("13\n6f\n", 64, {"input_format": "readmemh:32", "byte_order": "big"}, [0x13_0000006F]),
        ("00010011\n01101111\n", 8, {"input_format": "readmemb"}, [0x13, 0x6F]),
        ("00000013\n", 72, {"input_format": "binary"}, [int.from_bytes(b"00000013\n", "little")]),
    ],
)
def test_readmemh_words_are_numbers(text, k, options, expected):
    assert words(text, k, **options) == expected


@pytest.mark.parametrize(
    ("k", "order", "expected"),
    [(64, "little", [0x6F_00000013]), (64, "big", [0x13_0000006F]), (16, "little", [0x13, 0, 0x6F, 0])],
)
def test_words_of_another_width_are_joined_or_cut_with_a_note(k, order, expected):
    with pytest.warns(InputNote, match="32 bits each"):
        assert words(FILES["vmem"], k, byte_order=order) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILES["hex"].replace(b"6F", b"6E"), "line 1.*checksum"),
        (FILES["hex"].replace(b"6F", b"6\0"), "line 1.*damaged"),
        (FILES["hex"].split()[0], "cut short"),
        (b"x" + written("ihex", (0, bytes(200))).encode(), "line 1"),
        (b":0100000001FE\n:0100000002FD\n:00000001FF\n", "two values"),
        (FILES["srec"].replace(b"6F", b"6E"), "line 2.*checksum"),
        (FILES["srec"].rsplit(b"S9")[0], "cut short"),
        (written("srec", (0, bytes(99))).split("\n", 1)[1], "counts 4 data records, and has 3"),
        (elf_of(bytes(40), 0)[:-1], "cut short"),
        (elf_of(bytes(40), 0)[:30], "cut short"),
        ("00000013\n0000006g\n00000001\n", "line 2"),
        ("00000013\nxxxxxxxx\n", "line 2"),
        ("0x00000013,\n0x0000006f,\n", "line 1"),
        ("00000013 /* 0000006f\n", "never closed"),
        ("1f00000013\n0c0000006f\n", "encoded already"),
        (f"{0x13:032b}\n{0x6F:032b}\n", "readmemb"),
        ("memory_initialization_radix=16;\nmemory_initialization_vector=\n13,\n6f;\n", "COE"),
        ("WIDTH=32;\nDEPTH=2;\nCONTENT BEGIN\n0 : 13;\nEND;\n", "MIF"),
        ("00000000: 1300 0000 6f00 0000                      ....o...\n", "hex dump"),
    ],
)
def test_a_damaged_file_is_refused_and_not_taken_as_binary(content, message):
    with pytest.raises(InputError, match=message):
        words(content)


@pytest.mark.parametrize(
    "command",
    [
        *(
            "xxd",
            "xxd -g1",
            "xxd -e",
            "xxd -b",
            "xxd -i",
            "xxd -s 3",
            "hexdump",
            "hexdump -C",
            "hexdump -x",
            "hexdump -d",
        ),
        *("od", "od -b", "od -c", "od -tx1", "od -tx4", "od -Ax -tx1", "od -Ax -tx4", "od -Ax -tx1z", "od -Ad -tx2"),
        *("od -Ax -j 3 -tx4", "od -Ax"),
    ],
)
@pytest.mark.parametrize("size", [7, 48, 40_000])
def test_a_dump_is_refused_and_not_encoded_with_its_offsets(command, size, tmp_path):
    program = command.split()[0]
    needs(program, {"od": "coreutils", "hexdump": "bsdextrautils"}.get(program, program))
    (tmp_path / "fw.bin").write_bytes(random.Random(size).randbytes(size))
    dump = run(*command.split(), "fw.bin", cwd=tmp_path)
    for text in (dump, f"$ {command} fw.bin\n{dump}".replace("\n", "\r\n")):
        with pytest.raises(InputError, match="hex dump"):
            words(text)
    assert read_firmware(dump.encode(), 8, input_format="binary").content == dump.encode()


def test_a_dump_that_is_named_as_words_gets_a_note():
    with pytest.raises(InputError, match="hex dump, from line 1"):
        words(CASES / "fw_hexdump.txt")
    with pytest.warns(InputNote, match="offsets are encoded"):
        assert words(CASES / "fw_hexdump.txt", input_format="readmemh:32")[:2] == [0, 0xE6E3]


@pytest.mark.parametrize(("step", "across"), [(1, 1), (4, 1), (1, 4), (4, 4), (16, 1), (0, 2)])
@pytest.mark.parametrize("k", [16, 24, 28, 32])
def test_words_that_count_are_no_dump(step, across, k):
    values = [step * index for index in range(64)]
    rows = [values[start : start + across] for start in range(0, 64, across)]
    assert words("".join(" ".join(f"{value:0{k // 4}x}" for value in row) + "\n" for row in rows), k) == values


def test_a_comment_is_no_dump():
    assert words("/* from\n0000: 01 02  ..\n*/\n000013 // first\n000014\n", 24) == [0x13, 0x14]


def by_word(values, size, across=1, start=0):
    """Intel HEX as Quartus writes it: addresses count words, and a word's top byte comes first."""
    lines = []
    for index in range(0, len(values), across):
        segment, offset = divmod(start + index, 0x10000)
        data = b"".join(value.to_bytes(size, "big") for value in values[index : index + across])
        if index == 0 or offset == 0:
            lines.append(bincopy.pack_ihex(2, 0, 2, (segment << 12).to_bytes(2, "big")))
        lines.append(bincopy.pack_ihex(0, offset, len(data), data))
    return "\n".join([*lines, ":00000001FF"])


@pytest.mark.parametrize("order", ["little", "big"])
def test_intel_hex_whose_addresses_count_words_gives_those_words(order):
    assert words(CASES / "word_addressed.hex", byte_order=order) == [0x13, 0xA00093, 0x6F]
    assert words(by_word([0] * 8, 4), byte_order=order) == [0] * 8  # as bytes, these would overlap alike
    assert words(by_word([1, 2, 3], 2, start=0xFFFE), 16, base=0xFFFD, byte_order=order) == [0, 1, 2, 3]
    assert words(by_word([0x13], 4), input_format="ihex:32", byte_order=order) == [0x13]
    with pytest.warns(InputNote, match="count words of 32 bits"):
        assert words(by_word(range(20), 4, across=8), byte_order=order) == list(range(20))


def test_intel_hex_words_of_another_size_are_never_taken_in_silence():
    assert words(by_word([0x7FF, 1, 2], 2), 11) == [0x7FF, 1, 2]
    with pytest.warns(InputNote, match="32 bits each"):
        assert words(by_word([1, 2], 4), 64) == [0x2_00000001]
    with pytest.raises(InputError, match="ihex:16"):
        words(by_word(range(8), 2, across=4))
    with pytest.raises(InputError, match="more than 11 bits"):
        words(by_word([0x800, 1], 2), 11)
    with pytest.raises(InputError, match="not 32-bit words"):
        words(by_word([1, 2], 2), input_format="ihex:32")
    with pytest.raises(InputError, match="two values"):
        words(CASES / "word_addressed.hex", input_format="ihex:8")


def test_a_patch_over_intel_hex_bytes_is_still_bytes():
    patch = bincopy.pack_ihex(0, 8, 4, bytes(4))
    with pytest.warns(InputNote, match="overlap"):
        assert words(patch + "\n" + written("ihex", (0, bytes(128)))) == [0] * 32


def test_a_short_last_word_of_a_big_endian_section_is_its_top_bytes():
    expected = struct.unpack(">21I", (CASES / "big_endian.bin").read_bytes() + b"\0")
    with pytest.warns(InputNote, match="6F00 is taken as its word's first bytes"):
        assert words(CASES / "big_endian.vmem", byte_order="big") == list(expected)
    with pytest.warns(InputNote, match="6f is taken as a number"):
        assert words("00000013\n6f\n", byte_order="big") == [0x13, 0x6F]


@pytest.mark.parametrize("order", ["little", "big"])
@pytest.mark.parametrize("width", [2, 4, 8])
def test_objcopys_words_give_the_image_of_the_binary(order, width, tmp_path):
    needs("riscv64-unknown-elf-objcopy", "gcc-riscv64-unknown-elf")
    for size in range(17, 25):
        (tmp_path / "fw.bin").write_bytes(random.Random(size).randbytes(size))
        run("riscv64-unknown-elf-objcopy", "-Ibinary", f"-Oelf32-{order}riscv", "fw.bin", "fw.o", cwd=tmp_path)
        run("riscv64-unknown-elf-objcopy", "-Overilog", f"--verilog-data-width={width}", "fw.o", "fw.v", cwd=tmp_path)
        for block in map(code, ("secded:16", "secded:32", "secded:64")):
            with warnings.catch_warnings(action="ignore"):
                image = memory_image(block, tmp_path / "fw.v", byte_order=order, pad=0xA5)
            assert image == memory_image(block, tmp_path / "fw.bin", byte_order=order, pad=0xA5)


def test_doubtful_input_gets_a_note():
    with pytest.warns(InputNote, match="taken as binary"):
        assert words("1234") == [0x34333231]
    with pytest.warns(InputNote, match="big-endian processor"):
        assert words(elf_of(b"\0\0\0\x13", 0, ">")) == [0x13000000]


def test_binaries_stay_binary():
    rng = random.Random(0)
    for content in [
        b"firmware!",
        b":)",
        b"hello 123\n",
        bytes(64),
        b"\xff" * 64,
        *(rng.randbytes(8 + n % 90) for n in range(3000)),
    ]:
        assert read_firmware(content, 8).content == content


@pytest.mark.parametrize("content", [[1, 2, 3], (1, 2, 3), np.uint8([1, 2, 3]), memoryview(b"\1\2\3")], ids=range(4))
def test_an_image_takes_bytes_however_they_are_held(content):
    assert memory_image(code("secded:8"), content) == memory_image(code("secded:8"), b"\1\2\3")


@pytest.mark.parametrize(
    "arguments",
    [
        *({"content": bad} for bad in ("fw.bin", 5, None, [256], np.uint32([1]), np.zeros((2, 2), np.uint8))),
        *({"code": bad} for bad in ("secded:8", code("crc32"))),
        *({"depth": 2.5}, {"pad": b"\0"}, {"base": -1}, {"byte_order": "LE"}, {"input_format": "hex"}),
    ],
    ids=repr,
)
def test_an_image_never_guesses(arguments):
    with pytest.raises(InputError):
        memory_image(**{"code": code("secded:8"), "content": b"\1"} | arguments)


@settings(max_examples=300)
@given(
    st.sampled_from(
        [*FILES.values(), elf_of(bytes(9), 64), b"@10 1 2 /* */ 3\n", *map(Path.read_bytes, sorted(CASES.iterdir()))]
    ),
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 2), st.binary(max_size=2) | st.just(b"@")), max_size=3),
    st.sampled_from([None, "ihex", "ihex:11", "srec", "elf", "readmemh", "readmemb"]),
    st.sampled_from([4, 11, 32]),
)
def test_any_content_gives_words_or_a_refusal(content, edits, input_format, k):
    for at, cut, new in edits:
        content = content[:at] + new + content[at + cut :]
    with warnings.catch_warnings(action="ignore"):
        try:
            firmware = read_firmware(content, k, input_format=input_format, most_words=1000)
        except InputError:
            return
    assert firmware.words().shape == (firmware.count, k) and firmware.count <= 1000
