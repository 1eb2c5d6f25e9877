"""Check that no statement around the matrix may change it. One that mentions it in any other way is refused.

    statement = header ":" statement | name "=" holder | target "=" expression | expression | sentence

A holder is the matrix itself, as `np.array(G) % 2` is. A target has no part of the matrix in it. `uses.py` checks the
expressions. A variable that may hold the same rows, such as `row` in `for row in G`, is *watched* as the matrix is. The
order of the lines is not trusted, as a function may run at any time, so the script is read again and again until no
more such variables turn up.

A matrix that is called neither G nor H may be only a step on the way to the one that is meant. So nothing may be
computed from it and kept, but for a word such as `c = m * A`.
"""

import re
from itertools import pairwise

from . import calls
from .grouping import Candidate
from .labels import main_name, names_a_word, names_in, role_of, series_of
from .literals import Grammar, not_evaluated
from .statements import Statement
from .tokens import Token, flattened, may_change, pieces_between, spelled, split
from .uses import END, Share, Uses

# Code
_DEFINITION = re.compile(r"(?:def|function) .*?\b(?P<name>\w+)\((?P<parameters>.*)\)")
_C_DEFINITION = re.compile(
    r"""(?! (?:if|else|for|while|switch|match)\b )
        (?: \w+[ *]+ )+                            # the type of the result
        (?P<name>\w+) [ ]? \( (?P<parameters>.*?) \) [ ]? \{""",
    re.VERBOSE,
)
_PARAMETER = re.compile(r"(?:^|,)\W*(\w+)")  # the first word after each comma
_C_PARAMETER = re.compile(r"(\w+)(?:\)?\[\w*\])*(?:,|$)")  # the last word before each comma, as in int m[4][7]
_DEFAULT_VALUE = re.compile(r"= ?(\w+)")
_RENAMING = re.compile(r"^(\w+) ?= ?(?:lambda\b|[^\W\d][\w.]*$)|\w as (\w+)")  # f = lambda, f = np.roll, or roll as f
_LOOP_VARIABLES = re.compile(r"\bfor(?:each)?\b(.{1,80}?) (?:in|of|:|\u2208) ")  # for i, row in
_MAY_GIVE_LISTS = re.compile(r"(?<!:)= ?[\[(]|list|tuple|copy")  # an assignment that may give Python's list of lists
_SUBSCRIPT_OR_OPERAND = re.compile(r"[\])}][\[(]|[a-z]\[|\(2,|^2")  # np.array(G)[2], or mod(2, G)
_PRODUCT = re.compile(r"[*@&]| \. |\b(?:dot|matmul|encode)\(")
_CALL_OR_OPERATOR = re.compile(r"\w[(\[']|[-+~]|\.\w")
_EMPTY_MATRIX = re.compile(r"(?i)zero|empty|false|none|\[\]")
_NAME_IN_BRACKETS = re.compile(r"= ?\(\w+\)")  # G = (A)

# Prose
_SENTENCE_START = re.compile(r"[A-Z][a-z]+ \w")
_TITLE = re.compile(r"[A-Z][^(]* \(\w+\)[\w :.]*")  # Generator (G)
_EQUATION = re.compile(r"(?:\w[\w'^]*+[ *.]++)+\w[\w'^]* ?= ?0\W?")  # G H^T = 0
_PHRASE_OR_ASSIGNMENT = re.compile(r"\w \w|[=:]")
_PROSE_AFTER_COLON = re.compile(r":.*\w \w|:$")  # or nothing after it

_FILLERS = (",", ";", "\n", "=", "%", "%%", "2", "int", "bool")  # what a holder may have beside calls and the matrix
_HEADERS = ("for", "if", "elif", "else", "while", "with", "def", "try")
_BINDERS = ("del", "global", "nonlocal", "from", "import", "with", "match")  # Python's, which need no = sign
_WORD_NAMES = ("c", "cw", "code", "encode", "encoded", "r", "s", "v", "x", "y")  # of a codeword or a syndrome
_MAX_ROUNDS = 6


class Watcher(Uses):
    """The checker of the statements around the chosen matrix. It also learns from them whether that is G or H."""

    def __init__(self, chosen: Candidate, wanted: str, grammar: Grammar) -> None:
        self.chosen = chosen
        self.wanted = wanted
        self.role = chosen.named_role  # or else, one that a later statement gives it
        self.own_names = _own_names(chosen)
        self.aliases = {*self.own_names, *names_in(chosen.label)}  # all the names of the matrix itself
        self.function = ""  # the last one that is defined above the statement in hand
        # Only MATLAB and Julia part rows by semicolons or line ends alone.
        last = chosen.first.tokens[-1]
        self.is_matlab = last.text == "[" and chosen.first.is_closed and not any(token.inner for token in last.inner)

        watched = {*self.aliases, chosen.first.owner}
        if not chosen.name:
            watched.add("_")  # Python's name for the last result
        is_array = self.is_matlab or not _MAY_GIVE_LISTS.search(chosen.first.text)
        super().__init__(
            watched=watched,
            arrays=set(self.aliases) if is_array else set(),
            is_named=any(map(role_of, [*self.aliases, chosen.label])),
            spaces=grammar.spaces,
        )

    @property
    def _has_named_rows(self) -> bool:
        """Whether each row has a name of its own, as with g0, g1 and g2."""
        return len(self.own_names) > 1

    def check(self, statements: list[Statement]) -> None:
        """Refuse the first of the file's other statements that may change the matrix."""
        for statement in statements:
            self.renamed.update(match[1] or match[2] for match in _RENAMING.finditer(statement.text))
        functions = [self._define(statement) for statement in statements]
        if self.chosen.first.tokens[0].text == "return":  # so the function that it stands in gives the matrix
            above = sum(statement.line <= self.chosen.first.line for statement in statements)
            defined_above = [function for function in functions[:above] if function]
            self.aliases.update(defined_above[-1:])
            self.watched |= self.aliases
        if not self.role and not self._has_named_rows:
            self._check_not_a_block(statements)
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

    def _check_not_a_block(self, statements: list[Statement]) -> None:
        """Refuse a matrix that is only a block of G or H. Even a comment such as `H = [P | I]` shows that."""
        builds_on_it = re.compile(rf"\b([GH]) ?= ?[\[(].*\b{re.escape(self.own_names[0])}\b")
        for statement in statements:
            whole = builds_on_it.search(statement.text)
            if whole and not _NAME_IN_BRACKETS.search(statement.text):
                raise not_evaluated(statement.line, whole[1])

    def _is_sentence(self, statement: Statement) -> bool:
        """Return whether a statement has the capital, words and last stop of prose, and writes to no matrix."""
        tokens = statement.tokens
        if not _SENTENCE_START.match(statement.text) or not tokens[-1].text.endswith((".", "?")):
            return False
        if not self.is_named and "=" in statement.text:  # it may say what is made from the matrix
            return False
        for token, after in pairwise(tokens):
            is_matrix = self.is_watched(token) or token.word == self.wanted
            if is_matrix and after.kind in ("group", "member", "assign", "update"):
                return False
        return True

    def _define(self, statement: Statement) -> str:
        """Record the parameters of the function that a statement defines, and return its name; or return nothing."""
        if statement.is_comment:
            return ""
        if header := _DEFINITION.match(statement.text):
            parameters = _PARAMETER.findall(header["parameters"])
            if self.aliases.intersection(_DEFAULT_VALUE.findall(header["parameters"])):
                self.watched.update(parameters)
        elif header := _C_DEFINITION.match(statement.text):
            parameters = _C_PARAMETER.findall(header["parameters"])
        else:
            return ""
        self.parameters[header["name"]] = parameters
        return header["name"]

    def _is_later(self, token: Token) -> bool:
        """Return whether a token is on the matrix's first line, or after it."""
        return token.line >= self.chosen.first.line

    def _statement(self, statement: Statement) -> None:
        tokens, text = statement.tokens, statement.text
        share = self.clause(tokens)
        if not share or not self._is_later(tokens[0]):
            return
        command = tokens[0].word
        is_unknown = command.islower() and command not in calls.HARMLESS and command not in calls.COMMANDS
        if len(tokens) == 2 and is_unknown and tokens[1].text in self.watched:  # a call with no brackets: `shuffle G`
            raise may_change(tokens)
        # A lone `fliplr(A)` shows its result, which may be the matrix that is meant.
        is_lone = not _PHRASE_OR_ASSIGNMENT.search(text) and not _PRODUCT.search(text)
        if is_lone and not self.is_named and _CALL_OR_OPERATOR.search(text) and not self._is_holder(tokens):
            raise not_evaluated(statement.line, "the result")

    def clause(self, tokens: list[Token]) -> Share:
        texts = [token.text for token in tokens]
        first = texts[0]
        self._check_keyword(tokens)
        if first in _HEADERS:
            parts = pieces_between(tokens, {":", "do", "then"})
            if first == "def":  # `_define` has read its header
                parts = parts[1:]
            if parts != [tokens]:
                return max(map(self.clause, parts), default=Share.NOTHING)

        signs = [at for at, token in enumerate(tokens) if token.kind in ("assign", "update")]
        if signs:
            return self._assignment(tokens, signs[-1])
        if self._is_later(tokens[0]):
            # Maxima assigns with a colon, where prose has a label.
            if first in self.aliases and ":" in texts[1:3] and not _PROSE_AFTER_COLON.search(spelled(tokens)):
                return self._assignment(tokens, texts.index(":"))
        elif _TITLE.fullmatch(spelled(tokens)):
            return Share.NOTHING

        # The value of a comprehension is what stands before its loop.
        loop_at = texts.index("for") if "for" in texts else len(tokens)
        share = self.expression(tokens[:loop_at])
        loop_share = self.expression(tokens[loop_at:])
        if Share.ROWS in (share, loop_share) or (loop_share and not self.is_named):
            self.watched |= _loop_variables(tokens)
        if first in ("return", "yield"):
            self._check_return(tokens, share)
        return share

    def hand_over(self, function: str, matrix: list[Token]) -> None:
        if self._is_holder(matrix):
            self.role = self.role or calls.ROLES.get(function, "")
        elif not self.is_named:
            raise not_evaluated(matrix[0].line, f"the matrix that {function} takes")

    def _check_keyword(self, tokens: list[Token]) -> None:
        """Refuse the statements that change a variable with no sign of assignment."""
        first = tokens[0]
        texts = [token.text for token in tokens]
        is_prose = first.text in ("with", "match") and ":" not in texts
        header = next(split(tokens, {":"}))
        rebinds = first.text in _BINDERS and not is_prose and any(map(self.is_watched, header))
        is_loop_variable = first.text == "for" and self.aliases & _loop_variables(tokens)
        loads = first.text in calls.LOADS and ":" not in texts
        cuts_a_string = first.kind == "member" and "[" in texts  # as .split()[1:] does after a string's closing quotes
        if rebinds or is_loop_variable or (self._is_later(first) and (loads or cuts_a_string)):
            raise may_change(tokens)

    def _check_return(self, tokens: list[Token], share: Share) -> None:
        """Refuse a function that may give another matrix in place of the chosen one."""
        returns_the_literal_too = self.function in self.aliases and self.function not in self.own_names
        if returns_the_literal_too:
            raise may_change(tokens)
        if share == Share.ROWS:
            self.watched.add(self.function)
        may_be_a_matrix = share == Share.ROWS or self._may_build_real_matrix(self.function, tokens, share)
        is_one_value = all(token.text != "," for token in tokens)
        if may_be_a_matrix and is_one_value and not self._is_holder(tokens[1:]):
            raise may_change(tokens)

    def _assignment(self, tokens: list[Token], at: int) -> Share:
        """Check an assignment whose sign is `tokens[at]`, and return the share of its value."""
        target, sign, value = tokens[:at], tokens[at], tokens[at + 1 :]
        if self._only_looks_like_assignment(tokens, at):
            return Share.NOTHING
        share = self.expression(value)
        if share >= Share.PART and sign.text in ("->", "++", "--"):  # these may change what stands on their right
            raise may_change(tokens)

        name = main_name(spelled(target))
        is_one_variable = bool(target and target[-1].word) and "," not in spelled(target[-2:])
        replaces_variable = is_one_variable and sign.kind != "update"
        gives_the_matrix = replaces_variable and self._is_holder(value) and not self._writes_matrix(target[:-1], sign)
        is_own_and_earlier = name in self.own_names and not self._is_later(sign)
        if gives_the_matrix and (role_of(name) or name in self.aliases or not self.is_named):
            self._add_alias(name, tokens)
        elif replaces_variable and is_own_and_earlier and self._literal_replaces(value):
            return share
        elif self._is_rival(name, sign) or self._may_build_real_matrix(name, value, share):
            raise not_evaluated(tokens[0].line, name or "this")
        elif self._writes_matrix(target, sign):
            raise may_change(tokens)

        if share == Share.ROWS:
            if value[0].text == "lambda":
                self.parameters[name] = []
            self.watched |= _assigned_variables(target, sign)
        return share

    def _only_looks_like_assignment(self, tokens: list[Token], at: int) -> bool:
        """Return whether the tokens are prose such as `G H^T = 0` or `G = [I | P].`, or a heading such as `G =`."""
        target, sign, value = tokens[:at], tokens[at], tokens[at + 1 :]
        if sign.kind != "assign":
            return False
        if target and target[-1].kind != "member" and _EQUATION.fullmatch(spelled(tokens)):
            return True
        if not value:
            return not self._is_later(sign)
        return value[0].kind == "form" and all(token.text in ".," for token in value[1:])

    def _add_alias(self, name: str, assignment: list[Token]) -> None:
        self.aliases.add(name)
        if role := role_of(name):
            self.role = self.role or role
            self.is_named = True
        if _MAY_GIVE_LISTS.search(spelled(assignment)):
            self.arrays.discard(name)

    def _is_holder(self, value: list[Token]) -> bool:
        """Return whether a value only holds the matrix, as `np.array(G) % 2` and `[g0; g1]` do."""
        tokens = list(flattened(value))
        names = [token.word for token in tokens if token.word in self.aliases]
        has_it_once = len(names) == 1 and not (self._has_named_rows and names[0] in self.own_names)
        has_each_row = names == self.own_names
        if not (has_it_once or has_each_row) or _SUBSCRIPT_OR_OPERAND.search(spelled(value)):
            return False
        return all(map(self._fits_in_holder, [END, *tokens], tokens, [*tokens[1:], END]))

    def _fits_in_holder(self, before: Token, token: Token, after: Token) -> bool:
        """Return whether a token, between these two, leaves the matrix as it is."""
        if token.word in self.aliases:  # with no subscript, though a function that returns it may be called
            return after.kind != "group" or (token.word in self.parameters and not after.inner)
        if after.text == "=":  # a keyword
            return token.word != "axis"
        is_function_or_option = token.word and (after.kind in ("group", "member") or before.text == "=")
        if token.kind == "member" or is_function_or_option:
            return token.word in calls.HOLDERS or token.word in self.spaces or token.word == "self"
        # Any other variable may be one more row.
        return token.kind in ("group", "string") or token.text in _FILLERS or token.word in self.spaces

    def _literal_replaces(self, value: list[Token]) -> bool:
        """Return whether the literal replaces an earlier value. Rows that are given by subscript replace only zeros."""
        is_series = "#" in self.chosen.kind
        is_by_subscript = is_series and len(self.chosen.statements) > len(self.own_names)
        return not is_by_subscript or bool(_EMPTY_MATRIX.search(spelled(value)))

    def _is_rival(self, name: str, sign: Token) -> bool:
        """Return whether a name is that of the matrix, of one more of its rows, or of the matrix that is asked for."""
        is_row = self._has_named_rows and series_of(name) == series_of(self.own_names[0])
        is_wanted = name == self.wanted and (bool(self.chosen.name) or self._is_later(sign))
        return name in self.aliases or is_row or is_wanted

    def _may_build_real_matrix(self, name: str, value: list[Token], share: Share) -> bool:
        """Return whether a matrix that is called neither G nor H goes into `name`, which may be the real one."""
        if self.is_named:
            return False
        is_word = names_a_word(name) or name in _WORD_NAMES
        if share == Share.COMPUTED and is_word and _PRODUCT.search(spelled(value)):
            return False
        if share:
            return True
        is_used = any(token.word in self.own_names for token in flattened(value))
        return is_used and bool(role_of(name)) and not self.role

    def _writes_matrix(self, target: list[Token], sign: Token) -> bool:
        """Return whether a target has a part of the matrix in it. A name for a row may be given to another row."""
        if sign.text.endswith("<-") and target and target[-1].text == "(":
            # R changes x in `diag(x) <- 0`, but not its entries in `colnames(x) <- ...`.
            return any(map(self.is_watched, flattened(target))) and not target[0].text.endswith("names")
        if self.is_matlab and len(target) == 2 and target[1].text == "(" and target[0].word not in self.aliases:
            return False  # MATLAB's other variables are copies
        for token, after in pairwise([*target, sign]):
            writes_inside = after.kind in ("group", "member", "update") or target[0].text == "*"
            if writes_inside and self.is_watched(token):
                return True
            is_one_of_several = after.kind != "name" and after is not sign  # as G is in `G, H = ...`
            if is_one_of_several and token.word in self.aliases:
                return True
        return self.expression(target) >= Share.PART and target[-1].kind == "group"


def _own_names(chosen: Candidate) -> list[str]:
    """Return the name of each row, if the rows have names of their own, and otherwise the one name of the matrix."""
    names = (main_name(statement.label) for statement in chosen.statements)
    row_names = list(dict.fromkeys(name for name in names if name))
    if len(row_names) > 1:
        return row_names
    return [chosen.name or "ans"]  # which is MATLAB's name for the last result


def _loop_variables(tokens: list[Token]) -> set[str]:
    lists = _LOOP_VARIABLES.findall(spelled(tokens))
    return set(re.findall(r"\w+", " ".join(lists)))


def _assigned_variables(target: list[Token], sign: Token) -> set[str]:
    """Return the variables that an assignment may put its value in."""
    if sign.kind == "update" and sign.text != "+=":  # only += can store its value, by extending a list
        return set()
    unpacked = list(flattened(target[0].inner)) if target else []  # as in `(a, b) = G`
    return {token.word for token, after in pairwise([*unpacked, *target, sign]) if after.kind != "member"}
