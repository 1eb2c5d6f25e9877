"""The manual says what the product does."""

import doctest
import gc
import math
import re
import shlex

import pytest
from docs_examples import blocks, printed, shows, steps
from docs_tables import PAGES, cells_of, design_of, simulated, tables

from eccforge.boards import board, board_names
from eccforge.boards.protocol import Operation
from eccforge.cli.entry import eccforge
from eccforge.golden import Crc
from eccforge.golden.blocks.presets import preset_sources
from eccforge.hdl.blocks import BLOCKS
from eccforge.hdl.memory.register_map import all_registers
from support import CRC32, ECCFORGE, ROOT, copy_examples, design, run

DOCS = ROOT / "docs"
MOST_WORDS_IN_A_CELL = 25
BLOCK_SECTIONS = [
    "Purpose",
    "Usage",
    "Parameters",
    "Behaviour",
    "Ports",
    "Bit order",
    "Latency",
    "Waveform",
    "Limits",
    "What is not protected",
]


def pages_with(*languages):
    """Run a test on each page that has a fenced block in one of the languages."""
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def names_in(cell):
    return re.findall("`(.+?)`", cell)


def without_fenced_blocks(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def anchors_of(page):
    """Return the anchor that GitHub gives to each heading of the page."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text().lower())
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def width_letters(subject):
    """Return the value of each letter that a port table may use in a width, for one design."""
    code = subject.code
    settings = subject.settings
    if isinstance(code, Crc):
        return {"C": code.width, "W": settings["data_width"]}

    address_width = (settings.get("depth", 1) - 1).bit_length()
    last_register = 13 + math.ceil(code.n / 32)  # the last word of INJECT_MASK
    index_width = last_register.bit_length()
    letters = {
        "K": code.k,
        "L": settings.get("lanes", 1),
        "N": code.n,
        "R": len(code.H),
        "D": max(32, code.k),
        "A": address_width,
        "I": index_width,
        "B": max(address_width, index_width),
    }
    if "size" in settings:
        letters["W"] = settings["data_width"]
        letters["M"] = (settings["size"] - 1).bit_length()
    if "id_width" in settings:
        letters["T"] = settings["id_width"]
    return letters


@pytest.fixture
def folder(tmp_path, monkeypatch):
    copy_examples(tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pages_with("console")
def test_commands_print_what_is_shown(page, folder):
    for block in blocks(page, "console"):
        for command, shown in steps(block):
            actual = printed(command, folder)
            assert shows(shown, actual), f"$ {command}{actual}"


def test_a_wrong_output_is_noticed():
    assert shows("a ...\nPASS (icarus)\n", "a b\nc\nPASS (verilator)\n")
    assert not shows("a ...\nPASS\n", "a b\nFAIL\n")
    assert not shows("1\n", "1\n2\n")


@pytest.mark.filterwarnings("ignore:.*created but never used")
@pages_with("python", "pycon")
def test_python_examples_run(page, folder):
    for block in blocks(page, "python"):
        exec(block, {"__name__": "example"})
    gc.collect()  # an example's unused components warn as they go
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(verbose=False).run(session).failed


@pages_with("sh")
def test_commands_that_need_a_board_or_much_time_are_well_formed(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "make":
            assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()
        elif program == "eccforge":
            command = eccforge
            while hasattr(command, "commands"):
                command = command.commands[arguments.pop(0)]
            assert not command.make_context(command.name, arguments).args
        else:
            assert (ROOT / arguments[0]).exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        line
        for page in PAGES
        for line in "".join(blocks(page, "sh")).splitlines()
        if line.startswith("eccforge ") and not re.match("eccforge board (flash|test|sim) ", line)
    ],
)
def test_commands_that_need_only_much_time_succeed(line, folder):
    assert run(*ECCFORGE, *shlex.split(line, comments=True)[1:], cwd=folder)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', without_fenced_blocks(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / (file or page.name)
        assert target.exists(), link
        if anchor:
            assert anchor in anchors_of(target), link


def test_the_readme_links_to_every_page():
    readme, *pages = PAGES
    text = readme.read_text()
    assert [page.name for page in pages if f"({page.relative_to(ROOT)})" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_table_cell_holds_only_a_phrase(page):
    rows = [line for line in without_fenced_blocks(page).splitlines() if line.startswith("|")]
    too_long = [cell for row in rows for cell in cells_of(row) if len(cell.split()) > MOST_WORDS_IN_A_CELL]
    assert too_long == [], "move the explanation into prose or a list below the table"


@pytest.mark.parametrize("table", tables("ports"), ids=lambda table: table.arguments)
def test_port_tables_are_the_components(table):
    arguments, _, prefix = table.arguments.partition(" # ")  # a table may list only the ports with one prefix
    subject = design_of(arguments)
    variables = {"ceil": math.ceil, "log2": math.log2, **width_letters(subject)}
    listed = set()
    for names, direction, width, _ in table.rows:
        for name in names_in(names):
            listed.add((name, direction == "in", eval(width, variables)))
    assert listed == {port for port in subject.ports if port.name.startswith(prefix)}


@pytest.mark.parametrize("table", tables("waveform"), ids=lambda table: table.arguments)
def test_waveforms_are_what_the_components_do(table):
    assert simulated(design_of(table.arguments), table.rows) == table.rows


@pytest.mark.parametrize("block", BLOCKS)
def test_each_block_has_a_page_with_its_options_and_their_defaults(block):
    text = (DOCS / "blocks" / f"{block}.md").read_text()
    assert re.findall("(?m)^## (.*)", text) == BLOCK_SECTIONS
    assert "<!-- ports" in text
    assert "<!-- waveform" in text
    if block == "controller":  # it has the RAM's options, but for the start-up image
        text += re.sub(r"(?m)^\| `--init.*", "", (DOCS / "blocks" / "ram.md").read_text())
    listed = re.findall(r"(?m)^\| `--(?:no-)?(.+?)` \| `(\w+)` \| `(\w+)` \|", text)
    settings = design(CRC32 if BLOCKS[block].takes is Crc else "secded:8", block).settings
    assert set(listed) == {(key.replace("_", "-"), key, str(value)) for key, value in settings.items()}


def test_the_register_table_is_the_register_map():
    (table,) = tables("registers")
    expected = []
    for register in all_registers(32, 32):
        bits = ", ".join(f"{bit}: `{name}`" for name, bit in register.fields)
        name = f"`{register.name}`"
        expected.append([str(register.index), name, register.part, register.access, bits, register.meaning])
    assert table.rows == expected


def test_the_operations_are_the_protocols():
    (table,) = tables("operations")
    assert [row[:2] for row in table.rows] == [[str(operation.value), f"`{operation.name}`"] for operation in Operation]


def test_every_board_is_listed():
    (table,) = tables("boards")
    listed = {name: row[1:4] for row in table.rows for name in names_in(row[0])}
    expected = {}
    for name in board_names():
        known = board(name)
        expected[known.name] = [f"`{known.code}`", str(known.depth), "SRAM" if known.sram else "flash"]
    assert listed == expected


def test_every_preset_is_listed():
    text = (DOCS / "codes.md").read_text()
    # One row stands for all of OpenTitan's inverted codes.
    assert [name for name in preset_sources() if f"`{name.replace('inv-', '')}`" not in text] == []


def test_the_headline_figures_are_the_benchmarks():
    measured = {}  # from a design's title and its maker to "LUTs / MHz"
    for part in ("codecs", "crcs"):
        for title, maker, figures, *_ in tables(part)[0].rows:
            measured[title, maker] = figures

    (headline,) = tables("headline")
    for title, ours, fewest_luts, best_mhz in headline.rows:
        peers = [
            figures.split(" / ")
            for (measured_title, maker), figures in measured.items()
            if measured_title == title and not maker.startswith("eccforge") and " / " in figures
        ]
        assert ours == measured[title, "eccforge"]
        assert float(fewest_luts) == min(float(luts) for luts, _ in peers)
        assert float(best_mhz) == max(float(mhz) for _, mhz in peers)
