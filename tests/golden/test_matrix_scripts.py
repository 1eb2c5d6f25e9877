"""A script is read only if nothing in it can change its matrix."""

import random
import re

import pytest
from matrix_styles import each, flat, lists

from eccforge.golden import InputError, code, gf2
from support import DATA, LONG_RUNS, grows_linearly

G = ["1000110", "0100101", "0010011", "0001111"]
LITERALS = {
    "LISTS": str(lists(G)),
    "ROWS": f"[{each(G, joint='; ')}]",
    "BRACES": f"{{{each(G, '{{}}', ', ', ', ')}}}",
    "FLAT": flat(G),
}
# Each first line defines the matrix. What follows it is harmless, or else may change the matrix.
HARMLESS = {
    "G = LISTS": [
        "for row in G:\n    print(row)",
        "for row in G: print(''.join(map(str, row)))",
        "for i, row in enumerate(G):\n    print(i, ' '.join(str(bit) for bit in row))",
        "k, n = len(G), len(G[0])",
        "weights = [sum(row) for row in G]\nweights.sort()",
        "def encode(m):\n    return [sum(m[i] * G[i][j] for i in range(4)) % 2 for j in range(7)]",
        "def encode(m, G):\n    return m @ G % 2\nprint(encode([1, 0, 1, 1], G))",
        "assert all(len(row) == 7 for row in G)",
        "G = np.array(G, dtype=np.uint8)",
        "json.dump({'G': G}, open('g.json', 'w'))",
        "def weight(M):\n    return sum(M[0])\nprint(weight(G))",
        "# G.reverse()",
        "if __name__ == '__main__':\n    print(f'G = {G}')",
        "print(f'{G=} {G[0]!r:>20} {sum(G[0]) % 2:d}')",
        "def add(out):\n    for row in G: out = [a ^ b for a, b in zip(out, row)]\n    return out",
        "spare = copy.deepcopy(G)\nspare[0][0] = 0",
        "heaviest = max(G, key=sum)",
    ],
    "G = np.array(LISTS)": [
        "c = m @ G % 2\nc[2] ^= 1",
        "c = np.dot(m, G) % 2",
        "c = m.dot(G) % 2; s = (H @ c) % 2",
        "k, n = G.shape\nP = G[:, k:]\nH = np.hstack([P.T, np.eye(n - k, dtype=int)])",
        "assert not (G @ H.T % 2).any()",
        "print(np.linalg.matrix_rank(G), G.sum(axis=1))",
        "np.savetxt('G.txt', G, fmt='%d')",
        "G = G % 2",
        "G = G.astype(np.uint8)",
        "GF2 = galois.GF(2)\nG = GF2(G)\nH = G.null_space()",
        "code = komm.BlockCode(generator_matrix=G)\nprint(code.minimum_distance())",
        "plt.imshow(G)\nplt.show()",
        "spare = G.copy()\nspare[0] = 0",
        "np.savez('code.npz', G=G)\nprint(*G)",
    ],
    "G = ROWS;": [
        "[k, n] = size(G);\nH = gen2par(G);",
        "for i = 1:size(G, 1)\n  disp(G(i, :))\nend",
        "msg = randi([0 1], 1, 4);\nc = mod(msg * G, 2);\nc(3) = ~c(3);",
        "P = G(:, 5:7);\nH = [P' eye(3)];\nmod(G * H', 2)",
        "code = encode(msg, 7, 4, 'linear/binary', G);",
        "fprintf('d = %d\\n', gfweight(G));  % G(1, 1) = 0",
        "T = G;\nT(1, :) = 0;",
        "if ~isempty(G) && G(1, 1) ~= 0, disp(G.' * m'), end",
        'c = mod.(m\' * G, 2)\nprintln("$(size(G))")',
        'Is G systematic? Use "G" (or G^T). Then c = mG, and |G| = 4.',
        "G = logical(G);\nsave('g.mat', 'G');",
        "It has the form G = [I | P], and G H^T = 0.\nThe rows of G are independent.",
    ],
    "G = matrix(GF(2), LISTS)": [
        "C = LinearCode(G)\nprint(C.minimum_distance())\nH = C.parity_check_matrix()",
        "c = m * G\nc[2] += 1",
        "G.rank()\nG.echelon_form()\nshow(G)",
        "v = vector(GF(2), [1, 0, 1, 1])\nv * G",
    ],
    "G := LISTS * Z(2);;": ["C := GeneratorMatCode(G, GF(2));;\nMinimumDistance(C);\nDisplay(G);"],
    "G := Matrix(GF(2), 4, 7, [FLAT]);": ["C := LinearCode(G);\nWeightDistribution(C);\nprint G;"],
    "G = BRACES;": ["MatrixForm[G]\nc = Mod[{1, 0, 1, 1} . G, 2]", "G // MatrixForm", "MatrixRank[G, Modulus -> 2]"],
    "G <- matrix(c(FLAT), nrow = 4, byrow = TRUE)": ["word <- (m %*% G) %% 2\ncolnames(G) <- letters[1:7]\nprint(G)"],
    "static const int G[4][7] = BRACES;": [
        "void encode(int *m, int *c) {\n  for (int j = 0; j < 7; j++) {\n    c[j] = 0;\n"
        "    for (int i = 0; i < 4; i++) c[j] ^= m[i] & G[i][j];\n  }\n}",
        'int main(void) { printf("%d", G[0][1]); H[0][1] = G[1][4]; if (G[2][2]) n++; return 0; }',
    ],
    "int G[4][7] = BRACES;": ['void put(int m[4][7])\n{\n  printf("%d", m[0][0]);\n}\nint main(void) { put(G); }'],
    "class A {\n  static final int[][] G = BRACES;": ["  int f(int i) { return G[i][0]; }\n}"],
    "M = LISTS": ["G = np.array(M)\nprint(G)", "print(M)"],
    "A = ROWS;": ["c = mod(m * A, 2);", "[k, n] = size(A);\ndlmwrite('G.txt', A);"],
    "A = BRACES;": ["MatrixForm[A]\nA // MatrixForm"],
    "g = BRACES;": ["Total /@ g", "Mod[#.g, 2] & /@ Tuples[{0, 1}, 4]"],
}
CHANGING = {
    "G = LISTS": [
        *("G.reverse()", "G.sort()", "G.pop()", "G[0].append(1)", "del G[3]", "G += [[1] * 7]", "G *= 2"),
        *("G.append([1, 1, 1, 1, 1, 1, 1])", "G[0][6] = 1", "G[0], G[1] = G[1], G[0]", "G[1][2] ^= 1"),
        *("random.shuffle(G)", "G = G[::-1]", "G = [row + [sum(row) % 2] for row in G]", "G = list(zip(*G))"),
        *("for row in G: row.reverse()", "for row in G: row += [0]", "for i in range(4): G[i].insert(0, 1)"),
        *("[row.pop() for row in G]", "list(map(list.reverse, G))", "A = G; A[0][0] = 0", "first = G[0]; first[0] = 0"),
        *("a, b, c, d = G; a.reverse()", "if n % 2 == 1: G.pop()", "G = extend(G)", "G, H = H, G", "G = other"),
        *("exec('G.pop()')", "from other import G", "for G in others: pass", "box = {'m': G}; box['m'].pop()"),
        *("for row in G[1:]: row[n // 2] = 1", "def cut(M): M.pop()\rcut(G)", "(G := G[1:])", "G: list = G[1:]"),
        *("import other as G", "(lambda m: m.pop())(G)", "if len(G) % size: G.pop()", "x = 8 // 2; G.pop()"),
        *("def cut(M=G): M.pop()", "max(G).reverse()", "return G[::-1]", "/* patch */ G[0][0] = 0;", "G =\n  other"),
        *('print(f"{G.pop()}")', "print(rf'{x:{G.pop()}}')", 'f"{d["a"] + G.pop()}"', 's = "%s" % G.pop()'),
        *(
            "x = G * 1; x[0][0] = 0",
            "x = 2 * [G]; x[0].pop()",
            "x = G.copy(); x[0][0] = 0",
            "x = []; x += G; x[0].pop()",
        ),
        *("x = sum([G], []); x[0][0] = 0", "(a, b, c, d) = G; a[0] = 0", "for a, b in combinations(G, 2): a[0] = 1"),
        *("sorted(G, key=list.reverse)", "max(G, key=lambda r: r.pop())", "[r.pop() for i, r in enumerate(G)]"),
        *("def get(): return G\rget()[0][0] = 0", "show = random.shuffle; show(G)", "x = n % G.pop()", "shuffle G"),
    ],
    "G = np.array(LISTS)": [
        *("G = G.T", "G = np.fliplr(G)", "G[:, [0, 6]] = G[:, [6, 0]]", "G.resize(2, 14)", "G.shape = (2, 14)"),
        *("np.random.shuffle(G)", "np.fill_diagonal(G, 0)", "np.mod(G + 1, 2, out=G)", "G.T[0] = 1", "G ^= 1"),
        *("G = (G % 2).T", "G = 1 - G", "G = S @ G % 2", "P = G[:, 4:]; P[0] = 0", "G[G == 0] = 1", "G //= 2"),
        *("G.flat[3] = 1", "np.asarray(G)[0, 0] = 0", "G = G.reshape(7, 4)", "G = G % 2 ^ 1", "G = G // 2"),
        *("np.dot(S, G, G)", "S.dot(G, G)", "np.mod(X, 2, G)", "X.sum(0, None, G)", "np.dot(*pair, G)"),
        *("np.matmul(S, X, out=(G,))", "np.bitwise_xor(G[0], G[1], G[0])", "G = (G | P)", "T = G; T ^= 1"),
        "G[:2] = [[1, 1, 0, 0, 0, 1, 1], [0, 1, 0, 0, 1, 0, 1]]",
    ],
    "G = ROWS;": [
        *("G(:, 7) = [];", "G(1, :) = [1 1 0 0 0 1 1];", "G = [G, mod(sum(G, 2), 2)];", "G = G';", "G = ~G;"),
        *("G(end + 1, :) = ones(1, 7);", "[G, p] = rref(G);", "for i = 1:4, G(i, 1) = 1; end", "load other.mat"),
        *("G = [G; 1 1 1 1 1 1 1];", "G = circshift(G, 1, 2);", "eval('G(1) = 0');", "G .= 0", "reverse!(G, dims=2)"),
        *("if extend, G(:, 8) = 1; end", "G(2, 3)++;", "G = G(:, [7 1:6]);", "G = [G G];", "G = mod(G, 1);"),
        *("G = [G; c];", "G = vertcat(G, vec);", "G = mod(2, G);", 'println("$(reverse!(G))")'),
        *("T = G; T[1, 1] = 0", "T = G; T = fliplr(T); G = T"),
    ],
    "G = matrix(GF(2), LISTS)": [
        *("G.echelonize()", "G.add_multiple_of_row(0, 1, 1)", "G = G.augment(v)", "sage: G.swap_rows(0, 1)"),
        *("G = G.transpose()", "G = G.stack(vector([1, 1, 1, 1, 1, 1, 1]))", "G[0, 0] = 0"),
    ],
    "G := LISTS * Z(2);;": ["Add(G, v);", "TriangulizeMat(G);", "G[1][1] := 0*Z(2);", "for r in G do Add(r, x); od;"],
    "G := Matrix(GF(2), 4, 7, [FLAT]);": ["SwapColumns(~G, 1, 7);", "C := ExtendCode(LinearCode(G));", "G +:= E;"],
    "G = BRACES;": ["AppendTo[G, v]", "G[[1, 1]] = 0", "G = G // Transpose", "Do[G[[i, 1]] = 1, {i, 4}]"],
    "G <- matrix(c(FLAT), nrow = 4, byrow = TRUE)": ["diag(G) <- 0", "t(G) -> G", "G[1, ] <- 0", "G <- cbind(G, 1)"],
    "int G[4][7] = BRACES;": [
        *("void f(void) { G[0][0] = 0; }", "void f(void) { memset(G, 0, 7); }", "void f(void) { ++G[0][1]; }"),
        *("void f(void) { int *p = &G[0][0]; *p = 0; }", "void f(void) { swap(G[0][0], G[0][1]); }"),
        *("void f(void) { for (auto &row : G) row[0] = 1; }", "void f(void) { if (shuffle(G)) n = 1; }"),
        "void flip(int *row) { row[0] ^= 1; }\rint main(void) { flip(G[2]); }",
    ],
    "G: matrix([1,0,0,0,1,1,0], [0,1,0,0,1,0,1]);": ["G: transpose(G);", "G[1, 2]: 1;", "G: G . P;"],
    "M = LISTS": ["G = np.hstack([np.eye(4), M])", "G = np.array(M).T", "B = np.array(M)[:, ::-1]", "M.reverse()"],
    "g = BRACES;": ["PrependTo[#, 0] & /@ g", "f @@@ g", "g ~AppendTo~ v", "g // AppendTo[#, v] &"],
    "A = ROWS;": [
        *("B = 1 - A", "G = mod(A*P, 2)", "G = A'", "G = fliplr(A)", "B = mod(A*P, 2)", "B = null(A)", "x = 1 - A"),
        *("for i = 1:4, B(i, :) = ~A(i, :); end", "dlmwrite('G.txt', fliplr(A))"),
        *("fliplr(A)", "A'", "Then G = A^T.", "Let B = 1 - A."),
    ],
    "A = np.array(LISTS)": [
        *("C = LinearCode(1 - A)", "B = np.c_[A, parity]", "def make(): return 1 - A"),
        "for row in A: B.append([1 - bit for bit in row])",
    ],
    "A = matrix(GF(2), LISTS)": ["C = LinearCode(A).dual_code()", "C = LinearCode(A.T)"],
    "code = {'n': 7, 'G': LISTS}": ["code['G'].reverse()"],
    "C := LinearCode(Matrix(GF(2), LISTS));": ["C := Dual(C);", "D := PunctureCode(C, 1);"],
    "g0 = [1 0 0 1 1]; g1 = [0 1 0 1 0];": ["g2 = circshift(g1, 1);", "G = [g1; g0];", "g0(1) = 0;"],
}
WRAPPED = [
    *("G = shuffle_matrix(LISTS)", "G = standard_form(LISTS)", "C = dual_code(LISTS)", "G = mine.array(LISTS)"),
    *("C := Dual(LinearCode(Matrix(GF(2), LISTS)));", "G := EchelonForm(Matrix(GF(2), LISTS));", "G = ~ROWS;"),
    *("C := ExtendedCode(GeneratorMatCode(LISTS, GF(2)));", "C = LinearCode(matrix(GF(2), LISTS)).dual_code()"),
    *("G = np.array(LISTS)[:, ::-1]", "G = np.array(LISTS)[[1, 0, 2, 3]]", "G = LISTS[::-1]", "G = LISTS * 2"),
    *("G = BRACES // Reverse", "G = Reverse /@ BRACES", "G = fliplr (ROWS)", "G = mod(ROWS + 1, 2)", "G = ROWS * P"),
    *("G = np.stack(LISTS, axis=1)", "G = np.hstack(LISTS)", "G = vertcat(ROWS, v)", "G(:, 8:14) = ROWS;"),
    *("G = np.array(LISTS) ^ 1", "G = LISTS if short else other", "G = (np.array(LISTS)\n     .cumsum(axis=0))"),
    *("G := Matrix(GF(2), LISTS)\n  * P;", "G = matrix(c(FLAT), nrow = k)", "G = np.array(LISTS) == 0", "G += LISTS"),
    *("G = puncture(generator=LISTS)", "G = pd.DataFrame({'a': [1, 0, 1], 'b': [0, 1, 1]})", "sorted(LISTS)"),
    *("G = [r[::-1] for r in LISTS]", "G = np.array(LISTS) % 1", "G = xor(ROWS, 1)", "G = np.array(LISTS) @ P"),
    *("G = ROWS eq 0", "G = BRACES . P", "G = np.array(LISTS).view(np.uint8)", "G := P *\n  Matrix(GF(2), LISTS);"),
    *("G = LISTS and other", "G = LISTS and not f(x)", "reverse LISTS", "print reverse LISTS", "return not LISTS"),
    *("G = BRACES. P", "G = BRACES. Transpose[P]", "H, G = LISTS, other"),
]


def pairs(scripts):
    return [(first, rest) for first, rests in scripts.items() for rest in rests]


def written_out(script):
    return re.sub("|".join(LITERALS), lambda match: LITERALS[match[0]], script)


@pytest.fixture
def read(tmp_path):
    def from_script(script, family="matrix"):
        (tmp_path / "m.txt").write_bytes(written_out(script).encode())
        return code(f"{family}:{tmp_path / 'm.txt'}")

    return from_script


@pytest.mark.parametrize(("first", "rest"), pairs(HARMLESS))
def test_a_script_that_only_uses_its_matrix_is_read(read, first, rest):
    assert list(map(gf2.to_text, read(f"{first}\n{rest}\n").G)) == G


@pytest.mark.parametrize(("first", "rest"), pairs(CHANGING))
def test_a_statement_that_may_change_the_matrix_is_refused_with_its_line(read, first, rest):
    with pytest.raises(InputError, match=r"line [23]: " if "\r" in rest else "line 2: "):
        read(f"{first}\n{rest}\n")


@pytest.mark.parametrize("script", WRAPPED)
def test_a_call_or_an_operator_that_is_not_on_the_list_is_refused(read, script):
    with pytest.raises(InputError, match=r"line 1: .*expression"):
        read(script)


@pytest.mark.parametrize(
    ("file", "line"), [("extended_later.py.txt", 2), ("swapped_later.sage", 2), ("wrapped_in_a_call.txt", 1)]
)
def test_scripts_that_people_brought_are_refused(file, line):
    with pytest.raises(InputError, match=f"line {line}: .*nothing is evaluated"):
        code(f"matrix:{DATA / 'matrix_cases' / file}")


def test_a_function_above_the_matrix_may_change_it(read):
    with pytest.raises(InputError, match="line 2: "):
        read("def extend():\n    for row in G: row.append(0)\nG = LISTS\nextend()")


def test_the_result_of_a_function_that_returns_the_matrix_is_watched(read):
    with pytest.raises(InputError, match="line 4: "):
        read("def make():\n    return LISTS\nM = make()\nM.reverse()")
    with pytest.raises(InputError, match="line 2: "):
        read("def make():\n    if short: return other\n    return LISTS\nG = make()")
    assert list(map(gf2.to_text, read("def make():\n    return LISTS\nG = make()\nprint(G)").G)) == G


@pytest.mark.parametrize(
    "text", ["The code is generated by LISTS", "Hence, G = ROWS", "G = ROWS and its dual", "G = ROWS. Find H."]
)
def test_a_sentence_may_stand_around_the_matrix(read, text):
    assert list(map(gf2.to_text, read(text).G)) == G


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "script",
    [
        "C := CheckMatCode(LISTS, GF(2));",
        "M := LISTS * Z(2);;\nC := CheckMatCode(M, GF(2));",
        "M := LISTS;;\nMinimumDistance(CheckMatCode(M, GF(2)));",
        "C = codes.from_parity_check_matrix(matrix(GF(2), LISTS))",
        "code = komm.BlockCode(check_matrix=LISTS)",
        "M = LISTS\ncode = komm.BlockCode(check_matrix=M)",
        "cfg = ldpcEncoderConfig(sparse(logical(ROWS)));",
    ],
)
def test_a_call_that_takes_a_check_matrix_makes_it_h(read, script):
    assert list(map(gf2.to_text, read(script, "check-matrix").H)) == G
    with pytest.warns(UserWarning, match="calls its matrix H"):
        read(script)


def test_many_named_rows_and_many_statements_do_not_multiply_the_work(read):
    def refuse(count):
        with pytest.raises(InputError, match=f"line {2 * count + 1}: "):
            read("".join(f"r{index} = [1 0 1]\n" for index in range(count)) + "x = y\n" * count + "r0.pop()")

    assert grows_linearly(refuse, 200)


def test_deeply_nested_loops_are_checked_once_each(read):
    with pytest.raises(InputError, match="line 3: "):
        read(f"G = LISTS\nx = {'[' * 38}G{' for a in b]' * 38}\nx.pop()")


def test_any_sequence_of_tokens_gives_a_code_or_a_refusal(read):
    scripts = [f"{first}\n{rest}" for first, rest in pairs(HARMLESS) + pairs(CHANGING)] + WRAPPED
    pieces = [re.findall(r"\w+|\W", script) for script in scripts]
    rng, outcomes = random.Random(0), set()
    for _ in range(1500):
        text = list(rng.choice(pieces))
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.randrange(3)] = rng.choices(rng.choice(pieces), k=rng.randrange(3))
        try:
            outcomes.add(read("".join(text)).n > 0)
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_a_refusal_shows_a_control_character_and_does_not_pass_it_on(read):
    with pytest.raises(InputError) as refusal:
        read("G\x1bG <- ^m")
    assert r"G\x1bG is an expression" in str(refusal.value)


@pytest.mark.parametrize("piece", LONG_RUNS["matrix"])
def test_the_work_grows_with_the_file_and_no_faster(read, piece):
    def refuse(count):
        with pytest.raises(InputError):
            read(f"G = ROWS\n{piece * count}\nG.pop()")

    assert grows_linearly(refuse, 1000)
