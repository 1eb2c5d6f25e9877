import pickle

import numpy as np
import pytest

from eccforge.golden import InputError, code
from support import DATA

G = code("hamming:4").G
PLAIN = "1 0 0 0 1 1 0\n0 1 0 0 1 0 1\n0 0 1 0 0 1 1\n0 0 0 1 1 1 1\n"


@pytest.fixture
def read(tmp_path):
    def from_content(content, family="matrix"):
        (path := tmp_path / "my matrix.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return code(f"{family}:{path}")

    return from_content


@pytest.mark.parametrize("path", sorted((DATA / "matrices").iterdir()), ids=lambda path: path.name)
def test_each_saved_form_is_hamming_4(path):
    assert np.array_equal(code(f"matrix:{path}").G, G)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", ["", " ", ",", ";", "\t", ", ", "\u00a0"])
def test_encodings_line_ends_and_separators_do_not_matter(read, encoding, line_end, separator):
    text = "Matrice g\u00e9n\u00e9ratrice\n\n" + PLAIN.replace(" ", separator) + "\n"
    assert np.array_equal(read(text.replace("\n", line_end).encode(encoding)).G, G)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("0 1 0 0 1 0 1", "0 1 0 0 1 0"), "line 2: the row has 6 bits"),
        (PLAIN.replace("0 0 1 0 0 1 1", "0 0 2 0 0 1 1"), "line 3: the entry '2'"),
        (PLAIN.replace("1 0 0 0 1 1 0", "1 O 0 0 1 1 0"), "line 1: the entry 'O'"),
        (PLAIN.replace(" ", "").replace("1000110", "1OOO110"), "line 1"),
        (PLAIN.replace(" ", "").replace("0001111", "0abc1de"), "line 4"),
        (PLAIN.replace("0 0 0 1 1 1 1", "0 0 0 1 1 1 x"), "line 4"),
        ("# G\n" + PLAIN + "1 1 0 0 0 1 1\n", "line 6: row 5 of G"),
        ("a,b,c,d,e\n1,0,1,1,\n0,1,1,0,\n", "line 2: a cell is empty"),
        ("[[1 0 0 ... 1 1 0]\n [0 1 0 ... 1 0 1]]", "savetxt"),
        ("__import__('os').remove('x')", "no row"),
        ("", "no row"),
        (b"PK\x03\x04rest", "archive"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_dependent_rows_of_h_are_fine(read):
    subject = read("1101100\n1011010\n0111001\n0110110\n", "check-matrix")
    assert np.array_equal(subject.G, G) and len(subject.H) == 4


@pytest.mark.parametrize("kind", [bool, np.int64, ">f4"])
def test_npy_files_are_read(tmp_path, kind):
    np.save(tmp_path / "g.npy", np.asfortranarray(G.astype(kind)))
    assert np.array_equal(code(f"matrix:{tmp_path / 'g.npy'}").G, G)


def test_npy_files_are_never_unpickled(tmp_path, monkeypatch):
    np.save(tmp_path / "g.npy", G.astype(object))
    monkeypatch.delattr(pickle, "load")
    with pytest.raises(InputError, match="not numbers"):
        code(f"matrix:{tmp_path / 'g.npy'}")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate((64 << 20) + 1)
    with pytest.raises(InputError, match="64 MiB"):
        code(f"matrix:{tmp_path / 'big'}")
