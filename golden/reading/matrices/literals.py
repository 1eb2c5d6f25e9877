"""Read a matrix as a program writes it.

    value    = (brackets | call) suffix*
    brackets = entries, with a semicolon or a line end after each row | a value for each row
    call     = name [space] ["!"] "(" (option ",")* value ("," option)* ")"
    space    = a field or a type, as in GF(2)(...) and Matrix{Int}(...)

Nothing is evaluated. Each call, option and suffix is known to keep, reshape or transpose the entries, or is refused. So
are a field other than GF(2), and a stated size that the entries do not fill.
"""

import re
from dataclasses import dataclass, field

from ...blocks.matrices import MAX_CHECK_BITS, MAX_DATA_BITS
from ...errors import InputError, quoted
from . import calls
from .labels import role_of
from .tables import Row, cells_of, checked, row_in, table, why_not_bits
from .tokens import Token, keyword_of, pieces_between, refusal, spelled, split

MAX_COLUMNS = MAX_DATA_BITS + MAX_CHECK_BITS
_BREAKS = (",", ";", "\n")
_ROW_ENDS = {";", "\n"}
_LONGEST_VALUE = 40  # tokens, of which a pair of brackets is one

# These match suffixes and options that have had their spaces taken out.
_TRANSPOSING_SUFFIX = re.compile(r"\.?'|[.^]?T|\.(?:transpose|t)\(\)|//Transpose")  # G', G.T, G^T or G.t()
_HARMLESS_SUFFIX = re.compile(
    r"""  %%?2 | &1                                                 # modulo 2
        | -'0' | -48 | =='?1'?                                      # from characters to numbers
        | \* (?: Z\(2\)(?:\^0)? | One\(GF\(2\)\) | Mod\(1,2\) )     # times the field's 1, in GAP or PARI
        | \(? \\?[pb]?mod (?: 2 | \{2\} ) \)?                       # (mod 2) or \pmod{2}
        | //(?:Matrix|Table)Form                                    # Mathematica's layouts
        | _ (?: \w+ | \{[^{}]*\} )                                  # a size as a subscript: _{4x7}
        | = [\[(] \S+ \| \S+                                        # = [I|P]
        | [.,]                                                      # punctuation
        | \.view\( (?: GF2? | np\.ndarray ) \)""",
    re.VERBOSE,
)
_SIZES = re.compile(r"\[\]|:|(?:c?\(|\[)?-?\d{1,9}L?(?:,-?\d{1,9}L?)?[\])]?")  # 4, (4,-1) or c(4L,7L); [] or : for any
# GF(2), ring=Zmod(2) or order=2
_FIELD_SIZE = re.compile(rf"(?:[\w.]*=?(?:{'|'.join(calls.FIELDS)})\(|order=|modulus=)(?P<size>\d.*?)\)?")
_KEYWORD = re.compile(r"[\w.]+=")
_TYPE_OR_TITLE = re.compile(r"[\w.]+|[\"'].*")  # np.uint8, or any string
# A quoted string that is empty or starts with a letter, and is not mistyped bits such as "O1101".
_TITLE = re.compile(r"..|.(?![OoIl][01OoIl]{3})[^\W\d].*")


@dataclass
class Literal:
    """The rows that a value has, and what a call around it needs to know of them."""

    rows: list[Row]
    is_flat: bool = False  # whether only line ends part the rows, so that they may be one row, or take another shape
    by_columns: bool = False  # whether its entries fill a new shape column by column, as R's do
    role: str = ""  # G or H, if a call takes it as one

    def as_row(self) -> Row:
        """Return all the entries as one row."""
        return Row(self.rows[0].line, [cell for row in self.rows for cell in row.entries])

    def transposed(self) -> "Literal":
        rows = checked(self.rows)
        flat = Literal([Row(rows[0].line, list("".join(row.bits for row in rows)))], is_flat=True)
        return flat.shaped([len(rows[0].bits), len(rows)], by_columns=True)

    def shaped(self, sizes: list[int], *, by_columns: bool = False) -> "Literal":
        """Return the literal with these numbers of rows and columns, or refuse them.

        One of two sizes may be -1, for whatever fits. A lone size is taken so that the matrix is wider than it is tall.
        """
        line = self.rows[0].line
        given = f"the size is given as {' by '.join(map(str, sizes))}"
        is_packed = len(self.rows[0].bits) > len(self.rows[0].entries)
        if is_packed or not self.is_flat:  # it has a shape already, which the sizes must agree with
            height = len(self.rows)
            width = len(checked(self.rows)[0].bits)
            if sizes not in ([height, width], [height], [width], [height, -1], [-1, width]):
                raise refusal(line, f"{given}, and there are {height} rows of {width} bits")
            return self

        bits = "".join(checked([row])[0].bits for row in self.rows)
        implied = len(bits) // max(1, *sizes)
        shape = [implied if size == -1 else size for size in sizes]
        if len(sizes) == 1:
            shape = sorted([sizes[0], implied])
        if len(shape) != 2 or min(shape) < 1 or shape[0] * shape[1] != len(bits):
            raise refusal(line, f"{given}, and there are {len(bits)} entries")
        if max(shape) > MAX_COLUMNS:
            raise refusal(line, f"the matrix is past the limit of {MAX_COLUMNS} rows or columns")
        height, width = shape
        if by_columns:
            rows = [bits[row::height] for row in range(height)]
        else:
            rows = [bits[row * width : (row + 1) * width] for row in range(height)]
        return Literal([Row(line, list(row)) for row in rows], role=self.role)


def not_evaluated(line: int, what: str) -> InputError:
    """Return the error for a matrix that would have to be computed."""
    return refusal(line, f"{what} is an expression, and nothing is evaluated; print the matrix and save that")


def _unknown(tokens: list[Token]) -> InputError:
    return not_evaluated(tokens[0].line, quoted(spelled(tokens), 60))


def _compact(tokens: list[Token]) -> str:
    """Return the tokens' text with no spaces."""
    return "".join(spelled(tokens).split())


def _stacked(items: list[Literal], tokens: list[Token]) -> Literal:
    """Return the only item, or a matrix that has each item as a row. An error quotes the tokens."""
    if len(items) == 1:
        return items[0]
    if not items or not all(item.is_flat for item in items):
        raise _unknown(tokens)
    return Literal([item.as_row() for item in items])


def _arguments(group: Token) -> list[list[Token]]:
    """Return the arguments of a call. Magma puts a bar before the entries, where others put a comma."""
    return pieces_between([token for token in group.inner if token.kind != "newline"], {",", "|"})


def _space_options(function: str, group: Token) -> list[str]:
    """Return the options that a call such as `GF(2)` or `MatrixSpace(F, 4, 7)` stands for. Others stand for none."""
    if function in calls.FIELDS:
        return [f"GF{_compact([group])}"]
    if function in calls.SPACES:
        return list(map(_compact, _arguments(group)))
    return []


@dataclass
class Grammar:
    """The parser of values. It remembers the fields and the spaces of matrices that a script has named so far."""

    spaces: dict[str, list[str]] = field(default_factory=dict)  # the options that a name such as F or MS stands for

    def learn(self, name: str, value: list[Token]) -> None:
        """Remember an assignment, if it is one such as `F = GF(2)` or `MS = MatrixSpace(F, 4, 7)`."""
        if len(value) not in (2, 3):  # a function and its brackets, perhaps after a module
            return
        if options := _space_options(value[-2].word, value[-1]):
            self.spaces[name] = options

    def values(self, tokens: list[Token]) -> Literal:
        """Read one value, or a value for each row."""
        items = []
        has_semicolon = any(token.text == ";" for token in tokens)
        for line in pieces_between(tokens, _ROW_ENDS):
            at = 0
            while at < len(line):
                if line[at].text in ("...", "\u22ee"):
                    raise refusal(line[at].line, why_not_bits(line[at].text))
                if at and has_semicolon:  # MATLAB's blocks, side by side
                    raise _unknown(tokens)
                item, length = self._value(line[at : at + _LONGEST_VALUE])
                items.append(item)
                at += length
                if at < len(line) and line[at].text == ",":
                    at += 1
        return _stacked(items, tokens or [Token("mark", "", 1)])

    def _value(self, tokens: list[Token]) -> tuple[Literal, int]:
        """Read the value that the tokens start with. Return it, and how many of them it takes."""
        texts = [token.text for token in tokens]
        last = len(tokens) - 1
        at = 0
        while at < last and tokens[at].kind == ("member" if at else "name"):  # a dotted name, such as np.array
            at += 1
        modules = [token.word for token in tokens[:at]]
        function = modules.pop() if modules else ""

        options = self.spaces.get(function, [])
        following = texts[at : at + 2]
        if function and following in (["(", "("], ["(", "!"]):  # GF(2)(...), or Magma's KMatrixSpace(...)![...]
            options = _space_options(function, tokens[at])
            if options:
                at += 1
        elif function and following == ["{", "("]:  # Julia's Matrix{Int}(...)
            options = [_compact(tokens[at].inner)]
            at += 1
        if at < last and texts[at] == "!":
            at += 1

        is_known = not function or function in calls.AROUND_LITERALS or function in self.spaces
        if tokens[at].kind != "group" or not is_known or not calls.MODULES.issuperset(modules):
            raise _unknown(tokens)
        literal = self._call(function, tokens[: at + 1], options) if function else self._brackets(tokens[at])
        at += 1
        while at <= last and not _ends_value(tokens[at]):
            literal, length = self._suffix(literal, tokens[at:], tokens)
            at += length
        return literal, at

    def _suffix(self, literal: Literal, rest: list[Token], whole: list[Token]) -> tuple[Literal, int]:
        """Apply the suffix that `rest` starts with. Return the result, and how many tokens the suffix takes."""
        for length in range(min(3, len(rest)), 0, -1):
            text = _compact(rest[:length])
            if _TRANSPOSING_SUFFIX.fullmatch(text):
                return literal.transposed(), length
            if _HARMLESS_SUFFIX.fullmatch(text):
                return literal, length
        is_method = [token.kind for token in rest[:2]] == ["member", "group"]
        if not is_method or rest[0].word not in calls.KEEPS:
            raise _unknown(whole)
        options = list(map(_compact, _arguments(rest[1])))
        return self._with_options(literal, rest[0].word, options, whole), 2

    def _brackets(self, group: Token) -> Literal:
        tokens = _without_indices(group.inner)
        if group.text.startswith(("\\begin{array", "\\begin{tabular")):
            return _latex_table(group)
        if labelled := _labelled_table(tokens):
            return labelled
        if any(token.kind == "group" for token in tokens):
            return self.values(tokens)

        entries = _without_breaks(tokens)
        has_commas_or_quotes = any(token.text[0] in ",\"'" for token in tokens)
        are_packed = all(len(token.entries) == 1 and len(token.entries[0]) > 1 for token in entries)
        lines = pieces_between(tokens, _ROW_ENDS)
        if has_commas_or_quotes and are_packed:  # in ["1010", "0101"], each item is a row
            lines = [[token] for token in entries]
        rows = [Row(line[0].line, cells_of(line)) for line in lines]
        rows = [row for row in rows if row.entries]
        if not rows:
            raise _unknown([group])
        has_semicolon = any(token.text == ";" for token in tokens)
        return Literal(rows, is_flat=len(rows) == 1 or not has_semicolon)

    def _call(self, function: str, call: list[Token], space_options: list[str]) -> Literal:
        """Read a call, whose last token is its brackets. An argument that holds no entries is an option."""
        group = call[-1]
        data = []
        options = []
        for argument in _arguments(group):
            if any(token.holds_bits for token in argument):
                data.append(argument)
            else:
                options.append(_compact(argument))
        if not data or (group.text == "[" and function not in calls.WOLFRAM):
            # The brackets hold the entries themselves, as in c(1, 0, 1) and Bool[1 0; 0 1].
            literal = self._brackets(group)
            options = []
        else:
            items = [self.values(argument[2:] if keyword_of(argument) else argument) for argument in data]
            literal = _stacked(items, call)
            literal.role = literal.role or role_of(" ".join(map(keyword_of, data)))
        if options and (function in calls.STACKS or len(data) > 1) and group.text != "<":
            raise _unknown(call)  # what is not a literal may be one more row
        if function == "c":  # R's vector
            return Literal([literal.as_row()], is_flat=True, by_columns=True)
        if function == "reshape" and len(call) == 2:  # with no module before it, it is MATLAB's or Julia's
            literal.by_columns = True
        literal = self._with_options(literal, function, space_options + options, call)
        literal.role = calls.ROLES.get(function, literal.role)
        return literal.transposed() if function in calls.TRANSPOSES else literal

    def _with_options(self, literal: Literal, function: str, options: list[str], call: list[Token]) -> Literal:
        """Return the literal in the shape that a call's options give it, and refuse any option that is not known."""
        sizes: list[int] = []
        by_columns = literal.by_columns
        expanded = [option for typed in options for option in self.spaces.get(typed, [typed])]
        for option in expanded:
            key, value = option.split("=", 1) if _KEYWORD.match(option) else ("", option)
            if over := _FIELD_SIZE.fullmatch(option):
                if over["size"] != "2":
                    raise refusal(call[0].line, "the matrix is not over GF(2); only binary codes can be used")
            elif function in calls.MODULI or function in calls.TRANSPOSES:
                if option != calls.MODULI.get(function):
                    raise _unknown(call)
            elif key in ("byrow", "") and value in ("TRUE", "T", "FALSE", "F") and literal.by_columns:  # R's
                by_columns = value in ("FALSE", "F")
            elif key == "order" and value[1:-1] in ("C", "F") and function == "reshape":  # numpy's
                by_columns = "F" in value
            elif key in ("nrow", "nrows", "ncol", "ncols") and re.fullmatch(r"\d{1,9}L?", value):
                sizes = [*sizes, -1, -1][:2]
                axis = 1 if "col" in key else 0
                sizes[axis] = int(value.rstrip("L"))
            elif key in ("", "dim", ".Dim", "shape", "newshape") and _SIZES.fullmatch(value):
                sizes += [-1] if value in ("[]", ":") else map(int, re.findall(r"-?\d+", value))
            elif key not in calls.KEYWORDS:
                # A bare name is harmless as a type, but not where it could be a variable that holds a size.
                could_be_size = function == "reshape" or literal.by_columns
                if key or could_be_size or not _TYPE_OR_TITLE.fullmatch(value):
                    raise _unknown(call)
        if len(sizes) == 1 and literal.by_columns:  # R takes a lone size as the number of rows
            sizes.append(-1)
        return literal.shaped(sizes, by_columns=by_columns) if sizes else literal


def _ends_value(token: Token) -> bool:
    """Return whether a token is a comma or the next row. A row of two entries is too short to be said to hold bits."""
    return token.text == "," or token.holds_bits or token.weight == 2


def _without_indices(tokens: list[Token]) -> list[Token]:
    """Drop the numbers that VHDL may give its rows, as in `0 => "101"`. Any out of order stay, and are refused."""
    arrows = [at for at, token in enumerate(tokens) if token.text == "=>"]
    dropped: set[int] = set()
    for index, at in enumerate(arrows):
        if tokens[at - 1].text == str(index):
            dropped.update((at - 1, at))
    return [token for at, token in enumerate(tokens) if at not in dropped]


def _without_breaks(tokens: list[Token]) -> list[Token]:
    return [token for token in tokens if token.text not in _BREAKS]


def _labelled_table(tokens: list[Token]) -> Literal | None:
    """Read rows that have a string before each, or strings above them. Return None for anything else.

    Only strings are labels. A bare name would be a variable, and so an entry.
    """
    items = _without_breaks(tokens)
    is_nested = all(token.kind == "group" for token in items)
    pieces = [token.inner for token in items] if is_nested else list(split(tokens, _ROW_ENDS))
    lines = [line for line in map(_without_breaks, pieces) if line]
    header = lines.pop(0) if lines and all(map(_is_title, lines[0])) else []
    if len(lines) < 2 or any(token.kind != "bits" for line in lines for token in line[1:]):
        return None
    labels = {line[0].text for line in lines if len(line) > 1 and _is_title(line[0])}
    has_labels = len(labels) == len(lines)
    has_only_header = header and not labels
    if not has_labels and not has_only_header:
        return None

    label_columns = 1 if has_labels else 0
    rows = []
    for line in lines:
        cells = [cell for token in line[label_columns:] for cell in token.entries or [spelled([token])]]
        label = line[0].text.strip("\"'") if has_labels else ""
        rows.append(Row(line[0].line, cells, label))
    width = len(rows[0].bits)
    if header and len(header) not in (width, width + label_columns):
        raise refusal(header[0].line, f"there are {len(header)} column names, and {width} bits in a row")
    return Literal(table(rows, []))


def _is_title(token: Token) -> bool:
    return token.kind == "string" and bool(_TITLE.fullmatch(token.text))


def _latex_table(group: Token) -> Literal:
    """Read LaTeX's array or tabular. Unlike a program's brackets, it may have a header and a column of names."""
    lines = pieces_between(group.inner, {";"})
    header: list[Token] = []
    if len(lines) > 1 and not row_in(lines[0]):
        bits = sum(cell in ("0", "1") for cell in cells_of(lines[0]))
        if bits < 3:  # with more, it is a mistyped row
            header = lines.pop(0)
    rows = [row_in(line) or Row(line[0].line, cells_of(line)) for line in lines]
    if not rows or not all(row.entries for row in rows):
        raise _unknown([group])
    return Literal(table(rows, header))
