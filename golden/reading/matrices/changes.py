"""The statements that may stand around the matrix. Any other that mentions it is refused with its line.

statement = header ":" statement | name "=" holder | target "=" expression | expression | sentence

A holder is the matrix itself, as `np.array(G) % 2` is. A target has no part of the matrix in it. A variable that may
hold the same rows, such as `row` in `for row in G`, is watched as the matrix is. The order of the lines is not
trusted, as a function may run at any time.

A matrix that is called neither G nor H may be only a step on the way to the one that is meant. So nothing may be
computed from it and kept, but for a word such as `c = m * A`.
"""

import re
from itertools import pairwise

from . import calls
from .grouping import Candidate
from .labels import names_a_word, names_in, role_of, series_of
from .literals import Grammar, expression
from .statements import Statement
from .tokens import Token, flattened, may_change, spelled, split
from .uses import END, Share, Uses

_EQUATION = re.compile(r"(?:\w[\w'^]*+[ *.]++)+\w[\w'^]* ?= ?0\W?")  # such as G H^T = 0
_SUBSCRIPT_OR_OPERAND = re.compile(r"[\])}][\[(]|[a-z]\[|\(2,|^2")  # np.array(G)[2], or mod(2, G)
_DEFINITION = re.compile(
    r"(?:def|function) .*?\b(\w+)\((.*)\)"
    r"|(?!(?:if|else|for|while|switch|match)\b)(?:\w+[ *]+)+(\w+) ?\((.*?)\) ?\{"  # in C
)
_RENAMING = re.compile(r"^(\w+) ?= ?(?:lambda\b|[^\W\d][\w.]*$)|\w as (\w+)")
_FILLERS = (",", ";", "\n", "=", "%", "%%", "2", "int", "bool")
_HEADERS = ("for", "if", "elif", "else", "while", "with", "def", "try")
_BINDERS = ("del", "global", "nonlocal", "from", "import", "with", "match")  # Python's, which need no = sign
# What textbooks call a codeword and a syndrome.
_WORDS = ("c", "cw", "code", "encode", "encoded", "r", "s", "v", "x", "y")
_PRODUCT = re.compile(r"[*@&]| \. |\b(?:dot|matmul|encode)\(")
_CALL_OR_OPERATOR = re.compile(r"\w[(\[']|[-+~]|\.\w")
_MAX_ROUNDS = 6


def _loop_variables(tokens: list[Token]) -> set[str]:
    lists = re.findall(r"\bfor(?:each)?\b(.{1,80}?) (?:in|of|:|\u2208) ", spelled(tokens))
    return set(re.findall(r"\w+", " ".join(lists)))


def _may_be_lists(text: str) -> bool:
    """Whether an assignment may give one of Python's lists of lists."""
    return bool(re.search(r"(?<!:)= ?[\[(]|list|tuple|copy", text))


class Watcher(Uses):
    """Checks the statements around the chosen matrix, and learns from them whether it is G or H."""

    def __init__(self, chosen: Candidate, wanted: str, grammar: Grammar) -> None:
        self.chosen, self.wanted = chosen, wanted
        self.role = chosen.named_role  # or else, one that a later statement gives it
        row_names = dict.fromkeys(name for each in chosen.statements for name in names_in(each.label)[-1:])
        self.own = row_names if len(row_names) > 1 else {chosen.name or "ans": None}  # as an ordered set
        self.name = next(iter(self.own))
        self.same = {*self.own, *names_in(chosen.label)}  # the names of the matrix itself
        self.function = ""  # the last one that is defined above the statement in hand
        # Only MATLAB and Julia part rows by semicolons or line ends alone.
        last = chosen.first.tokens[-1]
        self.is_matlab = last.text == "[" and chosen.first.is_closed and all(not each.inner for each in last.inner)
        super().__init__(
            watched={*self.same, chosen.first.owner, "" if chosen.name else "_"},
            arrays=set(self.same) if self.is_matlab or not _may_be_lists(chosen.first.text) else set(),
            is_named=any(map(role_of, [*self.same, chosen.label])),
            spaces=grammar.spaces,
        )

    def check(self, statements: list[Statement]) -> None:
        self.renamed = {found[1] or found[2] for each in statements for found in _RENAMING.finditer(each.text)}
        functions = [self._define(statement) for statement in statements]
        if self.chosen.first.tokens[0].text == "return":  # so the function that it stands in gives the matrix
            above = sum(statement.line <= self.chosen.first.line for statement in statements)
            self.same.update(list(filter(None, functions[:above]))[-1:])
            self.watched |= self.same
        for statement in statements:
            whole = re.search(rf"\b([GH]) ?= ?[\[(].*\b{re.escape(self.name)}\b", statement.text)
            if whole and not self.role and len(self.own) == 1 and not re.search(r"= ?\(\w+\)", statement.text):
                raise expression(statement.line, whole[1])  # even a comment such as `H = [P | I]` shows it
        for _ in range(_MAX_ROUNDS):  # each knows the names that the one before has found
            known = (len(self.watched), len(self.arrays))
            for statement, function in zip(statements, functions, strict=True):
                self.function = function or self.function
                if function and statement.tokens[-1].text == "{":  # C's header declares, and uses nothing
                    self.clause(statement.tokens[-1:])
                elif not self._is_sentence(statement):
                    self._statement(statement)
            if known == (len(self.watched), len(self.arrays)):
                return
        raise may_change(statements[0].tokens)

    def _is_sentence(self, statement: Statement) -> bool:
        """Whether it has the capital, the words and the last stop of prose, and writes nothing to the matrix."""
        tokens = statement.tokens
        if not re.match(r"[A-Z][a-z]+ \w", statement.text) or not tokens[-1].text.endswith((".", "?")):
            return False
        if not self.is_named and "=" in statement.text:  # it may say what is made from the matrix
            return False
        after_matrix = [
            after for token, after in pairwise(tokens) if self.is_watched(token) or token.word == self.wanted
        ]
        return all(after.kind not in ("group", "member", "assign", "update") for after in after_matrix)

    def _define(self, statement: Statement) -> str:
        """The name of the function that a statement defines, if it does."""
        found = _DEFINITION.match(statement.text)
        if not found or statement.is_comment:
            return ""
        if found[1]:
            self.parameters[found[1]] = re.findall(r"(?:^|,)\W*(\w+)", found[2])
            if self.same.intersection(re.findall(r"= ?(\w+)", found[2])):  # it is a default value
                self.watched.update(self.parameters[found[1]])
            return found[1]
        self.parameters[found[3]] = re.findall(r"(\w+)(?:\)?\[\w*\])*(?:,|$)", found[4])  # C puts the type first
        return found[3]

    def _is_later(self, token: Token) -> bool:
        return token.line >= self.chosen.first.line

    def _statement(self, statement: Statement) -> None:
        tokens = statement.tokens
        result = self.clause(tokens)
        if not (result and self._is_later(tokens[0])):
            return
        command = tokens[0].word
        is_unknown = command.islower() and command not in calls.HARMLESS and command not in calls.COMMANDS
        if len(tokens) == 2 and is_unknown and tokens[1].text in self.watched:  # a call with no brackets: `shuffle G`
            raise may_change(tokens)
        # A lone `fliplr(A)` shows its result, which may be the matrix that is meant.
        is_lone = not re.search(r"\w \w|[=:]", statement.text) and not _PRODUCT.search(statement.text)
        if (
            is_lone
            and not self.is_named
            and _CALL_OR_OPERATOR.search(statement.text)
            and not self._is_the_matrix(tokens)
        ):
            raise expression(statement.line, "the result")

    def clause(self, tokens: list[Token]) -> Share:
        first, texts = tokens[0].text, [token.text for token in tokens]
        self._check_keyword(tokens)
        if first in _HEADERS:
            parts = list(filter(None, split(tokens, {":", "do", "then"})))[first == "def" :]
            if parts != [tokens]:
                return max(map(self.clause, parts), default=Share.NOTHING)
        if signs := [at for at, token in enumerate(tokens) if token.kind in ("assign", "update")]:
            return self._assignment(tokens, signs[-1])
        is_maxima = first in self.same and ":" in texts[1:3] and not re.search(r":.*\w \w|:$", spelled(tokens))
        if is_maxima and self._is_later(tokens[0]):  # it assigns with a colon, where prose has a label
            return self._assignment(tokens, texts.index(":"))
        if not self._is_later(tokens[0]) and re.fullmatch(r"[A-Z][^(]* \(\w+\)[\w :.]*", spelled(tokens)):
            return Share.NOTHING  # a title, such as `Generator (G)`
        loop = texts.index("for") if "for" in texts else len(tokens)
        result = self.expression(tokens[:loop])  # of a comprehension, that is what stands before its loop
        source = self.expression(tokens[loop:])
        if max(result, source) == Share.ROWS or (source and not self.is_named):
            self.watched |= _loop_variables(tokens)
        if first in ("return", "yield"):
            self._check_return(tokens, result)
        return result

    def hand_over(self, function: str, matrix: list[Token]) -> None:
        if self._is_the_matrix(matrix):
            self.role = self.role or calls.ROLES.get(function, "")
        elif not self.is_named:
            raise expression(matrix[0].line, f"the matrix that {function} takes")

    def _check_keyword(self, tokens: list[Token]) -> None:
        """Refuse the statements that change a variable with no sign of assignment."""
        first, texts = tokens[0], [token.text for token in tokens]
        header = next(split(tokens, {":"}))
        loads = first.text in calls.LOADS and ":" not in texts
        cuts_a_string = first.kind == "member" and "[" in texts  # after its closing quotes
        is_code = first.text not in ("with", "match") or ":" in texts
        binds = first.text in _BINDERS and is_code and any(map(self.is_watched, header))
        loops = first.text == "for" and self.same & _loop_variables(tokens)
        if binds or loops or (self._is_later(first) and (loads or cuts_a_string)):
            raise may_change(tokens)

    def _check_return(self, tokens: list[Token], result: Share) -> None:
        if self.function in self.same and self.function not in self.own:  # it has another result beside the literal
            raise may_change(tokens)
        if result == Share.ROWS:
            self.watched.add(self.function)
        is_other = result == Share.ROWS or self._is_built(self.function, tokens, result)
        if is_other and all(token.text != "," for token in tokens) and not self._is_the_matrix(tokens[1:]):
            raise may_change(tokens)

    def _assignment(self, tokens: list[Token], at: int) -> Share:
        target, sign, value = tokens[:at], tokens[at], tokens[at + 1 :]
        name = "".join(names_in(spelled(target))[-1:])
        is_equation = target and target[-1].kind != "member" and _EQUATION.fullmatch(spelled(tokens))
        is_form = bool(value) and value[0].kind == "form" and all(token.text in ".," for token in value[1:])
        if sign.kind == "assign" and (is_equation or is_form or not (value or self._is_later(sign))):
            return Share.NOTHING  # prose, or a heading
        result = self.expression(value)
        if result >= Share.PART and sign.text in ("->", "++", "--"):
            raise may_change(tokens)
        is_whole = sign.kind != "update" and bool(target and target[-1].word) and "," not in spelled(target[-2:])
        is_holder = is_whole and self._is_the_matrix(value) and not self._is_written(target[:-1], sign)
        if is_holder and (role_of(name) or name in self.same or not self.is_named):
            self.same.add(name)
            self.role = self.role or role_of(name)
            self.is_named |= bool(role_of(name))
            self.arrays -= {name} if _may_be_lists(spelled(tokens)) else set()
        elif is_whole and name in self.own and not self._is_later(sign) and self._is_replaced(value):
            return result
        elif self._is_rival(name, sign) or self._is_built(name, value, result):
            raise expression(tokens[0].line, name or "this")
        elif self._is_written(target, sign):
            raise may_change(tokens)
        if result == Share.ROWS and value[0].text == "lambda":
            self.parameters[name] = []
        if result == Share.ROWS:
            self.watched |= _holders(target, sign)
        return result

    def _is_the_matrix(self, value: list[Token]) -> bool:
        """Whether a value only holds the matrix, as `np.array(G) % 2` and `[g0; g1]` do."""
        tokens = list(flattened(value))
        names = [token.word for token in tokens if token.word in self.same]
        is_once = len(names) == 1 and (len(self.own) == 1 or names[0] not in self.own)
        has_each_row = len(names) == len(self.own) and names == list(self.own)
        if not (is_once or has_each_row) or _SUBSCRIPT_OR_OPERAND.search(spelled(value)):
            return False
        for before, token, after in zip([END, *tokens], tokens, [*tokens[1:], END], strict=False):
            if token.word in self.same:
                is_harmless = after.kind != "group" or (token.word in self.parameters and not after.inner)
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

    def _is_built(self, name: str, value: list[Token], result: Share) -> bool:
        """Whether a matrix that is called neither G nor H goes into what may be the real one."""
        if self.is_named:
            return False
        is_word = names_a_word(name) or name in _WORDS
        if result == Share.COMPUTED and is_word and _PRODUCT.search(spelled(value)):
            return False
        is_used = any(token.word in self.own for token in flattened(value))
        return bool(result or (is_used and role_of(name) and not self.role))

    def _is_written(self, target: list[Token], sign: Token) -> bool:
        """Whether a target has a part of the matrix in it. A name for a row may be given to another row."""
        if sign.text.endswith("<-") and target and target[-1].text == "(":  # R changes x in `diag(x) <- 0`
            return any(map(self.is_watched, flattened(target))) and not target[0].text.endswith("names")
        if self.is_matlab and len(target) == 2 and target[1].text == "(" and target[0].word not in self.same:
            return False  # a copy
        for token, after in pairwise([*target, sign]):
            is_entered = after.kind in ("group", "member", "update") or target[0].text == "*"
            is_assigned = token.word in self.same and after.kind != "name" and after is not sign
            if (self.is_watched(token) and is_entered) or is_assigned:
                return True
        return self.expression(target) >= Share.PART and target[-1].kind == "group"


def _holders(target: list[Token], sign: Token) -> set[str]:
    """The variables that an assignment may put its value in."""
    if sign.kind == "update" and sign.text != "+=":  # which extends a list
        return set()
    unpacked = [each for token in target[:1] for each in flattened(token.inner)]  # as in `(a, b) = G`
    return {token.word for token, after in pairwise([*unpacked, *target, sign]) if after.kind != "member"}
