"""A matrix as a program writes it. Nothing is evaluated: each call and suffix is on a list, or is refused.

value    = (brackets | call) {suffix}
brackets = entries, with a semicolon or a line end after each row | a value for each row
call     = name [space] ["!"] "(" {option ","} value {"," option} ")"
"""

import re
from dataclasses import dataclass, field

from ...blocks.matrices import MAX_CHECK_BITS, MAX_DATA_BITS
from ...errors import InputError, quoted
from . import calls
from .labels import role_of
from .tables import Row, cells_of, checked, row_in, stray, table
from .tokens import Token, keyword_of, refusal, spelled, split

MAX_COLUMNS = MAX_DATA_BITS + MAX_CHECK_BITS
_BREAKS = (",", ";", "\n")
_SIZES = re.compile(r"\[\]|:|(?:c?\(|\[)?-?\d{1,9}L?(?:,-?\d{1,9}L?)?[\])]?")
_TRANSPOSED = re.compile(r"\.?'|[.^]?T|\.(?:transpose|t)\(\)|//Transpose")
_UNCHANGED = re.compile(
    r"%%?2|&1|-'0'|-48|=='?1'?|\*(?:Z\(2\)(?:\^0)?|One\(GF\(2\)\)|Mod\(1,2\))"
    r"|\(?\\?[pb]?mod(?:2|\{2\})\)?|//(?:Matrix|Table)Form|_(?:\w+|\{[^{}]*\})|=[\[(]\S+\|\S+|[.,]|\.view\((?:GF2?|np\.ndarray)\)"
)


@dataclass
class Literal:
    rows: list[Row]
    is_flat: bool = False  # only line ends part the rows, so they may be one row, or be given another shape
    by_columns: bool = False  # R fills a matrix so
    role: str = ""  # G or H, if a call takes it as one

    def as_row(self) -> Row:
        return Row(self.rows[0].line, [cell for row in self.rows for cell in row.entries])

    def transposed(self) -> "Literal":
        rows = checked(self.rows)
        whole = Literal([Row(rows[0].line, list("".join(row.bits for row in rows)))], is_flat=True)
        return whole.shaped([len(rows[0].bits), len(rows)], by_columns=True)

    def shaped(self, sizes: list[int], *, by_columns: bool = False) -> "Literal":
        """With these sizes, of which one may be -1. A lone size is of the rows or the columns, whichever is wide."""
        line, given = self.rows[0].line, f"the size is given as {' by '.join(map(str, sizes))}"
        if not self.is_flat or len(self.rows[0].bits) > len(self.rows[0].entries):
            shape = [len(self.rows), len(checked(self.rows)[0].bits)]
            if sizes not in (shape, shape[:1], shape[1:], [shape[0], -1], [-1, shape[1]]):
                raise refusal(line, f"{given}, and there are {shape[0]} rows of {shape[1]} bits")
            return self
        bits = "".join(checked([row])[0].bits for row in self.rows)
        other = len(bits) // max(1, *sizes)
        shape = sorted([*sizes, other]) if len(sizes) == 1 else [other if size == -1 else size for size in sizes]
        if len(shape) != 2 or min(shape) < 1 or shape[0] * shape[1] != len(bits):
            raise refusal(line, f"{given}, and there are {len(bits)} entries")
        if max(shape) > MAX_COLUMNS:
            raise refusal(line, f"the matrix is past the limit of {MAX_COLUMNS} rows or columns")
        count, width = shape
        rows = (bits[row::count] if by_columns else bits[row * width : (row + 1) * width] for row in range(count))
        return Literal([Row(line, list(row)) for row in rows], role=self.role)


def expression(line: int, what: str) -> InputError:
    return refusal(line, f"{what} is an expression, and nothing is evaluated; print the matrix and save that")


def _unknown(tokens: list[Token]) -> InputError:
    return expression(tokens[0].line, quoted(spelled(tokens), 60))


def _compact(tokens: list[Token]) -> str:
    return "".join(spelled(tokens).split())


def _stacked(items: list[Literal], tokens: list[Token]) -> Literal:
    if len(items) == 1:
        return items[0]
    if not items or not all(item.is_flat for item in items):
        raise _unknown(tokens)
    return Literal([item.as_row() for item in items])


def _arguments(group: Token) -> list[list[Token]]:
    return list(filter(None, split([token for token in group.inner if token.kind != "newline"], {",", "|"})))


@dataclass
class Grammar:
    spaces: dict[str, list[str]] = field(default_factory=dict)  # the options that a name such as F or MS stands for

    def learn(self, name: str, value: list[Token]) -> None:
        """Remember `F = GF(2)` and `MS = MatrixSpace(F, 4, 7)`."""
        if len(value) in (2, 3) and (options := self._space(value[-2].word, value[-1])):
            self.spaces[name] = options

    def _space(self, function: str, group: Token) -> list[str]:
        if function in calls.FIELDS:
            return [f"GF{_compact([group])}"]
        return list(map(_compact, _arguments(group))) if function in calls.SPACES else []

    def values(self, tokens: list[Token]) -> Literal:
        """One value, or a value for each row."""
        items = []
        has_semicolon = any(token.text == ";" for token in tokens)
        for line in filter(None, split(tokens, {";", "\n"})):
            at = 0
            while at < len(line):
                if line[at].text in ("...", "\u22ee"):
                    raise refusal(line[at].line, stray(line[at].text))
                if at and has_semicolon:  # MATLAB's blocks, side by side
                    raise _unknown(tokens)
                item, length = self._value(line[at : at + 40])
                items.append(item)
                at += length
                at += at < len(line) and line[at].text == ","
        return _stacked(items, tokens or [Token("mark", "", 1)])

    def _value(self, tokens: list[Token]) -> tuple[Literal, int]:
        """The value that the tokens start with, and how many of them it takes."""
        texts = [token.text for token in tokens]
        at = 0
        while at < len(tokens) - 1 and tokens[at].kind == ("member" if at else "name"):
            at += 1
        *modules, function = [token.word for token in tokens[:at]] or [""]
        options = self.spaces.get(function, [])
        if function and texts[at : at + 2] in (["(", "("], ["(", "!"], ["{", "("]):  # GF(2)(...), Matrix{Int}(...)
            options = self._space(function, tokens[at]) if texts[at] == "(" else [_compact(tokens[at].inner)]
            at += bool(options)
        at += texts[at] == "!" and at < len(tokens) - 1
        is_known = not function or function in calls.AROUND_LITERALS or function in self.spaces
        if tokens[at].kind != "group" or not is_known or not calls.MODULES.issuperset(modules):
            raise _unknown(tokens)
        literal = self._call(function, tokens[: at + 1], options) if function else self._brackets(tokens[at])
        at += 1
        while at < len(tokens) and texts[at] != "," and not (tokens[at].holds_bits or tokens[at].weight == 2):
            literal, length = self._suffix(literal, tokens[at:], tokens)
            at += length
        return literal, at

    def _suffix(self, literal: Literal, rest: list[Token], whole: list[Token]) -> tuple[Literal, int]:
        for length in range(min(3, len(rest)), 0, -1):
            if _TRANSPOSED.fullmatch(text := _compact(rest[:length])):
                return literal.transposed(), length
            if _UNCHANGED.fullmatch(text):
                return literal, length
        if [token.kind for token in rest[:2]] != ["member", "group"] or rest[0].word not in calls.KEEPS:
            raise _unknown(whole)
        return self._with_options(literal, rest[0].word, list(map(_compact, _arguments(rest[1]))), whole), 2

    def _brackets(self, group: Token) -> Literal:
        tokens = _without_indices(group.inner)
        if group.text.startswith(("\\begin{array", "\\begin{tabular")):
            return _latex_table(group)
        if labelled := _labelled_table(tokens):
            return labelled
        if any(token.kind == "group" for token in tokens):
            return self.values(tokens)
        entries = [token for token in tokens if token.text not in _BREAKS]
        is_listed = any(token.text[0] in ",\"'" for token in tokens)
        is_packed = all(len(token.entries) == 1 < len(token.entries[0]) for token in entries)
        lines = [[token] for token in entries] if is_listed and is_packed else split(tokens, {";", "\n"})
        rows = [Row(line[0].line, cells_of(line)) for line in lines if line]
        if not (rows := [row for row in rows if row.entries]):
            raise _unknown([group])
        has_semicolon = any(token.text == ";" for token in tokens)
        return Literal(rows, is_flat=len(rows) == 1 or not has_semicolon)

    def _call(self, function: str, call: list[Token], options: list[str]) -> Literal:
        arguments = _arguments(call[-1])
        data = [argument for argument in arguments if any(token.holds_bits for token in argument)]
        rest = [_compact(argument) for argument in arguments if not any(token.holds_bits for token in argument)]
        if not data or (call[-1].text == "[" and function not in calls.WOLFRAM):
            literal, rest = self._brackets(call[-1]), []  # as in c(1, 0, 1) and Bool[1 0; 0 1]
        else:
            keywords = list(map(keyword_of, data))
            items = [self.values(each[2:] if keyword else each) for each, keyword in zip(data, keywords, strict=True)]
            literal = _stacked(items, call)
            literal.role = literal.role or role_of(" ".join(keywords))
        if rest and (function in calls.STACKS or len(data) > 1) and call[-1].text != "<":
            raise _unknown(call)  # what is not a literal may be one more row
        if function == "c":
            return Literal([literal.as_row()], is_flat=True, by_columns=True)
        literal.by_columns |= function == "reshape" and len(call) == 2  # MATLAB's and Julia's, not numpy's
        literal = self._with_options(literal, function, options + rest, call)
        literal.role = calls.ROLES.get(function, literal.role)
        return literal.transposed() if function in calls.TRANSPOSES else literal

    def _with_options(self, literal: Literal, function: str, options: list[str], call: list[Token]) -> Literal:
        sizes: list[int] = []
        by_columns = literal.by_columns
        for option in [each for typed in options for each in self.spaces.get(typed, [typed])]:
            key, _, value = option.partition("=") if re.match(r"[\w.]+=", option) else ("", "", option)
            if field_size := re.fullmatch(
                rf"(?:[\w.]*=?(?:{'|'.join(calls.FIELDS)})\(|order=|modulus=)(\d.*?)\)?", option
            ):
                if field_size[1] != "2":
                    raise refusal(call[0].line, "the matrix is not over GF(2); only binary codes can be used")
            elif function in calls.MODULI or function in calls.TRANSPOSES:
                if option != calls.MODULI.get(function):
                    raise _unknown(call)
            elif key in ("byrow", "") and value in ("TRUE", "T", "FALSE", "F") and literal.by_columns:
                by_columns = value[0] == "F"
            elif key == "order" and value[1:-1] in ("C", "F") and function == "reshape":
                by_columns = "F" in value
            elif key in ("nrow", "nrows", "ncol", "ncols") and re.fullmatch(r"\d{1,9}L?", value):
                sizes = [*sizes, -1, -1][:2]
                sizes["col" in key] = int(value.rstrip("L"))
            elif key in ("", "dim", ".Dim", "shape", "newshape") and _SIZES.fullmatch(value):
                sizes += [-1] if value in ("[]", ":") else map(int, re.findall(r"-?\d+", value))
            elif key not in calls.KEYWORDS:
                is_type_or_title = not key and re.fullmatch(r"[\w.]+|[\"'].*", value)
                if not is_type_or_title or function == "reshape" or literal.by_columns:
                    raise _unknown(call)
        if len(sizes) == 1 and literal.by_columns:
            sizes.append(-1)
        return literal.shaped(sizes, by_columns=by_columns) if sizes else literal


def _without_indices(tokens: list[Token]) -> list[Token]:
    """VHDL may number its rows, as in `0 => "101"`. Numbers that are out of order stay, and are refused."""
    arrows = [at for at, token in enumerate(tokens) if token.text == "=>"]
    dropped = {each for index, at in enumerate(arrows) if tokens[at - 1].text == str(index) for each in (at - 1, at)}
    return [token for at, token in enumerate(tokens) if at not in dropped]


def _labelled_table(tokens: list[Token]) -> Literal | None:
    """Rows with a string before each, or strings above them. A bare name would be a variable, and so an entry."""
    items = [token for token in tokens if token.text not in _BREAKS]
    is_nested = all(token.kind == "group" for token in items)
    lines = [token.inner for token in items] if is_nested else list(split(tokens, {";", "\n"}))
    lines = list(filter(None, ([token for token in line if token.text not in _BREAKS] for line in lines)))
    header = lines.pop(0) if lines and all(map(_is_title, lines[0])) else []
    if len(lines) < 2 or any(token.kind != "bits" for line in lines for token in line[1:]):
        return None
    labels = {line[0].text for line in lines if _is_title(line[0]) and line[1:]}
    if len(labels) != len(lines) and (labels or not header):
        return None
    rows = []
    for line in lines:
        cells = [cell for token in line[bool(labels) :] for cell in token.entries or [spelled([token])]]
        rows.append(Row(line[0].line, cells, line[0].text.strip("\"'") if labels else ""))
    if header and len(header) - len(rows[0].bits) not in (0, bool(labels)):
        raise refusal(header[0].line, f"there are {len(header)} column names, and {len(rows[0].bits)} bits in a row")
    return Literal(table(rows, []))


def _is_title(token: Token) -> bool:
    """A string that is empty or starts with a letter, so that it is no mistyped row."""
    return token.kind == "string" and bool(re.fullmatch(r"..|.(?![OoIl][01OoIl]{3})[^\W\d].*", token.text))


def _latex_table(group: Token) -> Literal:
    """Unlike a program's brackets, it may have a header and a column of names."""
    lines = list(filter(None, split(group.inner, {";"})))
    has_header = len(lines) > 1 and not row_in(lines[0]) and sum(map(cells_of(lines[0]).count, "01")) < 3
    header = lines.pop(0) if has_header else []
    rows = [row_in(line) or Row(line[0].line, cells_of(line)) for line in lines]
    if not rows or not all(row.entries for row in rows):
        raise _unknown([group])
    return Literal(table(rows, header))
