"""Run the command line in this process, and keep what it prints."""

import contextlib
import io
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field

from eccforge.cli import entry

_HELP_HINT = re.compile(r"\nSee `eccforge \w+ --help`\.$")


class Refused(Exception):
    """A command's error message, and the field of the form that it is about."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field
        self.message = message


@dataclass
class Transcript:
    """What a job has found out so far. The page shows it even if the job then fails."""

    on_code: Callable[[dict[str, str]], None]
    notes: list[str] = field(default_factory=list)
    code: dict[str, str] | None = None

    def run(self, arguments: list[str], blame: str | Callable[[str], str]) -> str:
        """Return what a command prints. An error is put down to the field `blame`, or to the one that it returns."""
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            entry.run(arguments)
        # Exit code 1 alone is a result, such as an uncorrectable word. Only an error has this line.
        remarks, *errors = re.split(r"(?m)^error: ", err.getvalue(), maxsplit=1)
        for remark in re.split(r"(?m)^note: ", remarks):
            if remark.strip() and remark.strip() not in self.notes:
                self.notes.append(remark.strip())
        if errors:
            message = _HELP_HINT.sub("", errors[0].strip())
            raise Refused(blame if isinstance(blame, str) else blame(message), message)
        return out.getvalue()


def command(name: str, arguments: list[str], options: list[str]) -> list[str]:
    """Return a command's words, arranged so that no argument can be taken for an option."""
    if any(argument.startswith("-") for argument in arguments):
        return [name, *options, "--", *arguments]
    return [name, *arguments, *options]


def as_typed(words: list[str]) -> str:
    """Return a command as text for a shell."""
    return shlex.join(["eccforge", *words])
