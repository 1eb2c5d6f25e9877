import contextlib
import gzip
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eccforge.flow.liberty import parse_library
from eccforge.golden import InputError
from eccforge.toolchain import opensta
from support import needs


def cell(name, area, function, inputs, delay):
    """A cell whose delay depends on nothing, so that a path's can be counted by hand."""
    tables = "".join(
        f'{kind}(t) {{ values("{value}, {value}", "{value}, {value}"); }}\n'
        for kind, value in {"cell_rise": delay, "cell_fall": delay, "rise_transition": 1, "fall_transition": 1}.items()
    )
    arcs = "".join(f'timing() {{ related_pin : "{pin}";\n{tables}}}\n' for pin in inputs)
    pins = "".join(f"pin({pin}) {{ direction : input; capacitance : 1; }}\n" for pin in inputs)
    output = f'pin(Y) {{ direction : output; function : "{function}";\n{arcs}}}\n'
    return f'cell ("{name}") {{\narea : {area};\n{pins}{output}}}\n'


LIBRARY = f"""/* cell (ghost) {{ area : 0; function : "!A"; }} */
library (toy) {{
delay_model : table_lookup; time_unit : "1ps"; capacitive_load_unit (1, ff);
lu_table_template(t) {{
variable_1 : input_net_transition; variable_2 : total_output_net_capacitance; index_1("0, 100"); index_2("0, 100");
}}
{cell("big_not", 9, "A'", "A", 10)}{cell("not1", 2, "(!A)", "A", 10)}{cell("buf1", 3, "A", "A", 20)}
{cell("nand", 4, "!(A&B)", "AB", 90)}{cell("nor", 4, "!(A|B)", "AB", 90)}{cell("xor", 7, "A^B", "AB", 100)}
}}
"""


@pytest.mark.parametrize("saved", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))])
def test_a_parity_tree_has_the_area_and_the_delay_of_its_gates(cli, saved):
    needs("sta", "opensta")
    Path("my cells.lib").write_bytes(saved(LIBRARY))
    result = cli(
        "report", "parity:8", "--block", "encoder", "--target", "generic", "--liberty", "my cells.lib", "--json"
    )
    (row,) = result.json["results"]
    assert (row["library"], row["area"], row["cells"], row["ns"]) == ("toy", 7 * 7, 7, 0.3)


def test_without_opensta_the_area_is_given_and_the_delay_is_not(cli, monkeypatch):
    monkeypatch.setattr(opensta, "available", lambda: False)
    Path("toy.lib").write_text(LIBRARY)
    result = cli("report", "parity:4", "--block", "encoder", "--liberty", "toy.lib", "--json")
    assert [(row["area"], row["ns"]) for row in result.json["results"]] == [(21, None)] and "opensta" in result.err


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"VERSION 5.4 ;\nMACRO INV", [], "not a Liberty file"),
        (b"library (x) { }", [], "no inverter"),
        (gzip.compress(LIBRARY.encode())[:100], [], "ended"),
        (LIBRARY.encode(), ["--block", "ram", "--depth", 4096], "--depth"),
    ],
    ids=range(4),
)
def test_what_cannot_be_measured_is_refused(cli, content, options, cause):
    Path("cells.lib").write_bytes(content)
    result = cli("report", "secded:8", "--liberty", "cells.lib", *options)
    assert result.status == 2 and cause in result.err


@given(st.integers(0, len(LIBRARY)), st.integers(0, len(LIBRARY)), st.text())
def test_any_text_gives_a_library_or_a_refusal(start, end, text):
    assert parse_library(LIBRARY).inverter == "not1"
    with contextlib.suppress(InputError):
        assert parse_library(LIBRARY[:start] + text + LIBRARY[end:]).inverter
