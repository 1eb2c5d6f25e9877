"""The layout of a command's `--help`: its options under headings."""

from collections import defaultdict
from typing import Any

import click

_GENERAL = "Options"
_TYPED = "eccforge.typed"  # the key under which click's context keeps the arguments as they were typed


class Listed(click.Option):
    """An option with a place in the help: it stands under `heading`."""

    def __init__(self, *arguments: Any, heading: str = _GENERAL, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.heading = heading

    def get_help_extra(self, ctx: click.Context) -> Any:
        extra = super().get_help_extra(ctx)
        extra.pop("range", None)  # that of a seed is twenty digits of no use
        return extra


def typed_arguments(context: click.Context) -> list[str]:
    """Return the arguments of a `Sectioned` command, as they were typed."""
    return list(context.meta.get(_TYPED, ()))


class Sectioned(click.Command):
    """A command that lists its options under their headings, and remembers what was typed."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = list(args)
        return super().parse_args(ctx, self.prepared(args))

    def prepared(self, arguments: list[str]) -> list[str]:
        """Return the arguments as click is to see them."""
        return arguments

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list, {_GENERAL: []})
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections[getattr(parameter, "heading", _GENERAL)].append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
