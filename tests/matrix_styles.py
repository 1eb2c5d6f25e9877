"""Ways in which people write a matrix down. Each takes its rows, as strings of 0 and 1, and its name."""

import json

import numpy as np


def each(rows, form="{}", between=" ", joint="\n", entry="{}", start=0):
    """Each row in `form`, where {i} counts the rows."""
    texts = (between.join(entry[int(b)] if isinstance(entry, tuple) else entry.format(b) for b in row) for row in rows)
    return joint.join(form.replace("{i}", str(i)).replace("{}", text) for i, text in enumerate(texts, start))


def heads(rows, form="c{}", between=",", start=0):
    return between.join(form.format(index + start) for index in range(len(rows[0])))


def array(rows, kind=int):
    return np.array([list(map(int, row)) for row in rows], kind)


def lists(rows):
    return array(rows).tolist()


def flat(rows, between=", "):
    return between.join("".join(rows))


def columns(rows):
    return ["".join(column) for column in zip(*rows, strict=True)]


def parted(rows, between=" | "):
    return [" ".join(row[:2]) + between + " ".join(row[2:]) for row in rows]


def size(rows, between=", "):
    return f"{len(rows)}{between}{len(rows[0])}"


def latex(rows, environment="bmatrix", arguments="", joint=" \\\\\n"):
    return f"\\begin{{{environment}}}{arguments}\n{each(rows, between=' & ', joint=joint)}\n\\end{{{environment}}}"


def centred(rows, name, form):
    lines = each(rows, form).split("\n")
    return "\n".join((f"{name} = " if at == len(rows) // 2 else "    ") + line for at, line in enumerate(lines))


def alist(rows):
    by_row, by_column = ([[at + 1 for at, b in enumerate(r) if b == "1"] for r in m] for m in (rows, columns(rows)))
    weights = [[len(ones) for ones in side] for side in (by_column, by_row)]
    lines = [[len(by_column), len(rows)], list(map(max, weights)), *weights]
    lines += [ones + [0] * (max(weights[0]) - len(ones)) for ones in by_column] + by_row
    return "\n".join(" ".join(map(str, line)) for line in lines)


def market(rows):
    ones = [f"{r + 1} {c + 1}" for r, c in np.argwhere(array(rows))]
    return "\n".join(["%%MatrixMarket matrix coordinate pattern general", f"{size(rows, ' ')} {len(ones)}", *ones])


def in_parts(rows, name):
    parts = [(1, 3), (4, len(rows[0]))]
    return f"{name} =\n\n" + "\n\n".join(
        f"  Columns {low} through {high}\n\n" + each([row[low - 1 : high] for row in rows], "  {}", "  ")
        for low, high in parts
    )


WHOLE_FILES = {
    "alist": lambda r, n: alist(r),
    "MatrixMarket pattern": lambda r, n: market(r),
    "MatrixMarket array": lambda r, n: (
        f"%%MatrixMarket matrix array real general\n{size(r, ' ')}\n" + flat(columns(r), ".0\n")
    ),
    "JSON object": lambda r, n: json.dumps({"name": "code #1", "n": len(r[0]), "k": 11, n: lists(r)}),
    "JSON indented": lambda r, n: json.dumps({"code": {"url": "a://b", "t": 1, n: lists(r), "p": [0, 1, 2]}}, indent=2),
    "JSON strings": lambda r, n: json.dumps({n: r}, indent=1),
    "JSON rows by name": lambda r, n: json.dumps({f"row{i}": row for i, row in enumerate(lists(r))}),
    "pandas JSON": lambda r, n: json.dumps(
        {"columns": [*range(len(r[0]))], "index": [*range(len(r))], "data": lists(r)}
    ),
}
STYLES = {
    "spaces": lambda r, n: each(r),
    "packed": lambda r, n: "\n".join(r),
    "packed in groups": lambda r, n: "\n".join(f"{row[:3]} {row[3:]}" for row in r),
    "packed with underscores": lambda r, n: "\n".join(f"{row[:3]}_{row[3:]}" for row in r),
    "packed on a line": lambda r, n: "; ".join(r),
    "packed and numbered": lambda r, n: each(r, "{i} {}", ""),
    "double spaced": lambda r, n: each(r, joint="\n\n"),
    "a comment for each": lambda r, n: each(r, "# row {i}\n{}"),
    "a comment after each": lambda r, n: each(r, "{}  // d{i} = 1"),
    "parted": lambda r, n: "\n".join(parted(r)),
    "size first": lambda r, n: f"{size(r, ' ')}\n{each(r)}",
    "size and a flat list": lambda r, n: f"{size(r, ' ')}\n{flat(r, ' ')}",
    "semicolons on a line": lambda r, n: each(r, joint="; "),
    "semicolons at the ends": lambda r, n: each(r, "{};", ", "),
    "name above": lambda r, n: f"{n}:\n{each(r)}",
    "name on the first row": lambda r, n: f"{n} = " + each(r, joint="\n    "),
    "name in the middle": lambda r, n: centred(r, n, "| {} |"),
    "name in the middle of brackets": lambda r, n: centred(r, n, "[ {} ]"),
    "form above": lambda r, n: f"{n} = [I | P]\n{each(r)}",
    "transposed and says so": lambda r, n: f"{n}^T =\n{each(columns(r))}",
    "rows assigned": lambda r, n: each(r, n.lower() + "{i} = {}"),
    "rows assigned lists": lambda r, n: each(r, n.lower() + "_{i} = [{}]", ", "),
    "rows assigned tuples": lambda r, n: each(r, "v{i} = ({})", ",", start=1),
    "rows by subscript": lambda r, n: f"{n} = zeros({size(r)});\n" + each(r, n + "({i},:) = [{}];", start=1),
    "rows lettered": lambda r, n: "\n".join(f"{chr(97 + i)} = {' '.join(row)}" for i, row in enumerate(r)),
    "rows with colons": lambda r, n: each(r, "Row {i}: {}", start=1),
    "rows numbered with colons": lambda r, n: each(r, "{i}: {}"),
    "rows in a numbered list": lambda r, n: each(r, "{i}) {}", start=1),
    "rows named": lambda r, n: f"   {heads(r, 'b{}', ' ')}\n" + each(r, "s{i} {}", "  "),
    "bullets": lambda r, n: each(r, "- {}", ""),
    "dots": lambda r, n: each(r, " {}", entry=(".", "1")),
    "truth values": lambda r, n: each(r, between=",", entry=("FALSE", "TRUE")),
    "CSV with a header": lambda r, n: f"{heads(r)}\n{each(r, between=',')}",
    "CSV quoted": lambda r, n: heads(r, '"V{}"') + "\n" + each(r, between=",", entry='"{}"'),
    "CSV with margins": lambda r, n: ",,,\n,Matrix,,\n" + each(r, ",{},,", ","),
    "CSV with row names": lambda r, n: f"check,{heads(r, 'bit {}')}\n" + each(r, "check {i},{}", ","),
    "CSV with an index": lambda r, n: f"row,{heads(r)}\n" + each(r, "{i},{}", ","),
    "CSV with decimal commas": lambda r, n: "sep=;\n" + each(r, between=";", entry="{},00"),
    "CSV with an empty column": lambda r, n: "\n".join(row.replace(" ", ",") for row in parted(r, ",,")),
    "tabs": lambda r, n: f"\t{heads(r, '{}', chr(9), 1)}\n" + each(r, "p{i}\t{}", "\t"),
    "pandas CSV": lambda r, n: f",{heads(r, '{}')}\n" + each(r, "{i},{}", ","),
    "pandas CSV, no index": lambda r, n: f"{heads(r, '{}')}\n" + each(r, between=",", entry="{}.0"),
    "pandas printed": lambda r, n: f"   {heads(r, '{}', '  ')}\n" + each(r, "{i}  {}", "  "),
    "pandas printed with names": lambda r, n: f"   {heads(r, 'c{}', '  ')}\n" + each(r, "{i}  {}", "   "),
    "pandas frame": lambda r, n: f"{n} = pd.DataFrame({lists(r)}, columns=[{heads(r, chr(34) + 'c{}' + chr(34))}])",
    "Markdown": lambda r, n: f"| {heads(r, between=' | ')} |\n|{heads(r, ':-:', '|')}|\n" + each(r, "| {} |", " | "),
    "Markdown with an index": lambda r, n: (
        f"|    | {heads(r, '{}', ' | ')} |\n|---:|{heads(r, '--:', '|')}|\n" + each(r, "|  {i} | {} |", " | ")
    ),
    "Markdown with bold": lambda r, n: f"**{n}**\n\n" + each(r, "| **r{i}** | {} |", " | "),
    "Markdown fence": lambda r, n: f"```text\n{each(r)}\n```",
    "a drawn grid": lambda r, n: "+---+---+\n" + each(r, "| {} |\n+---+---+", " | "),
    "box drawing": lambda r, n: "\u250c   \u2510\n" + each(r, "\u2502 {} \u2502") + "\n\u2514   \u2518",
    "numpy printed": lambda r, n: str(array(r)),
    "numpy printed narrow": lambda r, n: np.array2string(array(r, float), max_line_width=14),
    "numpy repr": lambda r, n: repr(array(r, np.uint8)),
    "numpy booleans": lambda r, n: repr(array(r, bool)),
    "numpy scalars": lambda r, n: str([list(row) for row in array(r)]),
    "numpy list of arrays": lambda r, n: str(list(array(r, np.uint8))),
    "numpy savetxt": lambda r, n: "# saved\n" + each(r, entry="{}.000000000000000000e+00"),
    "numpy script": lambda r, n: (
        f"import numpy as np\n{n} = np.array({lists(r)}, dtype=int) % 2\nprint({n}[0, 1], {n}.T)"
    ),
    "numpy session": lambda r, n: f">>> {n} = np.array({lists(r)})\n>>> {n}\n{array(r)!r}",
    "numpy matrix": lambda r, n: f"{n} = np.matrix('{each(r, joint='; ')}')",
    "numpy reshaped": lambda r, n: f"{n} = np.array([{flat(r)}]).reshape(({len(r)}, -1))",
    "numpy reshape": lambda r, n: f"{n} = np.reshape([{flat(r)}], ({size(r)}))",
    "numpy by columns": lambda r, n: f"{n} = np.array([{flat(columns(r))}]).reshape({size(r)}, order='F')",
    "numpy transposed": lambda r, n: f"{n} = np.array({lists(columns(r))}).T",
    "numpy stacked": lambda r, n: f"{n} = np.vstack(({each(r, '[{}]', ',', ', ')})).astype(np.uint8)",
    "numpy from a name": lambda r, n: f"rows = {lists(r)}\n{n} = np.array(rows, dtype=np.uint8)",
    "IPython": lambda r, n: f"In [10]: {n}\nOut[10]:\n{array(r)!r}",
    "galois": lambda r, n: f"GF({lists(r)}, order=2)",
    "galois field": lambda r, n: f"GF = galois.GF(2)\n{n} = GF({lists(r)})",
    "komm": lambda r, n: f"code = komm.BlockCode({'generator' if n == 'G' else 'check'}_matrix={lists(r)})",
    "torch": lambda r, n: f"tensor({array(r, float).tolist()}, dtype=torch.float64)",
    "Python tuples": lambda r, n: f"{n}_MATRIX: tuple = (\n" + each(r, "    ({}),  # row {i}", ", ") + "\n)",
    "Python strings": lambda r, n: f"{n} = {r}",
    "Python strings with spaces": lambda r, n: f"{n} = {each(r).splitlines()}",
    "Python rows with labels": lambda r, n: f"{n} = [" + each(r, '["r{i}", {}]', ", ", ", ") + "]",
    "Python rows with a header": lambda r, n: (
        f"{n} = [[{heads(r, repr('c{}'))}],\n" + each(r, "[{}]", ", ", ",\n") + "]"
    ),
    "MATLAB cells with labels": lambda r, n: f"{n} = {{" + each(r, "'r{i}' {}", joint="; ") + "};",
    "Python numbers": lambda r, n: f"{n} = [{each(r, '0b{}', '', ', ')}]",
    "Python text": lambda r, n: f'{n} = """\n{each(r)}\n"""',
    "rows with no outer brackets": lambda r, n: each(r, "[{}],", ", "),
    "rows in a line": lambda r, n: each(r, "({})", ",", " "),
    "sympy": lambda r, n: "Matrix([\n" + each(r, "[{}]", ", ", ",\n") + "])",
    "sympy flat": lambda r, n: f"{n} = sp.Matrix({size(r)}, [{flat(r)}])",
    "sympy pretty": lambda r, n: each(r, "\u23a2{}\u23a5", "  ", "\n\u23a2     \u23a5\n"),
    "YAML": lambda r, n: f"name: mine\nn: {len(r[0])}\n{n}:\n" + each(r, "  - [{}]", ", "),
    "TOML": lambda r, n: f"[code]\nt = 1\n{n} = [\n" + each(r, "  [{}],", ", ") + "\n]",
    "MATLAB": lambda r, n: f"{n} = [{each(r, joint='; ')}];",
    "MATLAB by lines": lambda r, n: f"{n} = [ % the matrix\n{each(r, between=', ')}\n];",
    "MATLAB continued": lambda r, n: f"{n} = [...\n" + each(r, joint="; ...\n") + "];",
    "MATLAB rows in brackets": lambda r, n: f"{n} = [{each(r, '[{}]', joint='; ')}];",
    "MATLAB script": lambda r, n: (
        f"n = 11; k = 4;\n{n} = logical([{each(r, joint=';')}]); m = [1 0 1];\nc = mod(m*{n}, 2)"
    ),
    "MATLAB gf": lambda r, n: f"{n} = gf([{each(r, joint=';')}], 1);",
    "MATLAB transposed": lambda r, n: f"{n} = [{each(columns(r), joint='; ')}]';",
    "MATLAB reshape": lambda r, n: f"{n} = reshape([{flat(r, ' ')}], {len(r[0])}, [])';",
    "MATLAB strings": lambda r, n: f"{n} = [{each(r, chr(39) + '{}' + chr(39), '', ';')}] - '0';",
    "MATLAB printed": lambda r, n: f">> {n}\n\n{n} =\n\n" + each(r, "     {}", "     ") + "\n\n>> ",
    "MATLAB printed in parts": in_parts,
    "Octave saved": lambda r, n: (
        f"# Created by Octave\n# name: {n}\n# type: matrix\n# rows: {len(r)}\n# columns: {len(r[0])}\n" + each(r, " {}")
    ),
    "Sage": lambda r, n: f"sage: {n} = matrix(GF(2), {lists(r)})",
    "Sage flat": lambda r, n: f"{n} = matrix(GF(2), {size(r)}, [{flat(r)}])",
    "Sage with one size": lambda r, n: f"{n} = Matrix(GF(2), {len(r)}, [{flat(r)}])",
    "Sage space": lambda r, n: f"{n} = MatrixSpace(GF(2), {size(r)})([{flat(r)}])",
    "Sage named space": lambda r, n: f"MS = MatrixSpace(GF(2), {size(r)})\n{n} = MS({lists(r)})\nC = LinearCode({n})",
    "Sage printed": lambda r, n: "\n".join(f"[{row}]" for row in parted(r, "|")),
    "GAP": lambda r, n: f"{n} := {lists(r)} * Z(2);;",
    "GAP elements": lambda r, n: "[ " + each(r, "[ {} ]", ", ", ",\n  ", ("0*Z(2)", "Z(2)^0")) + " ]",
    "GAP code": lambda r, n: f'C := {"Generator" if n == "G" else "Check"}MatCode({lists(r)}, "mine", GF(2));',
    "Magma": lambda r, n: f"{n} := Matrix(GF(2), {len(r[0])}, [{flat(r)}]);",
    "Magma space": lambda r, n: f"{n} := KMatrixSpace(GF(2), {size(r)}) ! [\n" + each(r, "{}", ",", ",\n") + "];",
    "Magma code": lambda r, n: f"C := LinearCode<GF(2), {len(r[0])} | {each(r, '[{}]', ',', ', ')}>;",
    "Magma printed": lambda r, n: f"[{len(r[0])}, {len(r)}, 3] Linear Code over GF(2)\n" + each(r, "[{}]"),
    "Mathematica": lambda r, n: f"(* mine *)\n{n} = {{{each(r, '{{}}', ', ', ', ')}}} // MatrixForm",
    "Mathematica out": lambda r, n: f"Out[1]= Mod[{{{each(r, '{{}}', ', ', ', ')}}}, 2]",
    "Maxima": lambda r, n: f"{n}: matrix({each(r, '[{}]', ',', ',')});",
    "R by rows": lambda r, n: f"{n} <- matrix(c(" + each(r, "{}", ",", ",\n") + f"), nrow = {len(r)}, byrow = TRUE)",
    "R by columns": lambda r, n: f"{n} <- matrix(c({flat(columns(r))}), {size(r)})",
    "R dput": lambda r, n: f"structure(c({flat(columns(r), 'L, ')}L), dim = c({size(r, 'L, ')}L))",
    "R rbind": lambda r, n: f"{n} <- rbind(" + each(r, "c({})", ",", ",\n") + ")",
    "R printed": lambda r, n: f"     {heads(r, '[,{}]', ' ', 1)}\n" + each(r, "[{i},]    {}", "    ", start=1),
    "R CSV": lambda r, n: '"",' + heads(r, '"V{}"', start=1) + "\n" + each(r, '"{i}",{}', ",", start=1),
    "R table": lambda r, n: heads(r, '"V{}"', " ", 1) + "\n" + each(r, '"{i}" {}', start=1),
    "Julia": lambda r, n: f"{n} = Bool[{each(r, joint='; ')}]",
    "Julia printed": lambda r, n: f"{size(r, chr(215))} Matrix{{Int64}}:\n" + each(r, " {}", "  "),
    "LaTeX": lambda r, n: f"\\[ \\mathbf{{{n}}} = {latex(r)}. \\]",
    "LaTeX array": lambda r, n: f"$${n}_{{{size(r)}}} = \\left( {latex(r, 'array', '{cc|ccc}')} \\right)$$",
    "LaTeX equation": lambda r, n: (
        f"\\begin{{equation}}\n{n} = [I_k \\mid P] =\n{latex(r, 'pmatrix')}\n\\end{{equation}}"
    ),
    "LaTeX transposed": lambda r, n: f"${n} = {latex(columns(r))}^{{\\top}}$",
    "LaTeX table": lambda r, n: (
        "\\begin{tabular}{l|ccc}\\hline\n & "
        + heads(r, "$c_{{{}}}$", " & ")
        + each(r, " \\\\ \\hline\n$r_{i}$ & {}", " & ", "")
        + "\n\\end{tabular}"
    ),
    "LaTeX rows alone": lambda r, n: each(r, "{} \\\\", " & "),
    "plain TeX": lambda r, n: f"{n} = \\pmatrix{{{each(r, between='&', joint=chr(92) + 'cr ')}}}",
    "Typst": lambda r, n: f"$ {n} = mat({each(r, between=', ', joint='; ')}) $",
    "C": lambda r, n: (
        f"#include <stdint.h>\n/* 1 0 1 */\nstatic const uint8_t {n}[{size(r, '][')}] = {{\n"
        + each(r, "  {{}},", ", ")
        + "\n};"
    ),
    "C flat": lambda r, n: f"int {n}[{size(r, '][')}] = {{{flat(r)}}};",
    "C in a function": lambda r, n: (
        f"int main(void) {{\n  int {n}[K][N] = {{{each(r, '{{}}', ',', ',')}}};\n  return 0;\n}}"
    ),
    "Java": lambda r, n: f"int[][] {n} = new int[][] {{{each(r, '{{}}', ',', ',')}}};",
    "Rust": lambda r, n: f"const {n}: [[u8; {len(r[0])}]; {len(r)}] = {lists(r)};",
    "Verilog rows": lambda r, n: each(r, f"{len(r[0])}'b{{}},", ""),
    "Verilog assignments": lambda r, n: each(r, f"assign {n}[{{i}}] = {len(r[0])}'b{{}};", ""),
    "Verilog, last row first": lambda r, n: "\n".join(
        each(r, f"{n}[{{i}}] = {len(r[0])}'b{{}};", "").split("\n")[::-1]
    ),
    "SystemVerilog": lambda r, n: (
        f"localparam logic [0:{len(r[0]) - 1}] {n} [{len(r)}] = '{{\n"
        + each([row.lstrip("0") or "0" for row in r], f"  {len(r[0])}'b{{}}", "", ",\n")
        + "\n};"
    ),
    "SystemVerilog bits": lambda r, n: (
        f"bit {n} [{size(r, '][')}] = '{{" + each(r, "'{{}}", ", ", ", ", "1'b{}") + "};"
    ),
    "VHDL": lambda r, n: (
        f"-- the matrix\nconstant {n} : rows_t(0 to {len(r) - 1}) := (\n" + each(r, '  "{}"', "", ", -- next\n") + ");"
    ),
    "VHDL by index": lambda r, n: f"constant {n} : rows_t :=\n  (" + each(r, '{i} => "{}"', "", ", ") + ");",
    "VHDL bits": lambda r, n: f"constant {n} : bits_t := (" + each(r, "({})", ",", ",\n", "'{}'") + ");",
}
