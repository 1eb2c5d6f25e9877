"""Which rows of a file belong together, where no brackets say so."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from .. import gf2
from ..errors import InputError, quoted
from ..gf2 import Bits
from .matrix_labels import name_in, name_in_heading, names_a_word, role_of, series_of
from .matrix_lines import Row, Text, read_line, refusal

_VECTORS = frozenset([*"cemruvwxy", "cw"])  # as textbooks name them


@dataclass
class Candidate:
    """A matrix or a vector in a file, which may yet prove faulty."""

    line: int
    rows: list[Row]
    label: str = ""
    is_closed: bool = False  # by its brackets
    is_aside: bool = False  # a vector that is not meant as a matrix
    error: InputError | None = None
    above: list[Text] = field(default_factory=list)
    below: list[Text] = field(default_factory=list)

    @cached_property
    def heading(self) -> str:
        """The nearest text above that gives a name or a role, and is not a program's call."""
        texts = (text.text[:400] for text in self.above[:-6:-1] if not re.search(r"=.*\w\(.*\)", text.text[:400]))
        return next((text for text in texts if name_in_heading(text) or role_of(text)), "")

    @cached_property
    def name(self) -> str:
        return name_in(self.label) if self.label else name_in_heading(self.heading)

    @cached_property
    def named_role(self) -> str:
        return role_of(self.name) or ("" if len(self.name) == 1 else role_of(self.label))

    @cached_property
    def role(self) -> str:
        """G or H, by the name or else by the heading."""
        return self.named_role or role_of(self.heading)


def as_array(rows: list[Row]) -> Bits:
    digits = np.frombuffer("".join(row.bits for row in rows).encode(), np.uint8)
    return (digits - ord("0")).reshape(len(rows), -1)


def candidates(items: list[Row | Text | Candidate]) -> list[Candidate]:
    """Each with the text above and below it."""
    found: list[Candidate] = []
    texts: list[Text] = []
    paragraphs: list[tuple[list[Text], list[Row]]] = []
    for item in [*items, None]:
        if isinstance(item, Text):
            texts.append(item)
            continue
        goes_on = isinstance(item, Row) and paragraphs and not _parts_tables(texts, paragraphs[0][0])
        if paragraphs and not goes_on:
            found += _tables(paragraphs)
            found[-1].below, paragraphs = texts, []
        if isinstance(item, Candidate):
            item.above = texts
            found.append(item)
        elif item and paragraphs and _adjoins(paragraphs[-1][1][-1], item, texts):
            paragraphs[-1][1].append(item)
        elif item:
            paragraphs.append((texts, [item]))
        texts = []
    return found


def _parts_tables(texts: list[Text], heading: list[Text]) -> bool:
    roles = {role_of(text.text) for text in heading[-5:]}
    return any(
        not text.is_comment or names_a_word(text.text) or role_of(text.text) not in {"", *roles} for text in texts
    )


def _adjoins(row: Row, following: Row, comments: list[Text]) -> bool:
    """A row that is commented out leaves no gap."""
    dropped = sum(isinstance(read_line(text.line, text.text[:400]), Row) for text in comments)
    return following.line <= row.line + row.more_lines + 1 + dropped


def _tables(paragraphs: list[tuple[list[Text], list[Row]]]) -> list[Candidate]:
    """The tables among rows that only blank lines, rules and comments part."""
    if all(len(rows) == 1 for _, rows in paragraphs):  # double spacing
        paragraphs = [(paragraphs[0][0], [rows[0] for _, rows in paragraphs])]
    series = Counter(series_of(row.label) for _, rows in paragraphs for row in rows)
    chains: list[list[Candidate]] = []
    for texts, rows in paragraphs:
        for index, table in enumerate(_by_labels(rows, series)):
            table.above = [] if index else texts
            last = chains[-1][-1] if chains else None
            if last and not index and not last.is_aside and not table.is_aside and _may_go_on(last, table):
                chains[-1].append(table)
            else:
                chains.append([table])
    return [_joined(chain) for chain in chains]


def _may_go_on(table: Candidate, following: Candidate) -> bool:
    if following.rows[0].label and series_of(following.rows[0].label):
        return bool(table.rows[-1].label) and following.label == table.label
    return not following.label and bool(following.rows[0].label) == bool(table.rows[-1].label and not table.label)


def _joined(chain: list[Candidate]) -> Candidate:
    """Rows on both sides of a gap are one matrix only if something shows it."""
    whole = chain[0]
    sizes, rows = [len(table.rows) for table in chain], [row for table in chain for row in table.rows]
    if len(chain) > 1 and len({len(row.bits) for row in rows}) == 1 and not any(row.fault or row.label for row in rows):
        is_regular = len(chain) > 2 and len(set(sizes[:-1])) == 1 and sizes[-1] <= sizes[0] and sizes[-1] > 1
        is_shifted = all(after.bits == row.bits[-1] + row.bits[:-1] for row, after in pairwise(rows))
        core = [row for row in rows if "0" in row.bits]  # an overall parity spoils the identity
        if not (is_regular or is_shifted or (core and gf2.unit_columns(as_array(core)) is not None)):
            cause = "these rows may go on from those above, or be something else; close the gap, or label them G and H"
            whole.error = refusal(chain[1].line, cause)
    whole.rows = rows
    return whole


def _by_labels(rows: list[Row], series: Counter[str]) -> list[Candidate]:
    """Rows that follow each other are one table, unless their labels say otherwise."""
    tables: list[Candidate] = []
    kinds = [_kind(rows, index, series) for index in range(len(rows))]
    middle = ((len(rows) - 1) // 2, len(rows) // 2) if set(kinds) == {"", "name"} and kinds.count("name") == 1 else ()
    current = None
    for index, (row, kind) in enumerate(zip(rows, kinds, strict=True)):
        if kind == "name" and tables and index in middle:
            tables[0].label = row.label
        elif kind in ("name", "aside", "doubt"):
            tables.append(Candidate(row.line, [], row.label, is_aside=kind == "aside"))
            tables[-1].error = _in_doubt(row) if kind == "doubt" else None
            current = None if kind == "aside" else ""
        elif kind != current:
            if current in ("G", "H") and kind == "rows" and not series_of(row.label):
                tables[-1].error = _in_doubt(row)
            stem = name_in(row.label.replace("_", " ").rstrip("0123456789")) if kind in ("G", "H") else ""
            tables.append(Candidate(row.line, [], stem))
            current = kind
        tables[-1].rows.append(row)
    return tables


def _in_doubt(row: Row) -> InputError:
    return refusal(
        row.line, f"{quoted(row.label)} may or may not be a row of the matrix; label all rows alike, or none"
    )


def _kind(rows: list[Row], index: int, series: Counter[str]) -> str:
    """`name` for a row that bears its matrix's name, and `aside` for a vector; else what its table's rows share."""
    row, label = rows[index], rows[index].label
    if not label or label.strip("[]() ").isdecimal():
        return ""
    role = role_of(label)
    if series_of(label) and series[series_of(label)] > 1:
        return role or ("rows" if row.mark else "")
    neighbours = [rows[other] for other in (index - 1, index + 1) if 0 <= other < len(rows)]
    is_lettered = any(len(label) == len(each.label) == 1 == abs(ord(label) - ord(each.label)) for each in neighbours)
    heads_rows = index + 1 < len(rows) and not rows[index + 1].label
    if is_lettered and not heads_rows and (not role or len(rows) > 2):
        return "rows" if row.mark else ""
    if role:  # a lone g or h is a polynomial
        return "aside" if label in ("g", "h") and not heads_rows and any(each.label for each in neighbours) else "name"
    is_word = names_a_word(label) and not any(names_a_word(each.label) for each in neighbours if not row.mark)
    if not row.mark:
        return "aside" if is_word and neighbours else ""
    tabled = [each for each in neighbours if not each.label or series_of(each.label)]
    if is_word or any(abs(len(each.bits) - len(row.bits)) > 1 for each in tabled):
        return "aside"
    if heads_rows:
        return "doubt" if label in _VECTORS else "name"
    return "aside" if label in _VECTORS else "rows"
