"""One tokenizer for every language that matrices come in.

    tokens = (token | opener tokens closer)*

A pair of brackets becomes one token, of the kind `group`, that holds others. Entries become tokens of the kind `bits`,
however they are spelled. Refused are a comment that is never closed, a bracket around entries that is never closed,
and a file that is past the limits on its tokens and their depth.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from ...errors import InputError, quoted
from .token_patterns import TOKEN, TYPESETTING, ZERO

MAX_TOKENS = 300_000
MAX_DEPTH = 40

# A sign of Python or its like, where % starts no comment: an import, a definition, numpy or a list of lists.
_PYTHON = re.compile(r"(?m)^(?:import|from \w+ import|def) |\bnp\.|\d\],\s{0,80}\[")
_CALL_OR_SUBSCRIPT = re.compile(r" ?\w+[.\[(]")  # len(, G[ or np.
# One word after % or //, and then something that shows it to be code: "2)", "2 ==" or "n for"
_OPERAND = re.compile(r" ?\w+ ?(?:[)\];]|[=!]=|for\b|(?P<colon>:))")
_LAST_OPERAND = re.compile(
    r"""  (?<=%) [ ]? (?: \d+ | [a-z] )\b (?! [-,] | [ ]*\w )    # % 2 or % q, and no more words
        | (?<=/) [ ]? (?: \d+ | [A-Z]\w* ) [ ]* (?: \[ | // | $ )  # // 2, or Mathematica's // Transpose""",
    re.MULTILINE | re.VERBOSE,
)
_PACKED_BITS = re.compile("[01][01_]*")  # 1000_110
_BINARY_NUMBER = re.compile(r"(?:(?P<width>\d{1,4})'[bB]|0b)(?P<digits>[01][01_]*)")  # 7'b1000110 or 0b1000110
_MATRIX_IN_STRING = re.compile("[01][01 ,;]+")  # as in np.matrix("1 0; 0 1")
_LIKE_DECIMAL = re.compile(r"1\d{2,3}")  # 100 or 1001
_CLOSERS = {"(": ")", "{": "}"}


@dataclass(slots=True, eq=False)
class Token:
    """A word, a sign, a run of entries, or a pair of brackets with all that is in it."""

    kind: str  # one of the kinds in token_patterns.py; or `bits` for entries; or `group` for a pair of brackets
    text: str  # of a group, its opening bracket
    line: int
    space: str = ""  # what was skipped before it
    entries: list[str] = field(default_factory=list)  # in plain digits, if the kind is `bits`
    inner: list["Token"] = field(default_factory=list)  # the tokens in a group
    weight: int = 0  # how many entries it has in all; a packed row such as 1000110 counts as three
    holds_bits: bool = False  # whether it is a group of entries, unlike the brackets of `(15,11) code` or `G[0, 1]`

    @property
    def word(self) -> str:
        """The text of a name, or of a member without its dot. It is empty for any other token."""
        return self.text.lstrip(".:") if self.kind in ("name", "member") else ""


def refusal(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


def may_change(tokens: list[Token]) -> InputError:
    """Return the error for code that may change the matrix."""
    cause = f"{quoted(spelled(tokens))} may change the matrix, and nothing is evaluated"
    return refusal(tokens[0].line, f"{cause}; remove it, or print the matrix and save that")


def tokenize(text: str, line: int = 1) -> list[Token]:
    """Return the tokens of a text whose first line has the number `line`."""
    if "\\" in text or "**" in text:
        for pattern, replacement in TYPESETTING:
            text = re.sub(pattern, replacement, text)
    is_python = bool(_PYTHON.search(text))
    groups = [Token("group", "", 1)]  # the stack of open groups; the first has no bracket, and is the whole file
    position = 0
    for _ in range(MAX_TOKENS):
        match = TOKEN.match(text, position)
        assert match and match.lastgroup
        line += match["space"].count("\n")
        token = Token(match.lastgroup, match[match.lastgroup], line, match["space"])
        position = match.end()
        is_ambiguous = token.kind == "comment_or_operator"
        if is_ambiguous and not _is_operator(token, groups[-1], text[position : position + 80], is_python=is_python):
            end = text.find("\n", position)
            token.kind = "comment"
            token.text = text[position:] if end < 0 else text[position:end]
            position += len(token.text)
        elif not token.text:  # the end of the text
            while len(groups) > 1:
                _abandon_group(groups)
            return groups[0].inner
        line += token.text.count("\n")
        _add(token, groups)
    raise refusal(line, f"the file is past the limit of {MAX_TOKENS:,} words and signs")


def _is_operator(sign: Token, group: Token, rest: str, *, is_python: bool) -> bool:
    """Return whether % or // is an operator, as in `(G % 2).T` and `{...} // Transpose`, and starts no comment.

    To take an operator for a comment would hide the code after it, which is `rest`.
    """
    if not group.inner or group.inner[-1].kind == "newline":
        return False
    before = group.inner[-1]
    if group.text == "(" and sign.text != "//":
        return True
    if before.kind == "string" and "%" in before.text:  # a format, as in "%d" % x
        return True
    if before.kind not in ("name", "member", "group", "string", "number"):
        return False
    is_outside_brackets = not group.text
    if is_python and is_outside_brackets and not before.holds_bits and _CALL_OR_SUBSCRIPT.match(rest):
        return True
    if operand := _OPERAND.match(rest):
        return not (operand["colon"] and before.holds_bits)  # which is a comment such as `[1 0 1] % note: ...`
    if sign.text == "%*%":  # R's product
        return True
    return is_outside_brackets and bool(_LAST_OPERAND.match(sign.text[-1] + rest, 1))


def _add(token: Token, groups: list[Token]) -> None:
    """Put the token in the innermost open group, or let it open or close a group."""
    group = groups[-1]
    if token.kind == "opener":
        if len(groups) > MAX_DEPTH:
            raise refusal(token.line, f"the brackets are past the limit of {MAX_DEPTH} deep")
        bracket = token.text.lstrip("'").replace("dict(", "{")
        groups.append(Token("group", bracket, token.line, token.space))
    elif (token.kind == "closer" and group.text) or (group.text, token.text) == ("<", ">"):
        groups.pop()
        _weigh(group)
        if _holds_short_rows(group, groups[-1].inner):
            group.holds_bits = True
        groups[-1].inner.append(group)
    elif token.kind == "comment":
        if token.text.startswith(("/*", "%{")) and not token.text.endswith(("*/", "%}")):
            raise refusal(token.line, "a comment is never closed; the file may be cut short")
        starts_line = not group.inner or group.inner[-1].kind == "newline"
        if starts_line and not group.text:  # only such a comment may be a heading, so others are dropped
            group.inner.append(token)
    elif token.kind == "newline" and group.text.startswith("\\"):
        pass  # a line's end means nothing in LaTeX
    else:
        if token.kind == "newline" and group.text == "(" and group.space and starts_as_prose(group.inner):
            _abandon_group(groups)
        groups[-1].inner.append(_with_entries(token))


def starts_as_prose(tokens: list[Token]) -> bool:
    """Return whether the tokens start with two plain words, as prose does and an expression does not."""
    return [token.kind for token in tokens[:2]] == ["name", "name"]


def _holds_short_rows(group: Token, preceding: list[Token]) -> bool:
    """Return whether one or two numbers are rows, as in `[101; 110]`, and not decimal, as in `G[101]`."""
    if len(group.inner) not in (1, 3) or not all(len("".join(token.entries)) > 2 for token in group.inner[::2]):
        return False
    if preceding:
        before = preceding[-1]
        if before.word or (before.kind == "group" and not before.holds_bits):  # the group is a subscript
            return False
    is_size_of_code = group.text == "(" and len(group.inner) == 3  # such as (110, 100)
    return not is_size_of_code


def _abandon_group(groups: list[Token]) -> None:
    """Take the innermost open bracket as a plain sign. One that is left open does no harm in prose."""
    group = groups.pop()
    _weigh(group)
    if group.holds_bits and not starts_as_prose([token for token in group.inner if token.kind != "newline"]):
        raise refusal(group.line, "a bracket is never closed; the file may be cut short")
    groups[-1].inner += [Token("mark", group.text, group.line, group.space), *group.inner]


def _with_entries(token: Token) -> Token:
    """Return the token, as one of the kind `bits` if it spells entries. A string that holds a matrix gives a group."""
    bare = token.text.strip("\"'")
    if token.kind == "row_end":
        token.text = ";"
    elif token.kind == "dotted_run":
        token.entries = re.findall("[1.]", token.text)
    elif token.kind in ("run", "comma_run"):
        separators = "[,;&|]" if token.kind == "run" else ";"
        spellings = re.sub(separators, " ", token.text).split()
        values = {spelling: "0" if ZERO.search(spelling) else "1" for spelling in set(spellings)}
        token.entries = list(map(values.__getitem__, spellings))
    elif token.kind == "dots" or _PACKED_BITS.fullmatch(bare):
        token.entries = [bare.replace("_", "")]
    elif binary := _BINARY_NUMBER.fullmatch(bare):
        digits = binary["digits"].replace("_", "")
        width = int(binary["width"] or len(digits))
        if len(digits) <= width:
            token.entries = [digits.zfill(width)]
    elif token.kind == "string" and _MATRIX_IN_STRING.fullmatch(bare):
        inner = [_with_entries(Token("mark", word, token.line)) for word in re.findall("[01]+|[,;]", bare)]
        group = Token("group", "[", token.line, token.space, inner=inner)
        _weigh(group)
        return group
    if token.entries:
        token.kind = "bits"
        token.weight = len(token.entries)
        is_packed_row = len(token.entries[0]) > 2 and not _LIKE_DECIMAL.fullmatch(token.text)
        if is_packed_row:
            token.weight += 2
    return token


def _weigh(group: Token) -> None:
    """Count a group's entries. It holds bits if they are three or more and over half as many as its other words."""
    group.weight = sum(token.weight for token in group.inner)
    others = sum(token.kind in ("name", "number", "string") for token in group.inner)
    group.holds_bits = 2 * group.weight > max(4, others) or any(token.holds_bits for token in group.inner)


def split(tokens: list[Token], separators: Container[str]) -> Iterator[list[Token]]:
    """Yield the pieces between separators, empty ones included."""
    start = 0
    for at, token in enumerate(tokens):
        if token.text in separators:
            yield tokens[start:at]
            start = at + 1
    yield tokens[start:]


def pieces_between(tokens: list[Token], separators: Container[str]) -> list[list[Token]]:
    """Return the pieces between separators that are not empty."""
    return [piece for piece in split(tokens, separators) if piece]


def keyword_of(argument: list[Token]) -> str:
    """Return the keyword of an argument such as `dtype=int`, or an empty string if it has none."""
    return argument[0].word if len(argument) > 1 and argument[1].text == "=" else ""


def flattened(tokens: list[Token]) -> Iterator[Token]:
    """Yield each token, and after a group all the tokens in it."""
    for token in tokens:
        yield token
        yield from flattened(token.inner)


def spelled(tokens: list[Token]) -> str:
    """Return the start of the tokens' text, with single spaces, and with `...` for the entries in brackets."""
    text = ""
    for token in tokens[:80]:
        if token.space:
            text += " "
        text += token.text[:300]
        if token.kind == "group":
            text += "..." if token.holds_bits else spelled(token.inner)
            text += _CLOSERS.get(token.text, "]")
    return text.strip()[:400]
