"""The error that bad input raises, and helpers that word its message."""

import difflib
import operator
import re
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A name, word, file or option cannot be used. The message gives the cause and the remedy."""

    def __str__(self) -> str:
        return _with_controls_escaped(super().__str__())


class InputNote(UserWarning):
    """Input that was taken as given, but may not be what was meant."""


def note(message: str) -> None:
    """Warn a program's author; the command line prints the message on standard error."""
    warnings.warn(_with_controls_escaped(message), InputNote, stacklevel=2)


def _with_controls_escaped(message: str) -> str:
    """A message may hold a piece of a user's file, whose control characters must not reach a terminal or a log."""
    return "".join(each if each.isprintable() or each in "\n\t" else ascii(each)[1:-1] for each in message)


def quoted(text: object, limit: int = 60) -> str:
    """Somebody's text, cut short and made safe to print on one line."""
    shown = hex(text) if isinstance(text, int) and text.bit_length() > 200 else str(text)
    return repr(shown if len(shown) <= limit else shown[: limit - 3] + "...")


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(typed.lower()[:100], by_lower, n=1)
    return f" Did you mean {by_lower[nearest[0]]}?" if nearest else ""


def check_range(what: str, value: int, lowest: int, highest: int) -> int:
    """The value as a plain integer, which cannot overflow as numpy's do."""
    try:
        number = operator.index(value)
    except (TypeError, ValueError):
        number = None
    if number is None or isinstance(value, bool):
        raise InputError(f"{what} must be a whole number, not {quoted(value)}")
    if not lowest <= number <= highest:
        shown = number if number.bit_length() <= 200 else f"a number of {number.bit_length()} bits"
        raise InputError(f"{what} is {shown}; the limit is {lowest} to {highest}")
    return number


def check_switch(name: str, value: object, advice: str = "") -> bool:
    """Return the value as a plain bool. Anything but a bool, 0 or 1 is refused: the string "no" would pass for true."""
    is_array = getattr(value, "ndim", 0) > 0
    if is_array or value not in (False, True):
        raise InputError(f"{name} must be True or False, not {quoted(value)}{advice}")
    return bool(value)


def printable(text: str) -> str:
    """Somebody's text as plain ASCII that can neither end a comment in Verilog, C or Python, nor start a directive."""
    plain = re.sub(r"[^ -~]|[\\`\"]|\?(?=\?)|\*(?=/)|(?<=/)\*", "_", text)
    return re.sub(r"(?i)(translate|synthesis|synopsys|pragma|verilator)(?=[\s_])", r"\1-", plain)


def first_few(names: Iterable[str], most: int) -> str:
    """Return a list of names for a note, each once, and how many more there are."""
    listed = list(dict.fromkeys(names))
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return printable(", ".join(listed[:most])) + rest
