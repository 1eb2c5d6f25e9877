"""A matrix as a program writes it. Nothing is evaluated: a call is known to keep the entries, or is refused."""

import re
from dataclasses import dataclass, field, replace

from ..errors import InputError, quoted
from .matrix_brackets import Brackets, Parts, holders, split, text_of
from .matrix_lines import MAX_COLUMNS, QUOTES, Row, pieces, read_line, read_row, refusal
from .matrix_tables import checked_rows, table_rows

_KEEPS = (
    r"(?i).*(?:array|arr2|matrix|matrix\w{1,5}|mat|tensor|frame|code|space|form|vec(?:tor)?|list|tuple|sparse)\w?\d*"
    r"|u?int\w*|(?:bool|float|double|single|logical|char|byte|mod|gf|galois|field|bit)\w*|c|of|from\w*|new|full|print"
    r"|structure|constant|rbind|vstack|vertcat|vcat|(?:row_)?stack|atleast_2d|rem|reshape|transpose\w*|t|(?-i:[A-Z][A-Z\d]?)"
)
_CHANGES = r"(?i)block_|blockm|diag|ident|circul|toepl|null|kernel|dual|perm|compan|column|cyclic|poly|fortran"
_CALL = re.compile(
    r"(?<![\w.])((?:\w+(?:\.|::))*+)(\w+)((?:\((?:[^()]|\([^()]*\))*\)|\[[\w ,]*\]|\{[\w ,]*\}|<[\w ,]*>)*)( ?! ?| |)$"
)
_OPTION = re.compile(
    r"(?:dtype|type|ring|base_ring|sparse|copy|ndmin|device|columns|index|dimnames|name|size|immutable)\s*=.*"
    rf"|[{QUOTES}].*|(?:order|modulus)\s*=\s*2|(?:\w+\.)?(?:GF|FiniteField|Integers|Zmod)\(2\)|[\w.]+",
    re.S,
)
_SUFFIX = re.compile(
    r"\s*(?:(?P<turn>\.?'|\.T\b|\^T\b|T\b|\.(?:transpose|t)\(\))|\.reshape\((?P<shape>[^()]*|\([^()]*\)[^()]*)\)"
    r"|\.(?:astype|u?int\d*|long|float|double|bool|view"
    r"|tolist|copy|to_numpy|change_ring)\((?:[^()]|\(2\))*\)|% ?2\b|& ?1\b|_\w+|\\?[pb]?mod ?(?:2|\{2\})"
    r"|- ?(?:'0'|48\b)|== ?'?1\b'?|\* ?(?:Z\(2\)(?:\^0)?|One\(GF\(2\)\)|Mod\(1, ?2\)))"
)


@dataclass
class Literal:
    """Rows; or a `body` with nothing but line ends to part it, which may be one row or several."""

    line: int
    rows: list[Row] = field(default_factory=list)
    body: str | None = None
    is_r: bool = False  # R fills a matrix by columns

    def as_row(self) -> Row:
        if self.body is None:
            raise refusal(self.line, "one of several matrices starts here; write one matrix out in full")
        found = read_line(self.line, self.body) if re.match(rf"\s*[{QUOTES}][^\W\d]", self.body) else None
        return found if isinstance(found, Row) else read_row(self.line, self.body)

    def as_rows(self) -> list[Row]:
        return self.rows if self.body is None else _rows_in(self.body, self.line, "\n")

    def transposed(self) -> "Literal":
        bits = [row.bits for row in checked_rows(self.as_rows())]
        return Literal(self.line, [Row(self.line, "".join(column)) for column in zip(*bits, strict=True)])

    def shaped(self, sizes: list[int], *, by_columns: bool = False) -> "Literal":
        """With these sizes, of which one may be -1. A single size is of the rows or the columns, whichever is wide."""
        if self.body is None:
            rows = checked_rows(self.rows)
            if not all(
                size in (-1, actual) for size, actual in zip(sizes, (len(rows), len(rows[0].bits)), strict=False)
            ) and sizes != [len(rows[0].bits)]:
                raise self._not_of_size(sizes, f"{len(rows)} rows of {len(rows[0].bits)} bits")
            return Literal(self.line, rows)
        lines = [read_row(*piece) for piece in pieces(self.body, self.line, "\n")]
        if faulty := next((row for row in lines if row.fault), None):
            raise refusal(faulty.line, faulty.fault)
        bits = "".join(row.bits for row in lines)
        given = max(1, *sizes)
        full = sorted([given, len(bits) // given]) if len(sizes) == 1 else sizes
        full = [len(bits) // given if size == -1 else size for size in full]
        if len(full) != 2 or min(full) < 1 or full[0] * full[1] != len(bits) or max(full) > MAX_COLUMNS:
            raise self._not_of_size(sizes, f"{len(bits)} entries")
        count, width = full
        cut = (bits[row::count] if by_columns else bits[row * width : (row + 1) * width] for row in range(count))
        return Literal(self.line, [Row(self.line, row) for row in cut])

    def _not_of_size(self, sizes: list[int], actual: str) -> InputError:
        return refusal(self.line, f"the size is given as {' by '.join(map(str, sizes))}, and there are {actual}")


def keeps_entries(function: str) -> bool:
    return bool(re.fullmatch(_KEEPS, function)) and not re.search(_CHANGES, function)


def expression(line: int, what: str) -> InputError:
    return refusal(line, f"{what} is an expression, and nothing is evaluated; print the matrix and save that")


def literal_in(parts: Parts) -> tuple[str, Literal, str]:
    """The one literal among the parts, with the text before and after all that belongs to it."""
    at, *others = holders(parts)
    brackets, before, after = parts[at], text_of(parts[:at])[-400:], text_of(parts[at + 1 :], 400)
    assert isinstance(brackets, Brackets)
    unknown = expression(
        brackets.line, quoted(" ".join(f"{before[-30:]}{brackets.opener}...{brackets.closer}{after}".split()))
    )
    call = _CALL.search(before)
    if call and not keeps_entries(call[2]):
        if not call[4] and (brackets.opener == "(" or not brackets.is_innermost):
            raise unknown
        call = None
    if call and call[4] == " " and not call[3] and (brackets.opener != "(" or len(call[2]) < 3):
        call = None  # a label or prose
    if others or (not call and brackets.opener == "(" and re.search(r"\.\w+$", before)):
        raise unknown
    literal, options = _contents(brackets, unknown, is_call=bool(call))
    if call:
        before = before[: call.start()]
        literal = _called(literal, call, options, unknown)
    while found := _SUFFIX.match(after):
        after = after[found.end() :]
        if found["turn"]:
            literal = literal.transposed()
        elif found["shape"]:
            literal = _reshaped(literal, found["shape"], unknown, by_columns=False)
    if re.search(r"(?:[+*/@~!^&\\]|(?<!<)-)\s*$|[\])}]$|\b(?:not|xor|times|cdot)\s*$", before):
        raise unknown
    if re.match(r"\s*(?:[-+*/@^&\\\[\]{\d]|==|\.[\w*^']|(?:xor|for|if)\b(?! the))|\(", after):
        raise unknown
    return before, literal, after


def _contents(brackets: Brackets, unknown: InputError, *, is_call: bool) -> tuple[Literal, list[str]]:
    """What the brackets hold, and a call's other arguments."""
    if not holders(brackets.parts):
        return _innermost(text_of(brackets.parts), brackets.line), []
    items: list[Literal] = []
    options = []
    for line, parts in split(side_by_side(brackets.parts), brackets.line, "[,;]"):
        text = text_of(parts, 400).strip()
        inner = [part for part in parts if isinstance(part, Brackets)]
        if holders(parts):
            before, literal, after = literal_in(parts)
            if not re.fullmatch(rf"\s*(?:\w+\s*=|{len(items)}\s*(?:=>|:)|new|&|'|)\s*", before) or after.strip():
                raise unknown
            items.append(literal)
        elif is_call and not (items and text[0] in "[{" and text.count(",") > 1):
            options.append(text)
        elif len(inner) == 1 and text[0] in "[{(" and (items or not re.match(rf".\s*[{QUOTES}][^\W\d]", text)):
            items.append(Literal(inner[0].line, body=text_of(inner[0].parts)))  # a row that is far from bits
        elif text.strip(".") == "":
            raise refusal(line + text_of(parts, 400).split(".")[0].count("\n"), read_row(line, text).fault)
        elif len(inner) != 1 or text[0] not in "[{(":
            raise unknown
    between = [part for part in brackets.parts[1:-1] if isinstance(part, str)]
    if any(";" in text for text in between) and not all(re.search("[;\n]", text) for text in between):
        raise unknown  # blocks side by side
    if len(items) == 1 and (brackets.opener == "(" or is_call or items[0].body is None):
        return items[0], options
    return Literal(brackets.line, [item.as_row() for item in items]), options


def side_by_side(parts: Parts) -> Parts:
    """With a comma between brackets that only space parts, or the dots of rows left out."""
    spaced = list(parts)
    for index, part in enumerate(parts[1:-1], 1):
        before = parts[index - 1]
        if isinstance(part, str) and isinstance(before, Brackets) and before.holds_bits and not part.strip(". \t\n\v"):
            spaced[index] = f",{part},"
    return spaced


def _innermost(body: str, line: int) -> Literal:
    if (
        re.search(
            rf"[{QUOTES}][01][ 01_]+[{QUOTES}]\s*,?\s*[{QUOTES}\d]|(?<![.\d])[01]{{2,}}+[{QUOTES}]?\s*,\s*[\d{QUOTES}]",
            body[:40_000],
        )
        and "&" not in body
        and not re.search(r"(?<![\w.])[01]\s*,\s*[01]\s*,", body[:400])
    ):
        return Literal(line, _rows_in(body, line, rf"(?:[,;\n]|(?<=[01][{QUOTES}]) +(?=[{QUOTES}]))"))
    return Literal(line, _rows_in(body, line, "[;\n]")) if ";" in body else Literal(line, body=body)


def _rows_in(body: str, line: int, separator: str) -> list[Row]:
    return table_rows([found for piece in pieces(body, line, separator) if (found := read_line(*piece))], line)


def _called(literal: Literal, call: re.Match[str], options: list[str], unknown: InputError) -> Literal:
    function = call[2].lower()
    if re.search(r"(?:GF|Field|Integers|Zmod)\((?!2\))\d|order\s*=\s*(?!2\b)\d", " ".join([call[0], *options])):
        raise refusal(literal.line, "the matrix is not over GF(2); only binary codes can be used")
    if function == "c":
        if options or (literal.body is None and not literal.rows[0].first[1:]):
            raise unknown
        return replace(literal, is_r=True)
    if function == "t" or function.startswith("transpose"):
        if options:
            raise unknown
        return literal.transposed()
    if function.endswith("reshape"):
        return _reshaped(literal, ",".join(options), unknown, by_columns=call[0] == "reshape")
    named = {key.strip(". ").lower(): value.strip() for key, _, value in (each.partition("=") for each in options)}
    sizes = [int(size) for size in re.findall(r"[,<\[(] ?(\d{1,9})(?= ?[,>\])])", call[3].replace("(2)", ""))]
    is_r = bool({"nrow", "ncol", "byrow", "dim"} & set(named)) or literal.is_r
    for option in options:
        key = option.partition("=")[0].strip(". ").lower()
        if re.fullmatch(r"\d{1,9}", option):
            sizes += [] if function.startswith(("mod", "rem", "gf")) and option in ("1", "2") else [int(option)]
        elif key in ("dim", "shape") or (is_r and re.fullmatch(r"c\([\d, ]*\)", option)):
            sizes += map(int, re.findall(r"\d{1,9}", option))
        elif (
            key not in ("nrow", "ncol", "nrows", "ncols", "byrow")
            and not re.fullmatch("TRUE|FALSE|T|F", option)
            and (not _OPTION.fullmatch(option) or re.search("bind|stack|cat", function))
        ):
            raise unknown
    counts = [named.get(key, named.get(key + "s")) for key in ("nrow", "ncol")]
    if any(count and count.isdecimal() for count in counts):
        sizes = [int(count[:9]) if count and count.isdecimal() else -1 for count in counts]
    elif any(counts):
        raise unknown
    elif is_r and len(sizes) == 1:
        sizes.append(-1)
    by_rows = named.get("byrow") in ("TRUE", "T", "1") or "true" in named or "t" in named
    return literal.shaped(sizes, by_columns=is_r and not by_rows) if sizes else literal


def _reshaped(literal: Literal, arguments: str, unknown: InputError, *, by_columns: bool) -> Literal:
    found = re.fullmatch(
        r"(?:(?:new)?shape=)?[\[({]?(-?\d{1,9}|\[\]|:)[, ](-?\d{1,9}|\[\]|:)[\])}]?(?:,order=.([CF]).)?",
        re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", arguments),
    )
    if not found:
        raise unknown
    sizes = [-1 if size in ("[]", ":") else int(size) for size in (found[1], found[2])]
    return literal.shaped(sizes, by_columns=by_columns or found[3] == "F")
