"""One tokenizer for every language that matrices come in. A pair of brackets becomes one token that holds others."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from ...errors import InputError, quoted

MAX_TOKENS = 300_000
MAX_DEPTH = 40
# How one entry may be spelled: 1, 1.0e+00, 1u8, Z(2)^0, 1'b1, "1", True, np.int64(1).
_BIT = r"""(?: [01] (?:(?:\.0*+)?[eE][-+]?0++ | \.0*+ | U?L | [uU](?:8|16|32)? | \*Z\(2\)(?:\^0)?)?
    | Z\(2\)(?:\^0)? | -0\.0*+ | 0x0?[01] | 1'b[01] | "[01]" | '[01]' | (?:np\.)?(?i:true|false)_?
    | (?:np\.|numpy\.)?(?:[uU]?[iI]nt\d*|float\d+|bool_?|tensor|GF\(2\))\([01]\.?0?\) ) (?![\w']|\.(?!\.\.))"""
_COMMA_BIT = r"[01],0++(?:[eE][-+]?0++)?"  # with a decimal comma
_ZERO = re.compile(r"(?i)^[-\"']?0(?!x)|false|[(xb]0+\.?0?\)?$")
_SPACE = r"""^[ \t]*+ (?: >+ | sage: | \w+(?::\d+)?> | (?:In|Out)\ ?\[\d+\](?://\w+)?:?=? | \(%[io]\d+\) )  # a prompt
    | ^[ \t]*+ (?: (?:\.{3,4}:?|[-*+])(?=\ ++[\[(]|\ ++c\() | [-*](?=\ [\"']?[01]{3}) )  # a second prompt, or a bullet
    | (?<=[\d,;=\[\]])\ *+\.\.\.[ \t]*\n(?=[ \t]*[01\[\]]) | \\\n  # a line that is continued
    | (?<=\ [-+*@!])\n(?=\ +[\[A-Za-z])  # the line ends with an operator
    | \n(?=[ \t]*+(?:\.\w+\(|[-+*][^\n]{0,200};$))  # the next line goes on with a method or an operator
    | (?<=\))\n(?=\{\n\s*+[A-Za-z/])  # a function's body starts on the next line
    | (?<=mod|rem|xor)\.(?=\()  # Julia's call for each entry
    | \bnew\ ?\w*(?:\[[\d,]*\])++(?=\s*\{) | (?:\[\d*\]){1,2}\w+(?=\ ?\{)  # an array's type, in Java or Go
    | [^\S\n] | \"{3} | '{3} | [$`\u2308-\u230b\u239b-\u23ae\u2500-\u257f]  # brackets and rules that are drawn
"""
_KINDS = {
    "newline": r"\n",
    "dots": r"(?<!\S)(?=1*+\.1*+\.)(?=\.*+1)[1.]{4,}+(?!\S)",  # GAP writes a dot for each 0
    # A long run of entries is one token, so that a large matrix is quick to read.
    # Runs with GAP's dots and with decimal commas come first, as "run" would take their first entry alone.
    "dotted_run": r"(?<![\w.])(?=(?:1[ \t,]++){0,16}+\.)"
    r"[1.](?P<comma>[ \t,])\ *+[1.](?:(?P=comma)\ *+[1.](?![\w.])){6,}+",
    "comma_run": rf"(?<![^\n;\t]){_COMMA_BIT}(?P<stop>[;\t])"
    rf"(?:\ *+{_COMMA_BIT}(?:(?P=stop)(?=\ *+[01],0)|(?=[;\t])|$))++"
    rf"| (?<![^\n;\t]){_COMMA_BIT}(?=[;\t]) | (?<=[;\t]){_COMMA_BIT}$",
    "run": rf"{_BIT}\ *+(?P<gap>,\n|[,;&|\t]|)\ *+{_BIT}(?:\ *+(?P=gap)\ *+{_BIT}){{6,}}+ | {_BIT}",
    "comment": r"/\*(?s:.*?)(?:\*/|\Z) | ^%\{\s*\n(?s:.*?)(?:%\}|\Z) | \(\*(?!\))(?s:(?!\(\*).)*?\*\)"
    r"| (?<!\S)--(?=\s|[a-z]{2})[^\n]*"
    # A # may also be a spreadsheet's #N/A or a column's head, C's #if, or Magma's length.
    r"| \#(?!N/A | [A-Z/0]+[!?] | [,;] | if(?:n?def)?\ [A-Z\d] | \w+(?:[;\])]|\ do\b))[^\n]*",
    "update": r"%<>% | \.?(?:[-+*/^|&%@]|<<|>>|//|\*\*):?= | \.= | \+\+ | --",
    "comment_or_operator": r"%\*% | (?<!\d\d)%%? | //",  # not a percentage
    "form": r"[\[(](?![^\])]{0,32}\b[GH]\b)"  # such as [I | P]; with G or H in it, it is code
    r"\ ?-?[A-Z][\w^'{}-]{0,12}\ ?(?:\||\\mid)\ ?-?[A-Z][\w^'{}-]{0,12}\ ?[\])]",
    "opener": r"""[\[({] | '\{(?=\s*(?:'|\d+\ ?[',:])) | (?<=LinearCode)< | \bdict\(
        | \\begin\s*\{(?:\w*[mM]atrix\*?\}(?:\[\w\])? | (?:array|tabular)\}(?:\[\w\])?\s*\{(?:[^{}]|\{[^{}]*\})*+\})""",
    "closer": r"[\])}] | \\end\s*\{(?:\w*[mM]atrix\*?|array|tabular)\}",
    "row_end": r"\\\\(?:\[\w+\])? | \\cr\b",
    "string": r"""f"(?:\{[^{}\n]{0,200}+\}|[^"\n])*+" | f'(?:\{[^{}\n]{0,200}+\}|[^'\n])*+'"""  # quotes may nest
    r"""| f?"[^"\n]*+" | (?<![\w)\]}.'])f?'[^'\n]*+'""",
    "number": r"(?:(?<![\w)\]])[-+])? \d(?:[\w']|\.(?!\.\.)|(?<=[eE])[-+])*+",
    "name": r"\\?(?=\w)(?:_\{[^{}\n]{0,40}\}|\w|'(?=[a-z]))*+ (?:!(?=\())?",
    "member": r"(?:\.|::)[^\W\d]\w*+",
    "assign": r":= | <<?- | <= | => | -> | \u2192 | =(?!=)",
    "mark": r"\.{2,} | \.' | \^T\b | [=!~>]=+ | << | \|> | . | \Z",
}
_TOKEN = re.compile(
    f"(?P<space>(?:{_SPACE})*+)(?:" + "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()) + ")",
    re.VERBOSE | re.MULTILINE,
)
# Typesetting says nothing of the entries, so it goes before the text is cut up.
_TYPESETTING = (
    (r"\\(?:(?:math|text)[a-z]{0,3}|bm|boldsymbol|emph|mbox|(?:text)?color\{\w+\}) ?\{([^{}\n]*)\}", r"\1"),
    (r"\\multicolumn\{\d+\}\{[^{}\n]*\}|(?<![\w)\]])\*\*(\w[^*\n]{0,80})\*\*", r"\1"),
    (r"\^(?:\{ ?(?:\\top|\\intercal|\\?[Tt]) ?\}|\\top|\\intercal|t\b)", "^T"),
    (r"\\(?:(?:begin|end)\{(?:equation|align|gather|center|table|document)\*?\}|(?:label|tag|cline)\{[^{}\n]*\})", " "),
    (r"\\(?<!\\\\)(?:[,;! \[\](){}]|(?:[hv]line|hdashline|\w+rule|q?quad|bf|displaystyle|\w?matrix)\b)", " "),
    (r"\\(?:left|right|[bB]igg?[lr]?)\b[.|]?|&(?= ?=\s*\\)|(?<==) ?&", " "),
)
_PYTHON = re.compile(r"(?m)^(?:import|from \w+ import|def) |\bnp\.|\d\],\s{0,80}\[")  # or its like: % is no comment
_OPERAND = re.compile(r" ?\w+ ?(?:[)\];]|[=!]=|for\b|(?P<colon>:))")
_LAST_OPERAND = re.compile(r"(?m)(?<=%) ?(?:\d+|[a-z])\b(?![-,]| *\w)|(?<=/) ?(?:\d+|[A-Z]\w*) *(?:\[|//|$)")


@dataclass(slots=True, eq=False)
class Token:
    kind: str  # a key of _KINDS, or `group` for a pair of brackets
    text: str  # of a group, its opening bracket
    line: int
    space: str = ""  # what stands before it
    entries: list[str] = field(default_factory=list)  # in plain digits, if the kind is `bits`
    inner: list["Token"] = field(default_factory=list)
    weight: int = 0  # how many entries a group has in all
    holds_bits: bool = False  # as a row does; unlike the brackets of `(15,11) code` or `G[0, 1]`

    @property
    def word(self) -> str:
        """A name, or a member without its dot."""
        return self.text.lstrip(".:") if self.kind in ("name", "member") else ""


def refusal(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


def may_change(tokens: list[Token]) -> InputError:
    cause = f"{quoted(spelled(tokens))} may change the matrix, and nothing is evaluated"
    return refusal(tokens[0].line, f"{cause}; remove it, or print the matrix and save that")


def tokenize(text: str, line: int = 1) -> list[Token]:
    if "\\" in text or "**" in text:
        for pattern, replacement in _TYPESETTING:
            text = re.sub(pattern, replacement, text)
    groups = [Token("group", "", 1)]  # those that are open, inside one for the whole file
    position, is_python = 0, bool(_PYTHON.search(text))
    for _ in range(MAX_TOKENS):
        found = _TOKEN.match(text, position)
        assert found and found.lastgroup
        line += found["space"].count("\n")
        token = Token(found.lastgroup, found[found.lastgroup], line, found["space"])
        position = found.end()
        is_ambiguous = token.kind == "comment_or_operator"
        if is_ambiguous and not _is_operator(token, groups[-1], text[position : position + 80], is_python=is_python):
            end = text.find("\n", position)
            token.kind, token.text = "comment", text[position : len(text) if end < 0 else end]
            position += len(token.text)
        elif not token.text:
            while len(groups) > 1:
                _abandon(groups)
            return groups[0].inner
        line += token.text.count("\n")
        _add(token, groups)
    raise refusal(line, f"the file is past the limit of {MAX_TOKENS:,} words and signs")


def _is_operator(sign: Token, group: Token, rest: str, *, is_python: bool) -> bool:
    """Whether % or // is as in `(G % 2).T` and `{...} // Transpose`, where a comment would hide what follows."""
    if not group.inner or group.inner[-1].kind == "newline":
        return False
    before = group.inner[-1]
    if (group.text == "(" and sign.text != "//") or (before.kind == "string" and "%" in before.text):
        return True
    if before.kind not in ("name", "member", "group", "string", "number"):
        return False
    if is_python and not (before.holds_bits or group.text) and re.match(r" ?\w+[.\[(]", rest):
        return True
    if operand := _OPERAND.match(rest):
        return not (operand["colon"] and before.holds_bits)  # `[1 0 1] % note: ...`
    return sign.text == "%*%" or (not group.text and bool(_LAST_OPERAND.match(sign.text[-1] + rest, 1)))


def _add(token: Token, groups: list[Token]) -> None:
    group = groups[-1]
    if token.kind == "opener":
        if len(groups) > MAX_DEPTH:
            raise refusal(token.line, f"the brackets are past the limit of {MAX_DEPTH} deep")
        groups.append(Token("group", token.text.lstrip("'").replace("dict(", "{"), token.line, token.space))
    elif (token.kind == "closer" and group.text) or (group.text, token.text) == ("<", ">"):
        _weighed(groups.pop())
        group.holds_bits |= _holds_short_rows(group, groups[-1].inner[-1:])
        groups[-1].inner.append(group)
    elif token.kind == "comment":
        if token.text.startswith(("/*", "%{")) and not token.text.endswith(("*/", "%}")):
            raise refusal(token.line, "a comment is never closed; the file may be cut short")
        if not group.text and (not group.inner or group.inner[-1].kind == "newline"):  # it may be a heading
            group.inner.append(token)
    elif token.kind != "newline" or not group.text.startswith("\\"):  # a line's end means nothing in LaTeX
        is_prose = group.text == "(" and group.space and [each.kind for each in group.inner[:2]] == ["name", "name"]
        if token.kind == "newline" and is_prose:
            _abandon(groups)
        groups[-1].inner.append(_with_entries(token))


def _holds_short_rows(group: Token, before: list[Token]) -> bool:
    """Whether numbers such as 101 are rows, as in `[101; 110]`, and not decimal, as in `G[101]` and `(100, 110)`."""
    if len(group.inner) not in (1, 3) or not all(len("".join(token.entries)) > 2 for token in group.inner[::2]):
        return False
    is_subscript = any(token.word or (token.kind == "group" and not token.holds_bits) for token in before)
    return not is_subscript and (group.text != "(" or len(group.inner) == 1)


def _abandon(groups: list[Token]) -> None:
    """A bracket that is left open does no harm in prose."""
    group = groups.pop()
    words = [token for token in group.inner if token.kind != "newline"]
    if _weighed(group).holds_bits and [token.kind for token in words[:2]] != ["name", "name"]:
        raise refusal(group.line, "a bracket is never closed; the file may be cut short")
    groups[-1].inner += [Token("mark", group.text, group.line, group.space), *group.inner]


def _with_entries(token: Token) -> Token:
    bare = token.text.strip("\"'")
    if token.kind == "row_end":
        token.text = ";"
    elif token.kind == "dotted_run":
        token.entries = re.findall("[1.]", token.text)
    elif token.kind in ("run", "comma_run"):
        spellings = re.sub("[,;&|]" if token.kind == "run" else ";", " ", token.text).split()
        values = {spelling: "0" if _ZERO.search(spelling) else "1" for spelling in set(spellings)}
        token.entries = list(map(values.__getitem__, spellings))
    elif token.kind == "dots" or re.fullmatch("[01][01_]*", bare):
        token.entries = [bare.replace("_", "")]
    elif binary := re.fullmatch(r"(?:(\d{1,4})'[bB]|0b)([01][01_]*)", bare):
        digits = binary[2].replace("_", "")
        if len(digits) <= int(binary[1] or len(digits)):
            token.entries = [digits.zfill(int(binary[1] or 0))]
    elif token.kind == "string" and re.fullmatch("[01][01 ,;]+", bare):  # as in np.matrix("1 0; 0 1")
        inner = [_with_entries(Token("mark", word, token.line)) for word in re.findall("[01]+|[,;]", bare)]
        return _weighed(Token("group", "[", token.line, token.space, inner=inner))
    if token.entries:
        is_packed = len(token.entries[0]) > 2 and not re.fullmatch(r"1\d{2,3}", token.text)
        token.kind, token.weight = "bits", len(token.entries) + 2 * is_packed
    return token


def _weighed(group: Token) -> Token:
    group.weight = sum(token.weight for token in group.inner)
    others = sum(token.kind in ("name", "number", "string") for token in group.inner)
    group.holds_bits = 2 * group.weight > max(4, others) or any(token.holds_bits for token in group.inner)
    return group


def split(tokens: list[Token], separators: Container[str]) -> Iterator[list[Token]]:
    """The pieces between separators, empty ones included."""
    start = 0
    for at, token in enumerate(tokens):
        if token.text in separators:
            yield tokens[start:at]
            start = at + 1
    yield tokens[start:]


def keyword_of(argument: list[Token]) -> str:
    """The name in an argument such as `dtype=int`; empty if it has none."""
    return argument[0].word if argument[1:] and argument[1].text == "=" else ""


def flattened(tokens: list[Token]) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from flattened(token.inner)


def spelled(tokens: list[Token]) -> str:
    """The start of the tokens' text, with `...` for the entries in brackets."""
    text = ""
    for token in tokens[:80]:
        text += " " * bool(token.space) + token.text[:300]
        if token.kind == "group":
            text += ("..." if token.holds_bits else spelled(token.inner)) + {"(": ")", "{": "}"}.get(token.text, "]")
    return text.strip()[:400]
