"""Refuse a script that may change its matrix, or in which the literal is only a part of the matrix.

Each use of the matrix's name must be known to be harmless. A variable that may hold the same rows, such as `row` in
`for row in G`, is watched as the matrix is. The order of the lines is not trusted, as a function may run at any time.
"""

import re
from itertools import pairwise

from . import calls
from .grouping import Candidate
from .labels import names_in, role_of, series_of
from .literals import Grammar, expression
from .statements import Statement
from .tokens import Token, flattened, may_change, spelled, split

_NOTHING, _COPY, _SAME_ROWS = range(3)  # what an expression's result has of the matrix
_ARITHMETIC = ("*", "@", "%", "%%", "%*%", "^", "&", "-", "==", "!=", ".")  # whose result is new
_EQUATION = re.compile(r"(?:\w[\w'^]*+[ *.]++)+\w[\w'^]* ?= ?0\W?")  # such as G H^T = 0
_SUBSCRIPT_OR_OPERAND = re.compile(r"[\])}][\[(]|[a-z]\[|\(2,|^2")  # np.array(G)[2], or mod(2, G)
_FILLERS = (",", ";", "\n", "=", "%", "%%", "2", "int", "bool")
_END = Token("mark", "", 0)
_MAX_ROUNDS = 6


def _loop_variables(tokens: list[Token]) -> set[str]:
    return set(re.findall(r"\w+", " ".join(re.findall(r"\bfor(?:each)?\b(.{1,80}?) (?:in|of|:) ", spelled(tokens)))))


class Watcher:
    """Checks the statements around the chosen matrix, and learns from them whether it is G or H."""

    def __init__(self, chosen: Candidate, wanted: str, grammar: Grammar) -> None:
        self.chosen, self.wanted, self.spaces = chosen, wanted, grammar.spaces
        self.role = chosen.named_role  # or else, one that a later statement gives it
        row_names = dict.fromkeys(name for each in chosen.statements for name in names_in(each.label)[-1:])
        self.own = row_names if len(row_names) > 1 else {chosen.name or "ans": None}  # as an ordered set
        self.name = next(iter(self.own))
        self.same = {*self.own, *names_in(chosen.label)}  # the names of the matrix itself
        self.is_named = any(map(role_of, [*self.same, chosen.label]))  # G, H or the like
        self.watched = {*self.same, chosen.first.owner, "" if chosen.name else "_"}
        self.parameters: dict[str, list[str]] = {}  # of the functions that the script defines

    def check(self, statements: list[Statement]) -> None:
        for statement in statements:
            if defined := re.match(r"(?:def|function) .*?\b(\w+)\((.*)\)", statement.text):
                self.parameters[defined[1]] = re.findall(r"(?:^|,)\W*(\w+)", defined[2])
                if self.same.intersection(re.findall(r"= ?(\w+)", defined[2])):  # it is a default value
                    self.watched.update(self.parameters[defined[1]])
            whole = re.search(rf"\b([GH]) ?= ?[\[(].*\b{re.escape(self.name)}\b", statement.text)
            if whole and not self.role and len(self.own) == 1 and not re.search(r"= ?\(\w+\)", statement.text):
                raise expression(statement.line, whole[1])  # even a comment such as `H = [P | I]` shows it
        for _ in range(_MAX_ROUNDS):  # each knows the names that the one before has found
            count = len(self.watched)
            for statement in statements:
                self._clause(statement.tokens)
            if len(self.watched) == count:
                return
        raise may_change(statements[0].tokens)

    def _is_later(self, token: Token) -> bool:
        return token.line >= self.chosen.first.line

    def _is_watched(self, token: Token) -> bool:
        return token.word in self.watched and bool(token.word)

    def _clause(self, tokens: list[Token]) -> int:
        first, texts = tokens[0].text, [token.text for token in tokens]
        if first in ("for", "if", "elif", "else", "while", "with", "def", "try"):
            parts = list(filter(None, split(tokens, {":", "do", "then"})))[first == "def" :]
            if parts != [tokens]:
                return max(map(self._clause, parts), default=_NOTHING)
        self._check_keyword(tokens)
        if signs := [at for at, token in enumerate(tokens) if token.kind in ("assign", "update")]:
            return self._assignment(tokens, signs[-1])
        is_maxima = first in self.same and ":" in texts[1:3] and not re.search(r":.*\w \w|:$", spelled(tokens))
        if is_maxima and self._is_later(tokens[0]):  # it assigns with a colon, where prose has a label
            return self._assignment(tokens, texts.index(":"))
        loop = texts.index("for") if "for" in texts else len(tokens)
        result = self._expression(tokens[:loop])  # of a comprehension, that is what stands before its loop
        if max(result, self._expression(tokens[loop:])) == _SAME_ROWS:
            self.watched |= _loop_variables(tokens)
        if first == "return" and result == _SAME_ROWS and "," not in texts and not self._is_the_matrix(tokens[1:]):
            raise may_change(tokens)
        return result

    def _check_keyword(self, tokens: list[Token]) -> None:
        """Refuse the statements that change a variable with no sign of assignment."""
        first, texts = tokens[0], [token.text for token in tokens]
        loads = first.text in calls.LOADS and ":" not in texts
        cuts_a_string = first.kind == "member" and "[" in texts  # after its closing quotes
        binds = first.text in ("del", "global", "nonlocal", "from", "import") and any(map(self._is_watched, tokens))
        binds_as = first.text == "with" and texts[-2:-1] == ["as"] and texts[-1] in self.same
        loops = first.text == "for" and self.same & _loop_variables(tokens)
        if binds or binds_as or loops or (self._is_later(first) and (loads or cuts_a_string)):
            raise may_change(tokens)

    def _assignment(self, tokens: list[Token], at: int) -> int:
        target, sign, value = tokens[:at], tokens[at], tokens[at + 1 :]
        name = "".join(names_in(spelled(target))[-1:])
        is_equation = target and target[-1].kind != "member" and _EQUATION.fullmatch(spelled(tokens))
        is_form = bool(value) and value[0].kind == "form" and all(token.text in ".," for token in value[1:])
        if sign.kind == "assign" and (is_equation or is_form or not (value or self._is_later(sign))):
            return _NOTHING  # prose, or a heading
        result = self._expression(value)
        if result and (sign.text in ("->", "++", "--") or name == "out"):
            raise may_change(tokens)
        is_whole = sign.kind != "update" and bool(target and target[-1].word) and "," not in spelled(target[-2:])
        if is_whole and self._is_the_matrix(value) and not self._is_written(target[:-1], sign):
            self.same.add(name)
            self.role = self.role or role_of(name)
            self.is_named |= bool(role_of(name))
        elif is_whole and name in self.own and not self._is_later(sign) and self._is_replaced(value):
            return result
        elif self._is_rival(name, sign) or self._is_built(name, value, result):
            raise expression(tokens[0].line, name or "this")
        elif self._is_written(target, sign):
            raise may_change(tokens)
        if result == _SAME_ROWS and sign.kind != "update":
            self.watched |= {token.word for token, after in pairwise([*target, sign]) if after.kind != "member"}
        return result

    def _is_the_matrix(self, value: list[Token]) -> bool:
        """Whether a value only holds the matrix, as `np.array(G) % 2` and `[g0; g1]` do."""
        tokens = list(flattened(value))
        names = [token.word for token in tokens if token.word in self.same]
        is_once = len(names) == 1 and (len(self.own) == 1 or names[0] not in self.own)
        if not (is_once or (len(names) == len(self.own) and names == list(self.own))) or _SUBSCRIPT_OR_OPERAND.search(
            spelled(value)
        ):
            return False
        for before, token, after in zip([_END, *tokens], tokens, [*tokens[1:], _END], strict=False):
            if token.word in self.same:
                is_harmless = after.kind != "group"
            elif after.text == "=":
                is_harmless = token.word != "axis"
            elif token.kind == "member" or (token.word and (after.kind in ("group", "member") or before.text == "=")):
                is_harmless = token.word in calls.HOLDERS or token.word in self.spaces or token.word == "self"
            else:  # any other variable may be one more row
                is_harmless = token.kind in ("group", "string") or token.text in _FILLERS or token.word in self.spaces
            if not is_harmless:
                return False
        return True

    def _is_replaced(self, value: list[Token]) -> bool:
        """Whether the literal replaces an earlier value. Rows that are given by subscript replace only zeros."""
        is_by_subscript = len(self.chosen.statements) > len(self.own) and "#" in self.chosen.kind
        return not is_by_subscript or bool(re.search(r"(?i)zero|empty|false|none|\[\]", spelled(value)))

    def _is_rival(self, name: str, sign: Token) -> bool:
        """Whether the name is that of the matrix, of one more of its rows, or of the matrix that is asked for."""
        is_row = len(self.own) > 1 and series_of(name) == series_of(self.name)
        is_wanted = name == self.wanted and (bool(self.chosen.name) or self._is_later(sign))
        return name in self.same or is_row or is_wanted

    def _is_built(self, name: str, value: list[Token], result: int) -> bool:
        """A matrix that is called neither G nor H may be only a part of what is made from it."""
        if self.is_named:
            return False
        is_used = any(token.word in self.own for token in flattened(value))
        return bool(result or (is_used and role_of(name) and not self.role))

    def _is_written(self, target: list[Token], sign: Token) -> bool:
        if sign.text.endswith("<-") and target and target[-1].text == "(":  # R changes x in `diag(x) <- 0`
            return any(map(self._is_watched, flattened(target))) and not target[0].text.endswith("names")
        for token, after in pairwise([*target, sign]):
            is_entered = after.kind in ("group", "member", "update") or target[0].text == "*"
            is_assigned = token.word in self.same and after.kind != "name" and after is not sign
            if (self._is_watched(token) and is_entered) or is_assigned:
                return True
        return bool(target) and target[-1].kind == "group" and bool(self._expression(target))

    def _expression(self, tokens: list[Token]) -> int:
        """Check each operand: a name or brackets, with the members, subscripts and arguments that follow it."""
        result, start = _NOTHING, 0
        for end, after in enumerate([*tokens, _END][1:], 1):
            if tokens[start].kind != "mark" and (after.kind in ("member", "group") or after.text == "'"):
                continue
            operand = self._operand(tokens[start:end])
            if operand and start == 1 and tokens[0].text == "&":  # a pointer in C
                operand = _SAME_ROWS
            if operand and start == 0 and after.text in ("<<", "|>"):
                raise may_change(tokens)
            if after.text not in _ARITHMETIC and not (start > 1 and tokens[start - 1].text in _ARITHMETIC):
                result = max(result, operand)
            start = end
        return result

    def _operand(self, tokens: list[Token]) -> int:
        result, function = _NOTHING, ""
        for at, token in enumerate(tokens):
            if self._is_watched(token):
                result, function = _SAME_ROWS, ""
            elif token.word:
                if result and token.word not in calls.HARMLESS:
                    raise may_change(tokens)
                function = token.word
            elif token.kind == "group":
                arguments = list(filter(None, split(token.inner, {",", ";", "\n"})))
                given = max(map(self._clause, arguments), default=_NOTHING)
                is_call = token.text in "(<" and (function or (at and not result and not token.space))
                if function in calls.RUNS and is_call:
                    raise may_change(tokens)
                if is_call or (token.text == "[" and re.match(r"[A-Z][a-z]\w", function)):  # or Mathematica's
                    if given:
                        self._check_call(function, tokens, arguments[0])
                    result = max(result, given)
                elif at == 0:
                    result = given
                elif result and (token.text == "(" or (tokens[at - 1].text == "[" and ":" not in spelled(tokens))):
                    result = _COPY  # MATLAB's G(1, :), or the one entry G[i][j]
            if function in calls.READS:
                result = _NOTHING
            if token.kind == "group":
                function = ""
        return result

    def _check_call(self, function: str, tokens: list[Token], first_argument: list[Token]) -> None:
        """A call is given the matrix, or a part of it."""
        if function == "map":
            function = first_argument[-1].word
        if function in calls.ROLES and self._is_the_matrix(first_argument):
            self.role = self.role or calls.ROLES[function]
        self.watched.update(self.parameters.get(function, ()))
        is_title = tokens[-1].space and not self._is_later(tokens[0])  # such as `Generator (G)`
        if not (function in calls.HARMLESS or function in self.spaces or function in self.parameters or is_title):
            raise may_change(tokens)
