"""Write docs/api.md, the reference of the public API, from the code: `python tests/docs_api.py`.

The public names are those in each package's `__all__`. The public members of a class are those that
data/released.json pins.

Types and docstrings are read from the source text, because Python's own versions of them differ between its releases.
"""

import ast
import dataclasses
import enum
import importlib
import inspect
import json
import textwrap
from collections.abc import Iterator
from functools import cached_property
from inspect import Parameter
from pathlib import Path
from typing import NamedTuple

from eccforge.hdl.blocks import BLOCKS

TESTS = Path(__file__).resolve().parent
PAGE = TESTS.parent / "docs" / "api.md"
COMMAND = "python tests/docs_api.py"

_PACKAGES = ("golden", "golden.textbook", "hdl", "sim", "export", "boards", "toolchain", "cli")
_PAGE_WIDTH = 120
_SIGNATURE_WIDTH = 100

_INTRODUCTION = f"""\
# API reference

This page lists the public names of each package, with their signatures. [Python](python.md) shows how to use them, and
each block's page explains its options. Under each class, it lists the methods and properties that
[later releases keep](compatibility.md). The blocks' pages describe the components' ports and attributes.

In the signatures, `Bits` is a numpy array of 0 and 1, and `ArrayLike` is
[anything that counts as a word](python.md#what-counts-as-a-word). An `Interval` is a pair of floats: the lowest and
the highest.

The page is made from the code by `{COMMAND}`. To change it, edit the docstrings and run that command."""


class Entry(NamedTuple):
    """One class, function, method or property."""

    name: str  # a member's includes its class, as in `Crc.checksum`
    signature: str
    summary: str  # the first paragraph of the docstring; empty if there is none


def _definition(thing) -> ast.ClassDef | ast.FunctionDef:
    """Return the syntax tree of a class or a function."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _summary(thing) -> str:
    """Return the first paragraph of a docstring. The one that a dataclass or a named tuple makes up does not count."""
    docstring = ast.get_docstring(_definition(thing)) or ""
    first_paragraph = docstring.split("\n\n")[0]
    return " ".join(first_paragraph.split())


def _function_types(function) -> dict[str, str]:
    """Return the type of each parameter as it is written, and that of the result under the key `return`."""
    definition = _definition(function)
    arguments = [node for node in ast.walk(definition.args) if isinstance(node, ast.arg)]
    annotations = {argument.arg: argument.annotation for argument in arguments}
    annotations["return"] = definition.returns
    return {name: ast.unparse(annotation) for name, annotation in annotations.items() if annotation}


def _constructor_types(cls: type) -> dict[str, str]:
    """Return the type of each parameter of a class: from its fields if it has any, and otherwise from `__init__`."""
    is_named_tuple = issubclass(cls, tuple)
    if not dataclasses.is_dataclass(cls) and not is_named_tuple:
        types = _function_types(cls.__init__)
        del types["return"]
        return types
    fields = [node for node in _definition(cls).body if isinstance(node, ast.AnnAssign)]
    return {field.target.id: ast.unparse(field.annotation) for field in fields}


def _constructor_parameters(cls: type) -> list[Parameter]:
    """Return the parameters of a class, with the real defaults of its fields and the options of its block by name."""
    parameters = dict(inspect.signature(cls).parameters)
    if dataclasses.is_dataclass(cls):
        for field in dataclasses.fields(cls):
            if field.init and field.default_factory is not dataclasses.MISSING:
                parameters[field.name] = parameters[field.name].replace(default=field.default_factory())
    for block in BLOCKS.values():
        if block.component is cls:
            parameters.pop("options", None)
            for option, default in block.defaults.items():
                if option != "harden":  # which is a design's option, and no component's
                    parameters.setdefault(option, Parameter(option, Parameter.KEYWORD_ONLY, default=default))
    return list(parameters.values())


def _parameter_text(parameter: Parameter, written_type: str | None) -> str:
    stars = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}
    text = stars.get(parameter.kind, "") + parameter.name
    if written_type:
        text += f": {written_type}"
    if parameter.default is not Parameter.empty:
        equals = " = " if written_type else "="
        text += equals + repr(parameter.default)
    return text


def _signature(name: str, parameters: list[Parameter], types: dict[str, str]) -> str:
    """Return a signature without its private parameters: on one line if it fits, or else with a line for each."""
    texts = []
    for parameter in parameters:
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        if parameter.kind is Parameter.KEYWORD_ONLY and not any(text.startswith("*") for text in texts):
            texts.append("*")
        texts.append(_parameter_text(parameter, types.get(parameter.name)))

    result = f" -> {types['return']}" if "return" in types else ""
    one_line = f"{name}({', '.join(texts)}){result}"
    if len(one_line) <= _SIGNATURE_WIDTH:
        return one_line
    lines = "".join(f"    {text},\n" for text in texts)
    return f"{name}(\n{lines}){result}"


def _function_entry(name: str, function) -> Entry:
    parameters = list(inspect.signature(function).parameters.values())
    return Entry(name, _signature(name, parameters, _function_types(function)), _summary(function))


def _property_entry(name: str, getter) -> Entry:
    return Entry(name, f"{name}: {_function_types(getter)['return']}", _summary(getter))


def _class_entry(name: str, cls: type) -> Entry:
    if issubclass(cls, enum.Enum):
        members = "".join(f"\n    {member.name} = {member.value!r}" for member in cls)
        signature = f"class {name}({cls.__base__.__name__}):{members}"
    elif issubclass(cls, Exception):
        signature = f"class {name}({cls.__base__.__name__})"
    else:
        signature = _signature(name, _constructor_parameters(cls), _constructor_types(cls))
    return Entry(name, signature, _summary(cls))


def _public_members(package: str, class_name: str) -> list[str]:
    pinned = json.loads((TESTS / "data" / "released.json").read_text())["python"]
    prefix = f"{package}:{class_name}."
    return sorted(path.removeprefix(prefix) for path in pinned if path.startswith(prefix))


def _member_entries(package: str, class_name: str, cls: type) -> Iterator[Entry]:
    """Yield the public methods and properties of a class. Its fields and constants are in its own signature."""
    for member_name in _public_members(package, class_name):
        name = f"{class_name}.{member_name}"
        member = getattr(cls, member_name)
        if isinstance(member, property):
            yield _property_entry(name, member.fget)
        elif isinstance(member, cached_property):
            yield _property_entry(name, member.func)
        elif inspect.isroutine(member):
            yield _function_entry(name, member)


def _package_entries(package: str) -> Iterator[Entry]:
    module = importlib.import_module(f"eccforge.{package}")
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.isclass(thing):
            yield _class_entry(name, thing)
            yield from _member_entries(package, name, thing)
        elif not inspect.ismodule(thing):  # a public submodule has a section of its own
            yield _function_entry(name, thing)


def undocumented() -> list[str]:
    """Return the public names that have no docstring."""
    return [
        f"eccforge.{package}.{entry.name}"
        for package in _PACKAGES
        for entry in _package_entries(package)
        if not entry.summary
    ]


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, _PAGE_WIDTH, break_long_words=False, break_on_hyphens=False)


def reference() -> str:
    """Return the text of the page."""
    contents = [f"- [`eccforge.{package}`](#eccforge{package.replace('.', '')})" for package in _PACKAGES]
    paragraphs = [_INTRODUCTION, "\n".join(contents)]
    for package in _PACKAGES:
        module = importlib.import_module(f"eccforge.{package}")
        paragraphs.append(f"## `eccforge.{package}`")
        paragraphs.append(_wrapped(inspect.getdoc(module).split("\n\n")[0]))
        for entry in _package_entries(package):
            heading = "####" if "." in entry.name else "###"
            paragraphs.append(f"{heading} `{entry.name}`")
            paragraphs.append(f"```py\n{entry.signature}\n```")  # not `python`, which the tests run as an example
            if entry.summary:
                paragraphs.append(_wrapped(entry.summary))
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
    print(f"wrote {PAGE}")
    for name in undocumented():
        print(f"{name} has no docstring")
