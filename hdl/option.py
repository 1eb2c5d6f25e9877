"""The description of one option of a block, from which the command line makes its flag."""

from dataclasses import dataclass
from typing import Any

from ..golden.errors import check_range, check_switch


@dataclass(frozen=True)
class Option:
    """`help` is a sentence for `--help`. `default` is shown there.

    A default in the signature of the block's component goes before this one.
    """

    help: str
    default: Any = None

    def checked(self, name: str, value: Any) -> Any:
        """Return the value in its plain form, or raise `InputError`."""
        return value


@dataclass(frozen=True)
class Switch(Option):
    """True or False. One that is on by default has a `--no-` flag too."""

    def checked(self, name: str, value: Any) -> bool:
        return check_switch(name, value)


@dataclass(frozen=True, kw_only=True)
class Number(Option):
    """A whole number, or one of some `words`. With `limits`, a number outside them is refused."""

    limits: tuple[int, int] | None = None
    words: tuple[str, ...] = ()

    def checked(self, name: str, value: Any) -> Any:
        if self.limits is None:
            return value
        return check_range(f"the {name.replace('_', ' ')}", value, *self.limits)


@dataclass(frozen=True)
class Size(Option):
    """A number of bytes, which may be typed as 32MiB."""


@dataclass(frozen=True, kw_only=True)
class Choice(Option):
    """One of some names."""

    names: tuple[str, ...]


@dataclass(frozen=True)
class File(Option):
    """The path of a file. From Python it may also be the file's bytes."""


@dataclass(frozen=True, kw_only=True)
class Text(Option):
    """Any text, which `--help` shows as `placeholder`."""

    placeholder: str
