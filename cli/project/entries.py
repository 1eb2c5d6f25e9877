"""One entry of a project file.

An entry is a command line written as a table: each key is an option's long name. So it is turned back into arguments,
and the command's own parser reads those. A project then means just what the commands do, and has their errors.
"""

import contextlib
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import click

from ...golden import InputError
from ...golden.errors import quoted, suggestion
from ..checks import verify
from ..hardware import generate
from ..outside import RTL_KEYS
from ..protection import protect

_CODE = "code"  # the key for a command's CODE argument
_TAKE_PAIRS = ("port", "tie", "param", "define")  # NAME=VALUE, which may be written as a table


class _Kind(NamedTuple):
    commands: tuple[click.Command, ...]  # whose options it takes
    refused: tuple[str, ...]
    required: tuple[str, ...]
    defaults: Mapping[str, Any]  # where they are not the commands'


KINDS = {
    # With the language settled, no choice of simulator can make the test be of another text than the file.
    "design": _Kind(
        (generate, verify),
        refused=("json", "ignore", *RTL_KEYS),
        required=(_CODE,),
        defaults={"language": "verilog", "strict": True},
    ),
    "check": _Kind((verify,), refused=("json",), required=(_CODE, "top"), defaults={"strict": True}),
    "protect": _Kind((protect,), refused=("json", "port", "tie", "latency"), required=("top",), defaults={}),
}


class _Flags(NamedTuple):
    """How a key is given to one command."""

    option: click.Option | None  # None for the CODE argument
    when_true: str | None = None
    when_false: str | None = None


@cache
def _flags_of(command: click.Command) -> dict[str, _Flags]:
    """Return the command's options by their keys. `--no-fill` is both `no-fill = true` and `fill = false`."""
    flags = {}
    for parameter in command.params:
        if not isinstance(parameter, click.Option):
            flags[_CODE] = _Flags(None)
            continue
        flag = max(parameter.opts, key=len) if parameter.is_flag else None
        opposite = next(iter(parameter.secondary_opts), None)
        for key in (name.removeprefix("--") for name in parameter.opts if name.startswith("--")):
            flags[key] = _Flags(parameter, flag, opposite)
            if opposite:
                flags[f"no-{key}"] = _Flags(parameter, opposite, flag)
            elif key.startswith("no-"):
                flags[key.removeprefix("no-")] = _Flags(parameter, None, flag)
    return flags


def keys_of(kind: str) -> list[str]:
    keys = (key for command in KINDS[kind].commands for key in _flags_of(command))
    return [key for key in dict.fromkeys(keys) if key not in KINDS[kind].refused]


def _text(key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} takes a number or a text in quotes, not {_described(value)}")
    if isinstance(value, int) and value.bit_length() > 64:
        return hex(value)  # Python refuses to write a very long number in decimal
    if "\0" in str(value):
        raise InputError(f"{key} has a NUL character")
    return str(value)


def _described(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return "a list"
    return "a table" if isinstance(value, dict) else quoted(value)


def _arguments(key: str, value: object, flags: _Flags) -> list[str]:
    """Return the words of the command line that stand for one key."""
    assert flags.option is not None
    if flags.option.is_flag:
        if not isinstance(value, bool):
            raise InputError(f"{key} is true or false, without quotes, not {_described(value)}")
        flag = flags.when_true if value else flags.when_false
        return [flag] if flag else []

    if isinstance(value, dict) and key in _TAKE_PAIRS:
        texts = [f"{name}={_text(f'{key}.{name}', item)}" for name, item in value.items()]
    elif isinstance(value, list) and flags.option.multiple:
        if not value and key == "block":
            raise InputError("block is an empty list; name a block, or leave the key out for the usual ones")
        texts = [_text(key, item) for item in value]
    else:
        texts = [_text(key, value)]
    return [f"--{key}={text}" for text in texts]


@dataclass(frozen=True)
class Entry:
    """`place` says where it is, for messages. Its paths start from the project's folder."""

    kind: str
    place: str
    values: Mapping[str, Any]

    @classmethod
    def of(cls, kind: str, place: str, table: Mapping[str, Any], output: str) -> "Entry":
        """Check a table's keys and the types of its values. `output` is the project's folder for results."""
        known = keys_of(kind)
        values: dict[str, Any] = {}
        entry = cls(kind, place, values)
        with entry.naming_itself():
            for typed_key, value in table.items():
                key = typed_key.replace("_", "-")
                if key not in known:
                    raise _unknown_key(kind, typed_key, key, known)
                if values.keys() & {key, f"no-{key}", key.removeprefix("no-")}:
                    raise InputError(f"{key.removeprefix('no-')} is given twice")
                values[key] = value
            for key in KINDS[kind].required:
                if key not in values:
                    raise InputError(f"the key {key} is missing")
            if "top" in values and not (values.get("rtl") or values.get("file-list")):
                raise InputError('the key rtl is missing; write rtl = ["FILE", ...], or give a file-list')
        for key, value in {"output": output, **KINDS[kind].defaults}.items():
            values.setdefault(key, value)
        for command in KINDS[kind].commands:
            with entry.parsed_by(command):
                pass
        return entry

    def arguments(self, command: click.Command) -> list[str]:
        """Return the command line for those keys that the command has."""
        code = []
        options = []
        for key, value in self.values.items():
            flags = _flags_of(command).get(key)
            if flags and flags.option is None:
                code = [_text(key, value)]
            elif flags:
                options += _arguments(key, value, flags)
        is_like_an_option = any(word.startswith("-") for word in code)
        return [*options, "--", *code] if is_like_an_option else [*code, *options]

    def command_line(self, command: click.Command) -> str:
        return shlex.join(["eccforge", str(command.name), *self.arguments(command)])

    @contextlib.contextmanager
    def parsed_by(self, command: click.Command) -> Iterator[dict[str, Any]]:
        """Yield the parameters that the command would be called with. An error in the block names this entry."""
        with self.naming_itself(), command.make_context(f"eccforge {command.name}", self.arguments(command)) as context:
            yield {name: value for name, value in context.params.items() if name != "as_json"}

    @contextlib.contextmanager
    def naming_itself(self) -> Iterator[None]:
        try:
            yield
        except click.UsageError as error:
            raise InputError(f"{self.place}: {' '.join(error.format_message().split())[:600]}") from None
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None


def _unknown_key(kind: str, typed_key: str, key: str, known: list[str]) -> InputError:
    others = [f"[[{other}]]" for other in KINDS if key in keys_of(other)]
    if others:
        hint = f" It belongs in a {' or a '.join(others)}."
    else:
        hint = suggestion(key, known) or f" The keys are the long options of `eccforge {KINDS[kind].commands[0].name}`."
    return InputError(f"there is no key {quoted(typed_key)}.{hint}")
