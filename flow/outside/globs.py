"""Patterns for the names of a design's registers and memories."""

from fnmatch import fnmatchcase


def matches(name: str, pattern: str) -> bool:
    """Only * and ? are wild, since the names of generated instances have brackets.

    A scope stands for all that is in it, and an array for all of its words.
    """
    plain_brackets = pattern.replace("[", "[[]")
    return any(fnmatchcase(name, plain_brackets + rest) for rest in ("", ".*", "[[]*"))
