"""The ways in which an expression may use the matrix. A use that is not described here is refused with its line.

expression = operand {operator operand}
operand    = (name | brackets | string) {member | subscript | arguments}

Reading an expression gives its `Share`: how much of the matrix its value has. That decides where the value may go.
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
    NOTHING = 0  # or a mere fact, such as the rank
    COMPUTED = 1  # new entries that come from the matrix, as in `1 - G`
    PART = 2  # an entry, or MATLAB's `G(1, :)`; a copy when it is assigned, but C++ may pass it by reference
    ROWS = 3  # the matrix's own storage, so that a write to the value is a write to the matrix


END = Token("mark", "", 0)
# What may stand beside the matrix: one operator and perhaps a sign, or the punctuation of prose.
_TRANSPOSE, _SIGN = r"(?:\.?'|\^T)?", r"[-+!~#*&]?"
_OPERATOR = r"(?:\.?[*/^%]|\*\*|//|%\*%|%%|&&?|\|\|?|[=!~>]=|<<|>>|[-+@\\<>,:?])"
_PUNCTUATION = r"[.,:;?!'\"(){]*|[^\x00-\x7f]+[.,]?"
_BEFORE = re.compile(rf"{_TRANSPOSE}{_OPERATOR}?{_SIGN}|#\.|{_PUNCTUATION}")  # with Mathematica's `#.G`
_AFTER = re.compile(rf"{_TRANSPOSE}(?:{_OPERATOR}{_SIGN}|{_PUNCTUATION})")
# These give new entries. Others need not: a list of Python's shares its rows with `G * 1` and `G + []`.
_ARITHMETIC = ("@", "%", "%%", "%*%", "^", "&", "-", "==", "!=", ".")
_FIELD = re.compile(r"\{((?:[^{}]|\{[^{}]*+\})*+)|\$(\(.*)")  # code in a string, as in Python's f"{x}", Julia's "$(x)"


@dataclass
class Uses(ABC):
    """Reads expressions. The statements that they stand in are left to a subclass."""

    watched: set[str]  # the names that may hold the matrix's rows
    arrays: set[str]  # those of them that are surely not lists of lists
    is_named: bool  # whether the script calls the matrix G, H or the like
    spaces: dict[str, list[str]]
    parameters: dict[str, list[str]] = field(default_factory=dict)  # of the functions that the script defines
    renamed: set[str] = field(default_factory=set)  # names that the script gives to other functions

    @abstractmethod
    def clause(self, tokens: list[Token]) -> Share:
        """Read an argument, or a statement in brackets."""

    @abstractmethod
    def hand_over(self, function: str, matrix: list[Token]) -> None:
        """A call makes a code of this argument or saves it, which shows that it is the matrix that is meant."""

    def is_watched(self, token: Token) -> bool:
        return bool(token.word) and token.word in self.watched

    def _is_listed(self, function: str) -> bool:
        return function in self.spaces or (function in calls.HARMLESS and function not in self.renamed)

    def expression(self, tokens: list[Token]) -> Share:
        result, start = Share.NOTHING, 0
        for end, after in enumerate([*tokens, END][1:], 1):
            if tokens[start].kind != "mark" and (after.kind in ("member", "group") or after.text == "'"):
                continue
            if share := self._operand(tokens[start:end]):
                result = max(result, self._between_operators(share, tokens, start, end))
            start = end
        return result

    def _between_operators(self, share: Share, tokens: list[Token], start: int, end: int) -> Share:
        before = _marks(tokens[max(0, start - 4) : start][::-1])[::-1]
        after = _marks(tokens[end : end + 4])
        if before == ["/", "@"] and start > 2 and self._is_listed(tokens[start - 3].word):  # Mathematica's map
            share, before = _through(tokens[start - 3].word, share), []
        if not (_BEFORE.fullmatch("".join(before)) and _AFTER.fullmatch("".join(after))):
            raise may_change(tokens)
        if start == 0 and after == ["<<"]:  # which fills a matrix in C++
            raise may_change(tokens)
        function = tokens[end + 1].word if after == ["//"] and end + 1 < len(tokens) else ""  # Mathematica's `G // f`
        if function and not self._is_listed(function):
            raise may_change(tokens)
        if start == 1 and before == ["&"]:  # a pointer in C
            return Share.ROWS
        beside = {*before[-1:], *after[:1]}
        is_array = start + 1 == end and tokens[start].word in self.arrays
        if beside.intersection(_ARITHMETIC) or (is_array and beside & {"*", "+"}):
            return Share.COMPUTED
        return share

    def _operand(self, tokens: list[Token]) -> Share:
        result, function = Share.NOTHING, ""
        for at, token in enumerate(tokens):
            if self.is_watched(token):
                result, function = Share.ROWS, token.word if token.word in self.parameters else ""
            elif token.word:
                function = token.word
                if result >= Share.PART and function not in calls.HARMLESS:
                    raise may_change(tokens)
                is_copy = function == "copy" and at == 1 and tokens[0].word in self.arrays
                result = Share.COMPUTED if is_copy else _through(function, result)
            elif token.kind == "string":
                self._string(token)
            elif token.kind == "group":
                result, function = self._brackets(function, result, tokens[: at + 1]), ""
        return result

    def _string(self, token: Token) -> None:
        for found in _FIELD.finditer(token.text):
            code = found[1] or found[2] or ""
            if self.watched.intersection(re.findall(r"\w+", code)):
                code = re.sub(r"=? ?(?:![rsa])?(?::[^()\[\]=]*)?$", "", code[:400]) + code[400:]  # less its format
                self.expression(tokenize(f"({code})", token.line))  # in brackets, where % starts no comment

    def _brackets(self, function: str, result: Share, operand: list[Token]) -> Share:
        """The share of an operand that ends in brackets, from the share of what stands before them."""
        group = operand[-1]
        arguments = list(filter(None, _arguments(group)))
        shares = list(map(self.clause, arguments))
        given = max(shares, default=Share.NOTHING)
        is_call = group.text in "(<" and (function or (len(operand) > 1 and not result and not group.space))
        if is_call or (group.text == "[" and re.match(r"[A-Z][a-z]\w", function)):  # or Mathematica's
            if function in calls.RUNS:
                raise may_change(operand)
            if max(result, given):
                self._call(function, operand, arguments, shares)
            joins_lists = function == "sum" and len(arguments) == 2 and arguments[1][0].kind == "group"
            return max(result, given) if joins_lists else _through(function, max(result, given))
        if len(operand) == 1:
            return given
        is_entry = operand[-2].text == "[" and ":" not in spelled(operand)  # G[i][j]
        if group.text == "(" or is_entry:
            result = min(result, Share.PART)
        return max(result, min(given, Share.COMPUTED))  # as in np.c_[G, parity]

    def _call(self, function: str, call: list[Token], arguments: list[list[Token]], shares: list[Share]) -> None:
        given = max(shares, default=Share.NOTHING)
        if function in self.parameters:  # its body is checked with the rest of the script
            self.watched.update(self.parameters[function] if given >= Share.PART else ())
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
        """The call must be listed, and have the matrix in a place that it only reads, unlike `np.dot(S, G, G)`."""
        if not self._is_listed(function):
            raise may_change(call)
        is_method = any(token.word not in calls.MODULES for token in call[:-2])  # whose object is its first argument
        inputs = 2 - is_method if function in calls.TWO_INPUTS else 1
        place = 0
        for argument, share in zip(arguments, shares, strict=True):
            keyword = keyword_of(argument)
            place += inputs * (argument[0].text == "*")  # unpacked arguments may land anywhere
            if keyword == "key" or (function == "map" and place == 0):
                self._check_callback(argument[2:] if keyword else argument, call)
            if keyword:
                is_read = keyword in calls.INPUT_KEYWORDS or role_of(keyword) or function in calls.OUTPUTS
            else:
                is_read = place < inputs or function in calls.ANY_INPUTS
            if share == Share.ROWS and not is_read:
                raise may_change(call)
            place += argument[0].kind != "string"

    def _check_callback(self, function: list[Token], call: list[Token]) -> None:
        """A function that is given each row, as in `map(f, G)` and `max(G, key=f)`."""
        name = function[-1].word if function else ""
        if function[1:] and function[0].text == "lambda":
            self.watched.add(function[1].word)
        elif name in self.parameters:
            self.watched.update(self.parameters[name])
        elif not self._is_listed(name):
            raise may_change(call)


def _arguments(group: Token) -> Iterator[list[Token]]:
    """The commas of `for i, row in ...` part no arguments."""
    for line in split(group.inner, {";", "\n"}):
        loop = next((at for at, token in enumerate(line) if token.text == "for"), len(line))
        *arguments, last = split(line[:loop], {","})
        yield from arguments
        yield last + line[loop:]


def _marks(tokens: list[Token]) -> list[str]:
    """The signs that the tokens start with."""
    return [token.text for token in takewhile(lambda token: token.kind in ("mark", "comment_or_operator"), tokens)]


def _through(function: str, share: Share) -> Share:
    """The share of a function's result."""
    if function in calls.FACTS or function in calls.OUTPUTS:
        return Share.NOTHING
    return min(share, Share.COMPUTED) if function in calls.COMPUTES else share
