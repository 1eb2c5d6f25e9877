"""A file is read as its writer meant it, or refused with the cause. It is never read as another code."""

import random
import warnings

import numpy as np
import pytest
from matrix_styles import STYLES, WHOLE_FILES, array, each, flat, lists

from eccforge.golden import InputError, code, gf2
from eccforge.golden.errors import InputNote
from support import DATA

G = ["1000110", "0100101", "0010011", "0001111"]
H = ["1101100", "1011010", "0111001"]
OTHER_H = ["0111100", "1011010", "1101001"]
FAMILIES = {"G": "matrix", "H": "check-matrix"}
TABLE_G, TABLE_H = each(G), each(H)
MATLAB_G, MATLAB_H = (f"[{each(rows, joint='; ')}]" for rows in (G, H))
CLUTTER = [
    *("Homework 3, exercise 1", "Hamming (7,4) code", "(15,11) code", "n = 7", "k = 11, d = 3", "2024-01-15"),
    *("Date: 01.10.2011", "Table 1: the matrix", "Entries are in {0,1}.", "=====", "See [1] and [10].", "# 1 0 1 1"),
    *("% version 1.0", "Rate 4/7, corrects 1 error", "1) The code", "The matrix (see below", "m = [1 0 1 1]"),
    *("r = 1 1 0 0 0 0 0", "message: 1011", "import numpy as np", "clear all; clc;", "Page 1 of 1", "Version 1.0"),
    *("x = np.array([1, 0, 1])", "The word 1011 is sent.", "It's 100% right :)", "syndrome = [0 1 1]"),
    "The code has 16 codewords, from 0000000 to 1111111.",
]


def rows_in(path, name):
    return list(map(gf2.to_text, getattr(code(f"{FAMILIES[name]}:{path}"), name)))


@pytest.fixture
def read(tmp_path):
    def from_text(text, name):
        (tmp_path / "m.txt").write_bytes(text.encode())
        with warnings.catch_warnings(action="ignore", category=InputNote):
            return rows_in(tmp_path / "m.txt", name)

    return from_text


def random_matrix(rng, columns=None):
    width = columns or rng.randint(5, 12)
    count = rng.randint(2, width - 2)
    while True:
        rows = ["".join(rng.choices("01", k=width)) for _ in range(count)]
        if gf2.rank(array(rows)) == count:
            return rows


@pytest.mark.filterwarnings("ignore:.*leftmost digit", "error:.*calls its matrix")
@pytest.mark.parametrize(
    ("file", "name", "rows"),
    [
        *((file, "G", G) for file in ("two_matrices.txt", "two_arrays.txt", "reshaped.txt", "sage_flat.txt")),
        *((file, "G", G) for file in ("numpy_scalars.txt", "verilog_rows.txt")),
        *((file, "H", H) for file in ("two_matrices.txt", "two_arrays.txt", "h_then_a_word.txt", "named_h.m")),
        *((file, "H", OTHER_H) for file in ("h.alist", "h.mtx")),
        ("pandas_two_rows.csv", "G", ["10110", "01011"]),
        ("gap.txt", "G", ["1000011", "0100101", "0010110", "0001111"]),
    ],
)
def test_files_that_people_brought_are_read(file, name, rows):
    assert rows_in(DATA / "matrix_cases" / file, name) == rows


@pytest.mark.parametrize(
    ("file", "name", "message"),
    [
        ("built_from_a.m", "H", "line 2: H is an expression"),
        ("blank_cells.md", "H", "line 4: a cell is empty"),
        ("transposed_g.txt", "G", r"looks transposed.*G\^T ="),
    ],
)
def test_files_that_people_brought_are_refused(file, name, message):
    with pytest.raises(InputError, match=message):
        rows_in(DATA / "matrix_cases" / file, name)


@pytest.mark.parametrize("file", ["named_h.m", "h.alist", "h.mtx"])
def test_h_given_as_g_gets_a_note(cli, file):
    result = cli("info", f"matrix:{DATA / 'matrix_cases' / file}", "--json")
    assert result.json["k"] == 3 and "calls its matrix H" in result.err and "check-matrix:" in result.err


@pytest.mark.parametrize(
    "name", ["hamming:4", "secded:8,inverted", "litex:8", "secded:8,correct=0", "golay-24-12,burst=3"]
)
def test_our_own_json_gives_the_same_code(cli, tmp_path, name):
    (tmp_path / "code.json").write_text(cli("info", name, "--json", "--syndromes").out)
    ours, by_g, by_h = code(name), code("matrix:code.json"), code("check-matrix:code.json")
    assert (by_g.G == ours.G).all() and (by_h.H == ours.H).all()
    assert all((copy.offset == ours.offset).all() and copy.promise == ours.promise for copy in (by_g, by_h))


@pytest.mark.parametrize("style", STYLES | WHOLE_FILES)
def test_each_style_is_read(read, style):
    for rows, name in ((G, "G"), (H, "H"), (["01011", "10110"], "G"), (random_matrix(random.Random(1), 30), "H")):
        assert read((STYLES | WHOLE_FILES)[style](rows, name), name) == rows


@pytest.mark.parametrize(("count", "width"), [(2, 4), (10, 101), (101, 110)])
def test_sizes_and_row_numbers_that_look_like_bits_are_not_data(read, count, width):
    rng = random.Random(0)
    rows = [f"{1 << at:0{count}b}" + "".join(rng.choices("01", k=width - count)) for at in range(count)]
    for name, style in (STYLES | WHOLE_FILES).items():
        if name != "rows lettered" or count <= 26:
            with np.printoptions(threshold=count * width):
                assert read(style(rows, "G"), "G") == rows, name


@pytest.mark.parametrize(
    ("between", "entry"), [(" ", (".", "1")), ("", (".", "1")), (";", "{},00"), ("\t", "{},0"), ("; ", "{},0E+00")]
)
def test_a_large_file_with_dots_or_decimal_commas_is_within_the_limits(read, between, entry):
    rng = random.Random(0)
    rows = [f"{1 << at:0400b}" + "".join(rng.choices("01", k=500)) for at in range(400)]
    assert read(each(rows, between=between, entry=entry), "G") == rows


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"{TABLE_H}\n\n# received\n1 1 0 0 0 0 0", "H"),
        (f"{TABLE_H}\nr = 1 1 0 0 0 0 0", "H"),
        (f"G = {TABLE_G}\nH = {TABLE_H}", "H"),
        (f"G = {MATLAB_G}, H = {MATLAB_H}", "G"),
        (f"Generator matrix:\n{TABLE_G}\nParity-check matrix:\n{TABLE_H}", "H"),
        (each(G, "g{i} = {}") + "\n" + each(H, "h{i} = {}"), "H"),
        (f"g = [1 1 0 1];\nG = {MATLAB_G};\nG = mod(G, 2);\nH = [G(:,5:7)' eye(3)];", "G"),
        (f"The matrix G = {MATLAB_G} generates the code.", "G"),
        (f"words = {lists(G)}\nH = {lists(H)}", "H"),
        ("A,B,C,D,E,F,G\n" + each(H, between=","), "H"),
        ("p1 = 1101100\np2 = 1011010\nall = 0111001", "H"),
        (TABLE_G.replace("\n", "\n\n", 1), "G"),
        (TABLE_G.replace("\n", "\n# 1 1 1 1 1 1 1\n", 1), "G"),
        (f"7 4\n{TABLE_H}", "H"),
        (each(H, "/* row {i} */ {}"), "H"),
        (each(H, between=";", entry="{}E+00"), "H"),
        (f"G = {MATLAB_G} = [I | P]", "G"),
        (f"H[ 2 ] = {H[2]}\nH[ 0 ] = {H[0]}\nH[ 1 ] = {H[1]}", "H"),
    ],
)
def test_the_matrix_is_found_among_other_things(read, text, name):
    assert read(text, name) == {"G": G, "H": H}[name]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TABLE_G}\n\n{TABLE_H}", "line 6.*label them"),
        (f"{TABLE_G}\n{TABLE_H}", "line 5.*G and H"),
        (f"{TABLE_H}\n\n1 1 0 0 0 0 0", "line 5"),
        (f"r = 1 1 0 0 0 0 0\n{TABLE_H}", "line 1.*may or may not"),
        (f"A = {lists(G)}\nB = {lists(H)}", "line 2: a second matrix"),
        ("H:\n1101100\n1011010\nabcdefg\n0111001", "line 4.*between rows"),
        *(
            (f"H = {MATLAB_H};\n{change};", "line 2: H is an expression")
            for change in ("H = H(:, p)", "H(1,2) = 0", "H = H'")
        ),
        (f"G = {MATLAB_G};\nH = gen2par(G);", "line 2: H is an expression"),
        ("H = [P | I] with P =\n1 1 0\n1 0 1", "line 1: H is an expression"),
        *(
            (form.format(lists(H)), "line 1.*expression")
            for form in ("np.fliplr({})", "1 - np.array({})", "np.array({})[:2]")
        ),
        *((f"H = {value}", "line 1.*expression") for value in ("[eye(2) [1 1 0; 1 0 1]]", "[A; 1 1 0 1; [1 0 1 0]]")),
        ("H = identity_matrix(2).augment(matrix([[1, 1, 0], [1, 0, 1]]))", "line 1.*expression"),
        (f"H = matrix(GF(3), {lists(H)})", r"line 1.*GF\(2\)"),
        (f"H = np.array([{flat(H)}]).reshape(4, 7)", "line 1: the size"),
        (f"int H[4][7] = {lists(H)};", "line 1: the size"),
        (f"4 7\n{TABLE_H}", "line 1: the size"),
        (flat(H), "line 1.*one row"),
        (" ".join(H), "line 1.*one row"),
        ("1 1   1 1\n1   1 1   1\n  1 1 1     1", "line 1.*blanks"),
        ("1,0,1,,\n,0,1,1,\n,,1,1,0", "line 3: a cell is empty"),
        ("1000 1000110\n0100 0100101\n0010 0010011", "line 1.*messages"),
        ("G,,,,,H\n1,0,1,1,,1,0,1,0\n0,1,0,1,,1,1,0,1", "line 1.*side by side"),
        ("1 1 0 1 1 0 0\n...\n0 1 1 1 0 0 1", "line 2.*left out"),
        ("5'b02010,\n5'b00111,\n5'b11011,", "line 1"),
        ("H = [1 1 0 1; 2 0 1 1]", "line 1: the entry '2'"),
        (each(H, "s{i} {}") + "\ntotal 0 0 0 1 1 1 1", "line 4"),
        ("H[0] = 1101100\nH[2] = 0111001", "line 1.*each row once"),
        (f"F = GF(3)\nH = matrix(F, {lists(H)})", r"line 2.*GF\(2\)"),
        ("H = eye(7);\n" + each(H, "H({i},:) = [{}];", start=1), "line 1: H is an expression"),
        ("H = [" + each(H, "[x{i}, {}]", ", ", ", ") + "]", "line 1: the entry 'x0'"),
        (f"H = [['a', 'b', 'c'], {each(H, '[{}]', ', ', ', ')}]", "line 1: there are 3 column names"),
        (f"H = [['1O11O10'], {each(H, '[{}]', ', ', ', ')}]", "line 1: the entry"),
        ("[" * 41, "line 1.*40 deep"),
        (str(lists(H))[:-9], "line 1.*never closed"),
        (WHOLE_FILES["alist"](H, "H")[:-2], "cut short"),
        (WHOLE_FILES["alist"](H, "H")[:-1] + "6", "line 14.*do not agree"),
        (WHOLE_FILES["MatrixMarket pattern"](H, "H")[:-4], "11 of its 12"),
    ],
)
def test_what_is_not_understood_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "H")


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))])
def test_a_random_matrix_in_any_style_and_clutter_is_read_or_refused(read, seed):
    rng, styles, refused = random.Random(seed), list(STYLES.values()), 0
    for _ in range(1000):
        rows, (name, other) = random_matrix(rng), rng.sample("GH", 2)
        parts = [rng.choice(styles)(rows, name)]
        if rng.random() < 0.3:
            heading = rng.choice(["# {}\n", "{}:\n", "The matrix {} is\n\n"])
            parts = [
                heading.format(name) + parts[0],
                heading.format(other) + rng.choice(styles)(random_matrix(rng), other),
            ]
        parts += rng.sample(CLUTTER, rng.randrange(4))
        rng.shuffle(parts)
        text = "".join(part + rng.choice(["\n", "\n\n"]) for part in parts).replace("\n", rng.choice(["\n", "\r\n"]))
        try:
            assert read(text, name) == rows, text
        except InputError:
            refused += 1
    assert refused < 100


def test_a_typo_in_any_entry_is_refused(read):
    rng = random.Random(0)
    for style in (style for name, style in (STYLES | WHOLE_FILES).items() if name != "numpy session"):
        text, inverse = style(H, "H"), style([row.translate({48: 49, 49: 48}) for row in H], "H")
        entries = [at for at, pair in enumerate(zip(text, inverse, strict=False)) if set(pair) == {"0", "1"}]
        if len(text) != len(inverse) or not entries:  # its entries are not single characters in fixed places
            continue
        for at in [entries[0], entries[-1], *rng.choices(entries, k=3)]:
            with pytest.raises(InputError):
                read(text[:at] + rng.choice("7Ox?") + text[at + 1 :], "H")


def test_any_text_gives_a_code_or_a_refusal(read):
    rng, styles, outcomes = random.Random(0), list((STYLES | WHOLE_FILES).values()), set()
    for _ in range(1000):
        text = rng.choice(styles)(random_matrix(rng), "G")
        for at in rng.choices(range(len(text)), k=rng.randint(1, 4)):
            text = (
                text[:at]
                + rng.choice([*"[](){};,:='\"\n.|&\\#%-0129 \u00b2\u0663G", "...", ""])
                + text[at + rng.randrange(4) :]
            )
        try:
            outcomes.add(bool(read(text, rng.choice("GH"))))
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}
