"""The reference of the public API, docs/api.md, is complete and agrees with the code."""

import re

from docs_api import COMMAND, PAGE, reference, undocumented


def signature_of(name):
    """Return the signature that stands under a name's heading."""
    return re.search(rf"(?s)# `{re.escape(name)}`\n\n```py\n(.*?)\n```", reference())[1]


def test_the_page_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == reference(), f"docs/api.md is stale; run `{COMMAND}`"


def test_every_public_name_has_a_docstring():
    assert undocumented() == [], f"write a docstring for each of these names, and run `{COMMAND}`"


def test_options_that_a_constructor_passes_on_are_shown_with_their_defaults():
    signature = signature_of("EccRam")
    assert "**" not in signature
    assert re.search(r"depth(: int | )?= ?1024,", signature)
    assert re.search(r"init_base.*None,", signature)


def test_private_fields_are_left_out():
    assert not re.search(r"\b_\w+", signature_of("LinearCode"))
