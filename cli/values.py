"""The kinds of value that a flag can take."""

import re
from pathlib import Path
from typing import Any

import click


class Number(click.ParamType[Any]):
    """A whole number in any base, or one of some words."""

    def __init__(self, *words: str) -> None:
        self.name, self._words = "|".join(["N", *words]), words

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text = str(value).strip().lower()
        if text in self._words:
            return text
        if power := re.fullmatch(r"([0-9]{1,9})e([0-9]{1,2})", text):
            return int(power[1]) * 10 ** int(power[2])
        try:
            return int(text, 0 if text[:2] in ("0x", "0b") else 10)
        except ValueError:
            self.fail(
                f"{text[:40]!r} is not a whole number{''.join(f' or {word}' for word in self._words)}.", param, ctx
            )


class Bytes(Number):
    """A whole number, which may end in K, M or G for a power of 1024."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if scaled := re.fullmatch(r"([0-9]{1,12}) ?([kmg])(i?b)?", str(value).strip().lower()):
            return int(scaled[1]) << 10 * (1 + "kmg".index(scaled[2]))
        return super().convert(value, param, ctx)


NUMBER = Number()
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def choice(*names: str) -> "click.Choice[str]":
    return click.Choice(names, case_sensitive=False)
