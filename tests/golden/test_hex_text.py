"""Hexadecimal text gives the bytes that were meant, or an error with its line."""

import random
import struct
import subprocess
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccforge.golden import InputError
from eccforge.golden.errors import InputNote
from eccforge.golden.reading.hex_dumps import dump_starts_at
from eccforge.golden.reading.hex_text import parse_bytes, read_messages
from eccforge.golden.reading.samples import parse_frames
from support import DATA, LONG_RUNS, grows_linearly, needs

pytestmark = pytest.mark.filterwarnings("ignore::eccforge.golden.errors.InputNote")
PACKAGES = {"xxd": "xxd", "od": "coreutils", "hexdump": "bsdextrautils"}
FRAMES = [bytes.fromhex(digits) for digits in ("01030000000ac5cd", "1103006b00037687", "010402ffffb880")]
READ = [
    *("xxd", "xxd -u", "xxd -g1", "xxd -c8", "xxd -c7", "xxd -c32", "xxd -b", "xxd -d", "xxd -a", "xxd -i"),
    *("xxd -o 4096", "hexdump -C", "hexdump -Cv", "hexdump -v", "od -v", "od -vx", "od -v -tx1", "od -v -tx1z"),
    *("od -Ax -tx1", "od -Ax -tx1z", "od -Ax -tx2", "od -v -Ad -tx1", "hexdump -vx", "od -Ax -w8 -tx1"),
]
READ_OR_REFUSED = [
    *(
        "xxd -e",
        "xxd -g4",
        "xxd -g8",
        "xxd -e -g8",
        "xxd -g0",
        "hexdump",
        "od",
        "od -x",
        "od -tx1",
        "od -b",
        "od -tx4",
        "od -tx8",
    ),
    *("od -Ad -tx4", "od -c", "od -a", "od -d", "od -tu1", "od -td1", "od -td2", "od -tu4", "od -tx1 -c", "hexdump -b"),
    *("hexdump -c", "hexdump -d", "hexdump -o", "od -Ax -tu1", "od -Ax -d", "od -Ax -c", "od -tx2z", "od -tx4z"),
]


def contents(count):
    """Return files to dump. Some look like digits, offsets or comments, and some have rows that repeat."""
    rng = random.Random(0)
    alphabets = [range(256), b"0123456789abcdef", b"01", b"ab 12", b"#/|*<>:. x", b"\0\1", b"hello", b"\0\0\0\0\0\0\7"]
    samples = [
        b"123456789",
        b"1234",
        b"\xff",
        b"ab",
        bytes(64),
        b"\1" + bytes(99) + b"\2",
        b"0123456789abcdef" * 3 + b"!",
    ]
    for index in range(count):
        samples.append(
            bytes(rng.choices(alphabets[index % len(alphabets)], k=rng.choice([3, 8, 16, 32, 50]) - index % 3))
        )
    return samples


def dumped(command, content, folder):
    program = command.split()[0]
    needs(program, PACKAGES[program])
    (folder / "in.bin").write_bytes(content)
    return subprocess.run([*command.split(), "in.bin"], cwd=folder, capture_output=True, text=True, check=True).stdout


def frames_in(text):
    return [bytes.fromhex(frame.digits) for frame in parse_frames(text)]


@pytest.mark.parametrize("command", READ)
def test_a_real_dump_gives_its_file(command, tmp_path):
    for content in contents(24):
        text = dumped(command, content, tmp_path)
        assert parse_bytes(text) == content, text


@pytest.mark.parametrize("command", READ_OR_REFUSED)
def test_a_real_dump_is_never_read_as_other_bytes(command, tmp_path):
    for content in contents(24):
        text = dumped(command, content, tmp_path)
        try:
            assert parse_bytes(text) == content, text
        except InputError as error:
            assert "line " in str(error)


@pytest.mark.parametrize("command", ["xxd -e", "xxd -g4", "hexdump", "od", "od -x", "od -b", "od -tx4", "od -tx1"])
def test_words_and_repeated_rows_are_read_where_the_dump_shows_how(command, tmp_path):
    content = b"\1\2 some text, then zeros" + bytes(200) + b"and an odd end"
    assert parse_bytes(dumped(command, content, tmp_path)) == content


@pytest.mark.parametrize("command", [dumper for dumper in READ if dumper != "xxd -o 4096"] + ["xxd -p", "od -An -tx1"])
@pytest.mark.parametrize("between", ["", "\n", "$ dump frame.bin\n"])
def test_each_dump_is_a_frame(command, between, tmp_path):
    frames = FRAMES if "-p" in command or "-An" in command else [*FRAMES, bytes(range(40)), b"A" * 16]
    if between.strip() and command in ("xxd -i", "xxd -p", "od -An -tx1"):
        between = "# " + between
    assert frames_in("".join(between + dumped(command, frame, tmp_path) for frame in frames)) == frames


@pytest.mark.parametrize("command", ["xxd", "xxd -g1", "hexdump -C", "hexdump", "od -tx1", "od -Ax -tx1z"])
def test_a_dump_that_lost_a_row_or_a_group_is_refused(command, tmp_path):
    rows = dumped(command, random.Random(1).randbytes(80), tmp_path).split("\n")
    words = rows[1].split(" ")
    for damaged in (rows[:2] + rows[3:], [rows[0], " ".join(words[:3] + words[4:]), *rows[2:]], [*rows[:2], *rows[1:]]):
        with pytest.raises(InputError, match=r"line [23]"):
            parse_bytes("\n".join(damaged))


@pytest.mark.parametrize("option", ["-xx", "-XX"])
def test_tcpdump_gives_its_packets(option):
    needs("tcpdump", "tcpdump")
    rng = random.Random(0)
    udp = bytes.fromhex("ffffffffffff 020000000001 0800 4500 0030 0000 0000 4011 0000 0a000001 0a000002 1f90 1f91 001c")
    packets = [udp + rng.randbytes(size) + b"a b 12" for size in (16, 17, 18)]
    capture = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    capture += b"".join(struct.pack("<4I", 1, 2, len(packet), len(packet)) + packet for packet in packets)
    done = subprocess.run(["tcpdump", "-n", option, "-r", "-"], input=capture, capture_output=True, check=True)
    assert frames_in((done.stderr + done.stdout).decode()) == packets


def c_list(frame):
    return ", ".join(f"0x{byte:02X}" for byte in frame)


def spaced(frame):
    return frame.hex(" ")


LINES = {
    "timestamp": lambda i, f: f"12:00:0{i}.250 RX: {spaced(f)}",
    "clock": lambda i, f: f"12:00:0{i} {spaced(f)}",
    "date": lambda i, f: f"2024-01-02 12:00:0{i},123 -> {f.hex(':')}",
    "seconds": lambda i, f: f"[{i:5}.001234] uart0 < {spaced(f)}",
    "milliseconds": lambda i, f: f"{98 + i}000\t{f.hex()}",
    "day first": lambda i, f: f"02.01.2024 12:00:0{i} {spaced(f)}",
    "minutes": lambda i, f: f"12:0{i} {spaced(f)}",
    "modbus poll": lambda i, f: f"Tx:00001{i}-{spaced(f)}",
    "openssl": lambda i, f: f"0000 - {spaced(f[:4])}-{spaced(f[4:])}",
    "java": lambda i, f: f"byte[] f = {{ {c_list(f)} }};",
    "comma": lambda i, f: f'{i}.5,"TX","{spaced(f)}"',
    "numbered": lambda i, f: f"{i + 9}: {spaced(f)}",
    "row numbers": lambda i, f: f"{i + 9} {spaced(f)}",
    "list": lambda i, f: f"{i + 9}. {spaced(f)}",
    "frame": lambda i, f: f"Frame {i + 9}: {f.hex()}",
    "frame #": lambda i, f: f"Frame #{i + 9} ({len(f)} bytes): {f.hex('-')} OK",
    "length": lambda i, f: f"recv len={len(f) + 4} data={f.hex()}",
    "count after": lambda i, f: f"{spaced(f)} ({len(f)})",
    "heading": lambda i, f: f"Request:\n  {spaced(f)}",
    "rtl_433": lambda i, f: f"[0{i}] {{{8 * len(f)}}} {spaced(f)} : {' '.join(f'{byte:08b}' for byte in f)}",
    "rtl_433 codes": lambda i, f: f"codes : {{{8 * len(f)}}}{f.hex()}",
    "libmodbus": lambda i, f: "".join(f"[{byte:02X}]" for byte in f),
    "libmodbus reply": lambda i, f: "".join(f"<{byte:02X}>" for byte in f),
    "equals": lambda i, f: f"{f[:-2].hex()} = {f[-2:].hex()}",
    "arrow": lambda i, f: f"{spaced(f[:-2])} -> 0x{f[-2:].hex()}",
    "colon": lambda i, f: f"{f[:-2].hex()}: {f[-2:].hex()}",
    "named crc": lambda i, f: f"data: {spaced(f[:-2])}, CRC16: {spaced(f[-2:])}",
    "bracketed crc": lambda i, f: f"{spaced(f[:-2])} [{f[-2:].hex()}]",
    "fields": lambda i, f: f"{f[:2].hex()} {spaced(f[2:-2])}  {f[-2:].hex()}",
    "bits": lambda i, f: " ".join(f"{byte:08b}" for byte in f),
    "unbroken bits": lambda i, f: "".join(f"{byte:08b}" for byte in f),
    "0b": lambda i, f: ", ".join(f"0b{byte:08b}" for byte in f),
    "assembler": lambda i, f: ", ".join(f"0{byte:02X}h" for byte in f),
    "verilog": lambda i, f: "{" + ", ".join(f"8'h{byte:02x}" for byte in f) + "}",
    "c": lambda i, f: f"static const uint8_t frame{i}[{len(f)}] = {{ {c_list(f)} }};",
    "c lines": lambda i, f: f"/* {i}\n*/ char pkt{i}[] =\n{{\n{c_list(f[:3])}, /* 12 34 */\n{c_list(f[3:])} // 56\n}};",
    "c string": lambda i, f: 'char *s = "' + "".join(f"\\x{byte:02x}" for byte in f) + '";',
    "c row": lambda i, f: f"  {{{c_list(f)}}},",
    "python": lambda i, f: repr(f),
    "python log": lambda i, f: f"INFO:serial:got {bytearray(f)!r}  # 12",
    "python list": lambda i, f: str(list(f)),
    "python call": lambda i, f: f"frame = bytes({list(f)})",
    "python hex": lambda i, f: str([hex(byte) for byte in f]),
    "fromhex": lambda i, f: f"bytes.fromhex('{f.hex()}')",
    "wireshark": lambda i, f: f"Frame {i}: {len(f)} bytes on wire\n0000   {spaced(f)}\n",
    "kernel": lambda i, f: f"[   1.{i}0] rx: 00000000: {spaced(f)}",
    "gdb": lambda i, f: "0x20000010 <buffer>:\t" + "\t".join(f"0x{byte:02x}" for byte in f),
}


@pytest.mark.parametrize("style", LINES)
def test_frames_are_read_without_their_labels(style):
    assert frames_in("\n".join(LINES[style](index, frame) for index, frame in enumerate(FRAMES))) == FRAMES


def bytes_by_row(row, between=""):
    return "".join(
        between + "".join(row.format(time=i + j / 1000, packet=i, byte=byte) + "\n" for j, byte in enumerate(frame))
        for i, frame in enumerate(FRAMES)
    )


@pytest.mark.parametrize(
    "text",
    [
        "Time [s],Value,Parity Error,Framing Error\n" + bytes_by_row("{time:.6f},0x{byte:02X},,"),
        "Time [s],Value,Parity Error,Framing Error\n" + bytes_by_row("{time:.6f},'{byte}' (0x{byte:02X}),,"),
        bytes_by_row("{time:.6f},0x{byte:02X},,"),
        "Time [s];Value\n" + bytes_by_row("{time:.6f};{byte}").replace(".", ","),
        "Time [s],Packet ID,MOSI,MISO\n" + bytes_by_row("0.1,{packet},0x{byte:02X},0xFF"),
        'name,type,start_time,duration,"mosi"\n'
        + bytes_by_row('"SPI","result",1,2,0x{byte:02X}', '"SPI","enable",1,2,\n'),
        "Capture 7\nNo.,Time,Data\n" + "".join(f"{10 + i},{1000 + i},{spaced(f)}\n" for i, f in enumerate(FRAMES)),
        "data,crc,remark by me\n" + "".join(f"{f[:-2].hex()},{f[-2:].hex()},seen 2 times\n" for f in FRAMES),
        "crc\tdata\n" + "".join(f"{f[-2:].hex()}\t{f[:-2].hex()}\n" for f in FRAMES),
        "| # | frame |\n|---|---|\n" + "".join(f"| {10 + i} | {spaced(f)} |\n" for i, f in enumerate(FRAMES)),
        "uint8_t frames[][8] = {\n" + "".join(f"{{{c_list(f)}}},\n" for f in FRAMES[:2]) + f"}};\n{FRAMES[2]!r}",
        f"frames = {FRAMES!r}",
        "Capture 2024\nBaud: 9600\nDate: 2024-01-02\n-----\n```text\n" + "\n".join(map(spaced, FRAMES)) + "\n```",
    ],
    ids=range(13),
)
def test_tables_and_lists_give_their_frames(text):
    assert frames_in(text) == FRAMES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(("", ""), ("313233", "313233"), ("0x31,0x32", "3132"), ("31:32:33", "313233"), ("0x310x32", "3132")),
        *(
            ("[31 32\n33]", "313233"),
            ("\\x31\\x32", "3132"),
            ("dead_beef", "deadbeef"),
            ("0x31, 0x32,\n0x33", "313233"),
        ),
        *(("0000 0001 0002", "000000010002"), ("00000001", "00000001"), ("01 00 01 01", "01000101")),
        *(("31 32 33 34   1234", "31323334"), ("31 32 0a  |12.|", "31320a"), ("RX: 31 32", "3132")),
        *(("0000   31 32 33 34   1234", "31323334"), ("b'123456789'", b"123456789".hex())),
        ("Offset(h) 00 01 02 03 04 05 06 07 08 09 0A 0B 0C\n00000000  31 32 00  12.", "313200"),
        ("[0x31 0x32\n0x33]", "313233"),
        ("\x1b[1;32m00000000: 3132\x1b[0m  12", "3132"),
    ],
)
def test_one_message_is_read(text, expected):
    assert parse_bytes(text).hex() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01 03 84\nRX: 01 O3 84", "line 2: 'O3'"),
        ("RX: 01 O3 84\n01 03 84", "line 1: 'O3'"),
        ("01 03 84\n01 03 84 dropped", "line 2: 'dropped'"),
        ("0000 01 03 84\n0000 11 03 85", "line 1.*offset or data"),
        ("0000   01 03 84\n0010   11 03 85", "line 2: the offset is 0010.*0003"),
        ("0000   41 42 43   ABD", "line 1: 'ABD'"),
        ("0000   01 02\nwait\n0002   03 04", "line 2: 'wait'"),
        ("00000000  01 02  |..|\n*", "line 2.*cut short"),
        ("00000000  01 02  |..|\n*\nfffffff0", "line 3.*limit"),
        ("00000000: 01020304 05060708", "line 1.*big-endian or little-endian"),
        ("0x2000: 0x0102 0x0304", "line 1.*big-endian or little-endian"),
        ("0000000 0201 0003", "line 1.*closing offset"),
        ("0000000 0201 0403 0605 0807 0a09 0c0b 0e0d 100f\n*\n0000100", "line 1.*octal"),
        ("[10, 20, 30]", "line 1.*decimal or hexadecimal"),
        ("0x01, 0x02, 10, 0x03", "line 1.*decimal or hexadecimal"),
        ("uint16_t words[] = {0x01, 0x02};", "line 1.*wider than bytes"),
        ("char a[] = {\n0x01,\n0x0203};", "line 3.*0x0203"),
        ("char a[] = {1, 010};", "line 1.*010"),
        ("char a[4] = {1, 2};", "line 1.*room for 4"),
        ("char a[] = {1, 2};\nunsigned int a_len = 3;", "line 2.*3 bytes"),
        ("char a[] = {1, 2,\n", "line 2.*nothing"),
        ("b'010384'", "line 1.*text or hexadecimal"),
        ('["01030000", "11030000"]', "line 1.*one message or several"),
        ("Frame 10 01 03 84", "line 1.*could be data"),
        ("can0 12345678 [08] 01 02", "line 1.*count or data"),
        ("{25} 0a 11 02 80", "line 1.*25 bits"),
        ("(4 bytes) 0a 11 02", "line 1.*4 bytes"),
        ("12:00:01 01:03:84", "line 1.*time or data"),
        ("0110 1001 1100 0011 101", "line 1.*binary"),
        ("00  01 03 00 00\n04  11 03", "line 1.*offset or data"),
        ("[0000] 01 03 00 00\n[0004] 11 03", "line 1.*offset or data"),
        ("0000:01 03 00 00", "line 1.*offset or data"),
        ("0x20000000 01 03 00", "line 1.*offset or data"),
        ("12345678#01030000", "line 1.*label or a comment"),
        ("f1 = 01030000c5cd", "line 1.*either side"),
        ("0103 crc 16 c5cd", "line 1.*two numbers"),
        ("uart-1: 0x01\nuart-1: 0x0a", "single byte"),
        ("01020304: c5cd\n73: fea5", "line 1.*could be data, or a label"),
        ("0103 =", "line 1.*missing"),
        ("Time [s],Value,Parity Error\n0.1,0x01,\n0.2,0x02,Error", "line 3.*error"),
        ("Time [s],Value\n0.1,10\n0.2,20", "line 2.*decimal"),
        ("Time [s],Value\n1,0x01\n2,0x02\n3,0x03\n5.5,0x04", "line 5.*Packet ID"),
        ("Time [s],MOSI,MISO\n1,0x01,0x03\n2,0x02,0x04", "line 2.*'MOSI' and 'MISO'"),
    ],
)
def test_what_is_damaged_or_has_two_meanings_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_frames(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0000   01 02\n0000   03 04", "line 2: a second message"),
        ("RX: 01 02\nTX: 03 04", "line 2: a second message"),
        ("0102 = c5cd", "CRC of its own"),
        ("[00] 01 02 03", "label or data"),
        ("00110001 00110010", "binary or hexadecimal"),
        ("1000 01 02\n1250 03 04", "time or a count"),
        ("my frame\n01 02", "line 1"),
    ],
)
def test_one_message_is_never_a_guess(text, message):
    with pytest.raises(InputError, match=message):
        parse_bytes(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[00] 01 02 03", "'\\[00\\]' is taken as a label"),
        ("0000000 0201\n0000002", "little"),
        ("0110" * 4, "as bits"),
        ("type,data\n01,0203", "column 'type'"),
        ("1000 01 02\n1250 03 04", "taken as data"),
    ],
)
def test_a_choice_gets_a_note(text, said):
    with pytest.warns(InputNote, match=said):
        parse_frames(text)


@pytest.mark.parametrize("style", [*LINES, *" :-,;\t", ""])
def test_no_bytes_are_taken_for_labels(style):
    rng = random.Random(0)
    write = LINES.get(style) or (lambda _, frame: style.join(f"{byte:02X}" for byte in frame))
    for alphabet in (range(256), b"\xab\xcd\xde\xad\xfe", b"\x01\x10\x12\x20\x24\x59", b"\x0b\x01\x1e\x31"):
        for _ in range(10):
            frames = [bytes(rng.choices(alphabet, k=rng.randrange(6, 12))) + b"\x8f" for _ in range(3)]
            assert frames_in("\n".join(write(index, frame) for index, frame in enumerate(frames))) == frames


def test_a_crc_that_is_printed_as_a_number_gets_its_zeros_back():
    assert frames_in("0102 = 0xc5cd\n0103 = 0x5cd\n0104 = 0x7") == [b"\1\2\xc5\xcd", b"\1\3\5\xcd", b"\1\4\0\7"]


def test_the_offsets_of_a_dump_are_not_in_its_checksum(cli):
    dump = (DATA / "frames" / "dump_offsets.txt").read_text().split("\n", 1)[1]
    data = bytes((11 + 37 * index) % 256 for index in range(32))
    assert cli("crc", "crc32", "--hex", dump).out == f"{zlib.crc32(data):08X}\n" == "A9F48115\n"


PIECES = [
    *"01a9fxh \t\n:;,.|*#=-_[]{}()<>'\"\\\u0663",
    "0x",
    "0b",
    "/*",
    "*/",
    "//",
    "b'",
    "bytes(",
    "crc",
    " bytes",
    "RX",
]
PIECES += [
    "0000",
    "0000000",
    "00000000: ",
    "0010",
    " 41",
    "4142",
    "377",
    "char a[] = {",
    "Time,Data\n",
    "12:00:01",
    "1.5",
]
TEXTS = [LINES[style](0, FRAMES[0]) + "\n" + LINES[style](1, FRAMES[1]) for style in LINES]
TEXTS += ["0000000 0201 0403\n*\n0000020 000001\n0000021", "Time,Packet ID,Value\n1,0,0x01\n2,0,0x02\n3,0,17\n"]


@settings(max_examples=600)
@given(
    st.sampled_from(["", *TEXTS]) | st.text(max_size=20),
    st.lists(st.tuples(st.integers(0, 80), st.integers(0, 3), st.sampled_from(PIECES)), max_size=8),
)
def test_any_text_gives_bytes_or_a_refusal(text, edits):
    for at, cut, new in edits:
        text = text[:at] + new + text[at + cut :]
    assert dump_starts_at(text) in (None, *range(1, text.count("\n") + 2))
    for read in (parse_bytes, lambda text: "".join(frame.digits for frame in parse_frames(text))):
        try:
            result = read(text)
        except InputError:
            continue
        assert isinstance(result, bytes) or not result.strip("0123456789abcdef")


@pytest.mark.parametrize("piece", LONG_RUNS["hex"])
@pytest.mark.parametrize("start", LONG_RUNS["hex_starts"])
def test_a_long_run_of_anything_costs_work_in_proportion(start, piece):
    def read(count):
        try:
            read_messages(start + piece * count + "!")
        except InputError as error:
            assert len(str(error)) < 300

    assert grows_linearly(read, 2000)
