import numpy as np
import pytest

from eccforge.export import c_header, register_header
from eccforge.golden import InputError, LinearCode, code, crc_catalogue, gf2
from support import bits, design, run

NOT_SYSTEMATIC = LinearCode.from_generator(
    [bits(row) for row in ("1101000", "0110100", "0011010", "0001101")], name="a*/b"
)
NAMES = ["parity:1", "secded:64,inverted", "litex:64", "rect:8x8", "golay-24-12", "xilinx-72-64", "secded:32,correct=0"]
NAMES += [
    "chipkill:64,x8",
    "daec:64",
    "bch:64,extended",
    "secded:32,invert=0x55000000f1",
    "golay-24-12,symbol=4",
    "bch:32,odd,burst=3",
    "repetition:9",
]


def compiled(folder, headers, body):
    for index, header in enumerate(headers):
        (folder / f"{index}.h").write_text(header)
    includes = "".join(f'#include "{index}.h"\n' for index in range(len(headers))) * 2
    (folder / "main.c").write_text(f"#include <stdio.h>\n{includes}int main(void) {{\n{body}\nreturn 0; }}\n")
    run("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "main.c", "-o", "main", cwd=folder)
    return [[int(word, 16) for word in line.split()] for line in run(folder / "main").splitlines()]


@pytest.mark.parametrize(
    "subject", [*map(code, NAMES), NOT_SYSTEMATIC, NOT_SYSTEMATIC.with_inverted_bits([1] * 7)], ids=repr
)
def test_a_block_codes_header_agrees_with_the_model(subject, tmp_path):
    rng = np.random.default_rng(0)
    data = rng.integers(0, 2, (300, subject.k), np.uint8)
    sent = subject.encode(data)
    received = sent ^ (rng.random(sent.shape) < 1.5 / subject.n)
    result, low = subject.decode(received), 2**64 - 1
    body = "ecc_codeword w; ecc_result r;\n" + "\n".join(
        f"w = ecc_encode({value}u); r = ecc_decode((ecc_codeword){{{word & low}u, {word >> 64}u}});"
        'printf("%llx%016llx ", w.high + 0ull, w.low + 0ull);'
        'printf("%llx %llx %d\\n", r.data + 0ull, r.syndrome + 0ull, r.status);'
        for value, word in zip(gf2.to_ints(data), gf2.to_ints(received), strict=True)
    )
    expected = zip(*map(gf2.to_ints, (sent, result.data, result.syndrome)), result.status, strict=True)
    assert compiled(tmp_path, [c_header(subject, "ecc")], body) == [list(row) for row in expected]


def test_every_catalogue_crcs_header_agrees_with_the_model(tmp_path):
    crcs = [crc for crc in crc_catalogue() if crc.width <= 64] + [code("crc:width=13,poly=5,refin=true,refout=false")]
    message = np.random.default_rng(0).bytes(200)
    body = f"static const unsigned char m[] = {{{', '.join(map(str, message))}}};\n"
    body += "\n".join(f'printf("%llx\\n", c{index}_checksum(m, sizeof m) + 0ull);' for index in range(len(crcs)))
    headers = [c_header(crc, f"c{index}") for index, crc in enumerate(crcs)]
    assert compiled(tmp_path, headers, body) == [[crc.checksum(message)] for crc in crcs]


@pytest.mark.parametrize("name", ["secded:65", "crc:CRC-82/DARC"])
def test_past_64_bits_is_refused(name):
    with pytest.raises(InputError, match="limit for C is 64"):
        c_header(code(name))


def test_the_register_header_gives_byte_offsets_above_the_memory(tmp_path):
    header = register_header(design("secded:32", "ram", bus="wishbone", scrub=False))
    body = 'printf("%x %x %x\\n", SECDED_32_RAM_STATUS, SECDED_32_RAM_INJECT_MASK, SECDED_32_RAM_INJECT_MASK_WORDS);'
    assert compiled(tmp_path, [header], body) == [[4096, 4096 + 4 * 14, 2]] and "SCRUB" not in header
