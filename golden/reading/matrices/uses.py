"""Check the ways in which an expression uses the matrix. A use that is not described here is refused with its line.

    expression = operand (operator operand)*
    operand    = (name | brackets | string) (member | subscript | arguments)*

Reading an expression gives its `Share`: how much of the matrix its value has. That decides where the value may go. The
matrix's own storage may go only to a function that `calls.py` lists, and only as an argument that the function reads.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import takewhile

from . import calls
from .labels import names_a_word, role_of
from .tokens import Token, keyword_of, may_change, spelled, split, tokenize


class Share(IntEnum):
    """How much of the matrix a value has."""

    NOTHING = 0  # or a mere fact, such as the rank
    COMPUTED = 1  # new entries that come from the matrix, as in `1 - G`
    PART = 2  # an entry, or MATLAB's `G(1, :)`; a copy when it is assigned, but C++ may pass it by reference
    ROWS = 3  # the matrix's own storage, so that a write to the value is a write to the matrix


END = Token("mark", "", 0)  # stands before the first token and after the last

# The signs that may stand beside the matrix: one operator and perhaps a unary sign, or the punctuation of prose.
_TRANSPOSE = r"(?:\.?'|\^T)?"
_UNARY = r"[-+!~#*&]?"
_OPERATOR = r"(?:\.?[*/^%]|\*\*|//|%\*%|%%|&&?|\|\|?|[=!~>]=|<<|>>|[-+@\\<>,:?])"
_PUNCTUATION = r"[.,:;?!'\"(){]*|[^\x00-\x7f]+[.,]?"
_SIGNS_BEFORE = re.compile(rf"{_TRANSPOSE}{_OPERATOR}?{_UNARY}|#\.|{_PUNCTUATION}")  # with Mathematica's `#.G`
_SIGNS_AFTER = re.compile(rf"{_TRANSPOSE}(?:{_OPERATOR}{_UNARY}|{_PUNCTUATION})")
# These give new entries. Others need not: a list of Python's shares its rows with `G * 1` and `G + []`.
_ARITHMETIC = ("@", "%", "%%", "%*%", "^", "&", "-", "==", "!=", ".")

_CODE_IN_STRING = re.compile(
    r"""  \{ (?P<python> (?: [^{}] | \{[^{}]*+\} )*+ )  # f"{x}"
        | \$ (?P<julia> \(.* )                          # "$(x)" """,
    re.VERBOSE,
)
_FORMAT = re.compile(r"=? ?(?:![rsa])?(?::[^()\[\]=]*)?$")  # what follows the x in f"{x=!r:>8}"
_WOLFRAM_NAME = re.compile(r"[A-Z][a-z]\w")  # the start of a function that Mathematica calls with square brackets


@dataclass
class Uses(ABC):
    """The reader of expressions. The statements that they stand in are left to a subclass."""

    watched: set[str]  # the names that may hold the matrix's rows
    arrays: set[str]  # those of them that are surely not lists of lists
    is_named: bool  # whether the script calls the matrix G, H or the like
    spaces: dict[str, list[str]]  # as the `Grammar` has learnt them
    parameters: dict[str, list[str]] = field(default_factory=dict)  # of each function that the script defines
    renamed: set[str] = field(default_factory=set)  # names that the script gives to other functions

    @abstractmethod
    def clause(self, tokens: list[Token]) -> Share:
        """Check an argument, or a statement in brackets, and return the share of its value."""

    @abstractmethod
    def hand_over(self, function: str, matrix: list[Token]) -> None:
        """Check an argument that a call saves or makes a code of, which shows it to be the matrix that is meant."""

    def is_watched(self, token: Token) -> bool:
        return bool(token.word) and token.word in self.watched

    def _is_harmless(self, function: str) -> bool:
        return function in self.spaces or (function in calls.HARMLESS and function not in self.renamed)

    def expression(self, tokens: list[Token]) -> Share:
        """Check an expression, and return the greatest share that any of its operands passes on to it."""
        result = Share.NOTHING
        start = 0  # of the operand in hand
        for end, after in enumerate([*tokens, END][1:], 1):
            continues_operand = after.kind in ("member", "group") or after.text == "'"
            if continues_operand and tokens[start].kind != "mark":
                continue
            if share := self._operand(tokens[start:end]):
                result = max(result, self._between_operators(share, tokens, start, end))
            start = end
        return result

    def _between_operators(self, share: Share, tokens: list[Token], start: int, end: int) -> Share:
        """Check the signs around the operand `tokens[start:end]`, and return what they leave of its share."""
        before = _leading_signs(tokens[max(0, start - 4) : start][::-1])[::-1]
        after = _leading_signs(tokens[end : end + 4])
        if before == ["/", "@"] and start > 2:  # Mathematica's map: `f /@ G`
            function = tokens[start - 3].word
            if self._is_harmless(function):
                share = _result_of(function, share)
                before = []
        if not _SIGNS_BEFORE.fullmatch("".join(before)) or not _SIGNS_AFTER.fullmatch("".join(after)):
            raise may_change(tokens)
        if start == 0 and after == ["<<"]:  # which fills a matrix in C++
            raise may_change(tokens)
        if after == ["//"] and end + 1 < len(tokens):  # Mathematica's call: `G // f`
            function = tokens[end + 1].word
            if function and not self._is_harmless(function):
                raise may_change(tokens)

        if start == 1 and before == ["&"]:  # a pointer in C
            return Share.ROWS
        beside = {*before[-1:], *after[:1]}
        is_array = start + 1 == end and tokens[start].word in self.arrays
        if beside.intersection(_ARITHMETIC) or (is_array and beside & {"*", "+"}):
            return Share.COMPUTED
        return share

    def _operand(self, tokens: list[Token]) -> Share:
        """Check an operand, such as `G[0].copy()`, from left to right, and return its share."""
        share = Share.NOTHING
        function = ""  # the name that the next brackets would call
        for at, token in enumerate(tokens):
            if self.is_watched(token):
                share = Share.ROWS
                function = token.word if token.word in self.parameters else ""
            elif token.word:
                function = token.word
                if share >= Share.PART and function not in calls.HARMLESS:
                    raise may_change(tokens)
                # An array's copy has entries of its own, where a list's copy shares its rows.
                is_copy = function == "copy" and at == 1 and tokens[0].word in self.arrays
                share = Share.COMPUTED if is_copy else _result_of(function, share)
            elif token.kind == "string":
                self._check_string(token)
            elif token.kind == "group":
                share = self._brackets(function, share, tokens[: at + 1])
                function = ""
        return share

    def _check_string(self, token: Token) -> None:
        """Check any code in a string that mentions the matrix."""
        for match in _CODE_IN_STRING.finditer(token.text):
            code = match["python"] or match["julia"] or ""
            if self.watched.intersection(re.findall(r"\w+", code)):
                code = _FORMAT.sub("", code[:400]) + code[400:]
                self.expression(tokenize(f"({code})", token.line))  # in brackets, where % starts no comment

    def _brackets(self, function: str, share: Share, operand: list[Token]) -> Share:
        """Return the share of an operand that ends in brackets, given the share of what stands before them."""
        group = operand[-1]
        arguments = [argument for argument in _arguments(group) if argument]
        shares = list(map(self.clause, arguments))
        inside = max(shares, default=Share.NOTHING)

        calls_a_result = len(operand) > 1 and not share and not group.space  # as in f(x)(G)
        is_call = group.text in ("(", "<") and (function or calls_a_result)
        is_wolfram_call = group.text == "[" and _WOLFRAM_NAME.match(function)
        if is_call or is_wolfram_call:
            if function in calls.RUNS:
                raise may_change(operand)
            given = max(share, inside)
            if given:
                self._call(function, operand, arguments, shares)
            joins_lists = function == "sum" and len(arguments) == 2 and arguments[1][0].kind == "group"  # sum(G, [])
            return given if joins_lists else _result_of(function, given)

        if len(operand) == 1:  # a list, or plain brackets
            return inside
        # The brackets are a subscript.
        is_entry = operand[-2].text == "[" and ":" not in spelled(operand)  # G[i][j]
        if group.text == "(" or is_entry:
            share = min(share, Share.PART)
        return max(share, min(inside, Share.COMPUTED))  # as in np.c_[G, parity]

    def _call(self, function: str, call: list[Token], arguments: list[list[Token]], shares: list[Share]) -> None:
        """Check a call that is given some of the matrix. `shares` has the share of each argument."""
        given = max(shares, default=Share.NOTHING)
        if function in self.parameters:  # its body is checked with the rest of the script
            if given >= Share.PART:
                self.watched.update(self.parameters[function])
            return
        if given and (function in calls.ROLES or function in calls.SAVES):
            self.hand_over(function, arguments[shares.index(given)])
        if given >= Share.PART:
            self._check_arguments(function, call, arguments, shares)
        elif given and not (self.is_named or function in calls.HARMLESS or names_a_word(call[0].text)):
            raise may_change(call)  # such as `B.append(1 - row)`, where B may be the matrix that is meant

    def _check_arguments(
        self, function: str, call: list[Token], arguments: list[list[Token]], shares: list[Share]
    ) -> None:
        """Refuse a call unless it is listed, and has the matrix where it only reads it, unlike `np.dot(S, G, G)`."""
        if not self._is_harmless(function):
            raise may_change(call)
        is_method = any(token.word not in calls.MODULES for token in call[:-2])  # whose object is its first input
        inputs = 2 if function in calls.TWO_INPUTS and not is_method else 1
        position = 0  # among the arguments that are not strings
        for argument, share in zip(arguments, shares, strict=True):
            keyword = keyword_of(argument)
            if argument[0].text == "*":  # unpacked arguments may land past the inputs
                position += inputs
            if keyword == "key" or (function == "map" and position == 0):
                self._check_callback(argument[2:] if keyword else argument, call)
            if keyword:
                is_read = keyword in calls.INPUT_KEYWORDS or role_of(keyword) or function in calls.OUTPUTS
            else:
                is_read = position < inputs or function in calls.ANY_INPUTS
            if share == Share.ROWS and not is_read:
                raise may_change(call)
            if argument[0].kind != "string":
                position += 1

    def _check_callback(self, function: list[Token], call: list[Token]) -> None:
        """Check a function that is given each row, as f is in `map(f, G)` and `max(G, key=f)`."""
        name = function[-1].word if function else ""
        if len(function) > 1 and function[0].text == "lambda":
            self.watched.add(function[1].word)
        elif name in self.parameters:
            self.watched.update(self.parameters[name])
        elif not self._is_harmless(name):
            raise may_change(call)


def _arguments(group: Token) -> Iterator[list[Token]]:
    """Yield the arguments or items in some brackets. The commas of `for i, row in ...` part none."""
    for line in split(group.inner, {";", "\n"}):
        loop = next((at for at, token in enumerate(line) if token.text == "for"), len(line))
        *arguments, last = split(line[:loop], {","})
        yield from arguments
        yield last + line[loop:]


def _leading_signs(tokens: list[Token]) -> list[str]:
    """Return the signs that the tokens start with."""
    return [token.text for token in takewhile(lambda token: token.kind in ("mark", "comment_or_operator"), tokens)]


def _result_of(function: str, share: Share) -> Share:
    """Return the share of a function's result, given the share of its input."""
    if function in calls.FACTS or function in calls.OUTPUTS:
        return Share.NOTHING
    return min(share, Share.COMPUTED) if function in calls.COMPUTES else share
