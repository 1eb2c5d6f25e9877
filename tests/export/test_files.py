import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from eccforge.export import gnuradio_blocks, memory_image
from eccforge.flow.generated import generated
from eccforge.golden import LinearCode, SymmetricChannel, code, gf2
from eccforge.toolchain.fpga import script
from support import ROOT, bits, design, icarus, lacks, run

SYSTEM_PYTHON = "/usr/bin/python3"
FLOWGRAPH = """
import json, sys
from gnuradio import blocks, gr
import ecc_decoder, ecc_encoder

def through(block, bits):
    top, source, sink = gr.top_block(), blocks.vector_source_b(bits), blocks.vector_sink_b()
    top.connect(source, block, sink)
    top.run()
    return list(sink.data())

data, received = json.load(sys.stdin)
print(json.dumps([through(ecc_encoder.blk(), data), through(ecc_decoder.blk(), received)]))
"""


def needs_gnuradio():
    if subprocess.run(f"{SYSTEM_PYTHON} -c 'import gnuradio.gr'", shell=True, capture_output=True).returncode:
        lacks("gnuradio")


def test_a_simulator_loads_the_image_and_the_decoder_gives_the_firmware(cli, tmp_path):
    (tmp_path / "firmware.bin").write_bytes(b"abcdefghi")
    name = "secded:32,inverted"
    assert (
        cli(
            "export",
            name,
            "--format",
            "memory",
            "--input",
            "firmware.bin",
            "--depth",
            4,
            "--pad",
            "0xFF",
            "-o",
            "f.hex",
        ).status
        == 0
    )
    (tmp_path / "bench.v").write_text(
        generated(design(name, "decoder")).text
        + """module bench; reg [38:0] image [0:3]; integer at; wire [31:0] data; wire [6:0] syndrome;
        secded_32_inverted_decoder dut(.codeword(image[at]), .data(data), .syndrome(syndrome));
        initial begin $readmemh("f.hex", image);
          for (at = 0; at < 4; at = at + 1) #1 $display("%h %h", data, syndrome); end
        endmodule"""
    )
    assert icarus(tmp_path, ["bench.v"]).splitlines() == ["64636261 00", "68676665 00", "ffffff69 00", "ffffffff 00"]


@pytest.mark.parametrize(
    ("name", "order", "words"), [("secded:16", "big", [0x1234, 0x5600]), ("secded:11", "little", [0x412, 0x2C6, 0x1])]
)
def test_the_byte_order_and_odd_widths_are_as_stated(name, order, words):
    text = memory_image(code(name), b"\x12\x34\x56", byte_order=order).decode()
    stored = [int(line, 16) for line in text.splitlines() if not line.startswith("//")]
    assert stored == gf2.to_ints(code(name).encode(gf2.from_ints(words, code(name).k))) and f"{order}-endian" in text


def test_the_real_fusesoc_loads_the_core(cli, tmp_path):
    assert cli("export", "hamming:4", "--format", "fusesoc", "--name", "mine", "--stages", 1, "-o", "core").status == 0
    (tmp_path / "fusesoc.conf").write_text(f"[main]\ncache_root = {tmp_path / 'cache'}\n")
    fusesoc = [script("fusesoc"), "--config", "fusesoc.conf", "--cores-root", "core"]
    assert "lint_decoder" in run(*fusesoc, "core-info", "eccforge:ecc:mine")
    run(*fusesoc, "run", "--setup", "--target", "lint_decoder", "eccforge:ecc:mine")
    assert sorted(path.name for path in (tmp_path / "build").rglob("*.v")) == ["mine_decoder.v", "mine_encoder.v"]


@pytest.mark.parametrize(
    "subject",
    [
        *map(code, ["secded:64,inverted", "chipkill:32,x4,invert=0x8000000135", "daec:16,odd"]),
        LinearCode.from_generator([bits(row) for row in ("110100", "101110", "111001")]),
    ],
    ids=repr,
)
def test_gnuradio_blocks_agree_with_the_model(subject, tmp_path):
    needs_gnuradio()
    for name, text in gnuradio_blocks(subject, "ecc").items():
        (tmp_path / name).write_text(text)
    data = gf2.from_ints((value * 0x9E3779B97F4A7C15 % 2**subject.k for value in range(3000)), subject.k)
    received = SymmetricChannel(1 / subject.n).transmit(subject.encode(data))
    given = json.dumps([data.ravel().tolist(), received.ravel().tolist()])
    encoded, decoded = json.loads(run(SYSTEM_PYTHON, "-c", FLOWGRAPH, cwd=tmp_path, input=given, timeout=60))
    assert encoded == subject.encode(data).ravel().tolist()
    assert decoded == subject.decode(received).data.ravel().tolist()


def test_the_example_flowgraph_shows_the_codes_gain(cli, tmp_path):
    needs_gnuradio()
    assert cli("export", "hamming:4", "--format", "gnuradio", "-o", "blocks").status == 0
    printed = run(SYSTEM_PYTHON, ROOT / "examples" / "gnuradio_bpsk.py", "blocks", "--sigma", "0.5", timeout=120)
    uncoded, coded = map(float, re.findall(r"bit error rate ([\d.]+)", printed))
    assert uncoded == pytest.approx(0.02275, rel=0.05) and coded == pytest.approx(0.00436, rel=0.15)


def texts(path):
    return [
        "".join(node.itertext()).strip() for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    ]


@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        (["hamming:4"], {"c6", "s2", "e6", "uncorrectable"}),
        (["secded:64"], {"codeword, 72", "syndrome, 8"}),
        (["golay-24-12"], {"flips, 12"}),
        (["secded:4096", "--view", "matrix"], {"secded:4096: (4110,4096), distance 4"}),
        (["rect:2x4", "--view", "grid"], {"c13", "s5"}),
        (["hamming:4", "--view", "venn"], {"c3 = d3", "s2"}),
        (["crc:1011"], {"x^3 + x + 1", "message"}),
    ],
)
def test_a_picture_is_made_from_the_code(cli, arguments, labels):
    assert cli("draw", *arguments, "-o", "picture.svg").status == 0
    assert labels <= set(texts("picture.svg"))


def test_a_files_name_stays_text_in_a_picture_and_a_plot(cli, tmp_path):
    (tmp_path / "<b>$\\x$&.txt").write_text("1011\n0110\n")
    assert cli("draw", "matrix:<b>$\\x$&.txt", "-o", "a.svg").status == 0
    assert cli("ber", "matrix:<b>$\\x$&.txt", "--p", "0,0.1", "--words", 100, "--plot", "b.svg").status == 0
    for name in ("a.svg", "b.svg"):
        assert any("<b>$\\x$&.txt" in text for text in texts(name))


def test_the_ram_example_runs():
    assert "corrected 3 upsets" in run(sys.executable, ROOT / "examples" / "histogram.py")
