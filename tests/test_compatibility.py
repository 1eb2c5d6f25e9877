# amaranth: UnusedElaboratable=no
"""What has been released stays. data/released.json may gain entries, and must never lose or change one.

Its top level began with version 1.0, `added` with 1.1, and each later release has a section under its own number. A
release repeats an entry's key in its section to add to that entry. The tests work both ways: what is pinned must exist,
and what exists must be pinned, so that nothing becomes public by accident.
"""

import hashlib
import importlib
import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import click
import pytest
from docs_tables import design_of

from eccforge.boards import protocol
from eccforge.cli.entry import eccforge, run
from eccforge.cli.project.entries import KINDS
from eccforge.cli.project.entries import keys_of as project_keys
from eccforge.golden import code, crc_catalogue
from eccforge.golden.blocks.presets import preset_sources
from eccforge.hdl import Hardened
from eccforge.hdl.blocks import BLOCKS
from eccforge.hdl.memory.register_map import all_registers
from support import DATA, ROOT, design

RELEASED = json.loads((DATA / "released.json").read_text())
ADDED = RELEASED["added"]
SECTIONS = [RELEASED, ADDED, *(section for name, section in RELEASED.items() if name[0].isdigit())]
ROOMS = ("golden", "golden.textbook", "hdl", "sim", "boards", "export", "toolchain", "cli")
PROJECTS = DATA / "released_project"
# JSON objects whose keys are data, such as the names of a user's ports.
MAPS = ("faults.lengths", "faults.at_least", "open_values", "mismatch.inputs", "mismatch.expected", "mismatch.actual")


def entries(kind):
    """Yield the key and the value of every entry of one kind, in every release."""
    for section in SECTIONS:
        yield from section.get(kind, {}).items()


def pinned_words(kind):
    """Return the words that any release has pinned under each key."""
    words = defaultdict(set)
    for key, text in entries(kind):
        words[key].update(text.split())
    return dict(words)


def public_name(path):
    room, _, name = path.partition(":")
    module = importlib.import_module(f"eccforge.{room}")
    first, *members = name.split(".")
    assert first in module.__all__
    return getattr(getattr(module, first), *members) if members else getattr(module, first)


def arguments_of(function):
    """As in `code, *, stages=0`, without types and private fields."""
    signature = inspect.signature(function)
    kept = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name[0] != "_"]
    return str(inspect.Signature(kept))[1:-1].split(", ")


def keys_of(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    has_keys = isinstance(value, dict) and not path.removesuffix(".").endswith(MAPS)
    items = value.items() if has_keys else ()
    return {key for name, item in items for key in (path + name, *keys_of(item, f"{path}{name}."))}


@pytest.mark.parametrize("family", RELEASED["fingerprints"])
def test_a_named_code_never_changes(family):
    pinned = RELEASED["fingerprints"][family]
    assert {size: code(family.replace("*", size)).fingerprint for size in pinned} == pinned


@pytest.mark.filterwarnings("ignore:.*as non-ISO CAN FD does")
def test_a_catalogue_crc_never_changes():
    assert {name: code(name).parameters for name in RELEASED["crcs"]} == RELEASED["crcs"]


def test_every_preset_catalogue_crc_and_public_name_is_pinned():
    assert set(preset_sources()) == set(RELEASED["fingerprints"]["*"])
    assert {crc.name for crc in crc_catalogue()} == set(RELEASED["crcs"])
    public = {f"{room}:{name}" for room in ROOMS for name in importlib.import_module(f"eccforge.{room}").__all__}
    assert public == {path for path in RELEASED["python"] if "." not in path.split(":")[1]}


def test_no_other_package_has_public_names():
    packages = {file.parent.name for file in ROOT.glob("*/__init__.py") if "__all__" in file.read_text()}
    assert packages <= set(ROOMS)


def test_the_registers_stay_where_they_are():
    assert {each.name: [each.index, dict(each.fields)] for each in all_registers(8, 72)} == RELEASED["registers"]
    wide = {each.name: each.index for each in all_registers(40, 440)}
    assert [wide[name] for name in ("FIRST_SYNDROME", "LATEST_SYNDROME", "INJECT_MASK")] == [12, 14, 16]
    for depth, base in ((5, 16), (1000, 1024), (1024, 1024)):
        ram = design("secded:32", "ram", depth=depth, bus="wishbone", target="generic").component
        assert ram.register_addresses["STATUS"] == base


def test_the_uart_protocol_is_version_1():
    assert (protocol.VERSION, protocol.BAUD) == (1, 1_000_000)
    assert " ".join(each.name for each in protocol.Operation) == RELEASED["operations"]
    assert protocol.request(0x7E, protocol.Operation.WRITE, 0x0102, 0x7D55, 4).hex() == "7e7d5e050201557d5d0000500c7e"
    assert protocol.reply(9, protocol.Outcome.CORRECTED, 0xA5, 4).hex() == "7e0981a5000000879f7e"


@pytest.mark.parametrize("path", RELEASED["python"])
def test_a_public_name_keeps_its_arguments_and_has_no_others(path):
    found = public_name(path)
    signatures = [text.split(", ") for key, text in entries("python") if key == path and text is not None]
    if not signatures:
        return
    now = arguments_of(found)
    for then in signatures:
        positional = then[: then.index("*")] if "*" in then else then
        assert now[: len(positional)] == positional and set(then) <= set(now)
        assert all("=" in added or "*" in added for added in set(now) - set(then))
    assert set(now) == set().union(*signatures)


def commands(group=eccforge, prefix=""):
    """Yield every command with its name, such as `board build`."""
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def flags_of(command):
    options = [each for each in command.params if isinstance(each, click.Option)]
    return {flag for each in options for flag in (*each.opts, *each.secondary_opts)}


def usage_of(command):
    """Return words for a command's arguments, and for each option that is required, repeatable or has a default."""
    words = set()
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for parameter in command.params:
        if parameter in arguments:
            name = f"argument{arguments.index(parameter) + 1}"
            words.add(name)
        else:
            name = max(parameter.opts, key=len)
        if parameter.required:
            words.add(f"{name}:required")
        if parameter.multiple or parameter.nargs == -1:
            words.add(f"{name}...")
        default = parameter.to_info_dict()["default"]
        if default is not None:
            words.add(f"{name}={default}")
    return words


def choices_by_flag():
    """Yield the choices of each option that has some, once for every command that has the option."""
    for _, command in commands():
        for parameter in command.params:
            if isinstance(parameter.type, click.Choice):
                yield max(parameter.opts, key=len), set(parameter.type.choices)


def test_the_commands_and_their_options_are_those_that_are_pinned():
    assert {name: flags_of(command) for name, command in commands()} == pinned_words("options")
    assert flags_of(eccforge) == pinned_words("main")["options"]


def test_the_commands_keep_their_arguments_and_defaults():
    assert {name: usage_of(command) for name, command in commands()} == pinned_words("usage")


def test_the_options_keep_their_choices():
    pinned = pinned_words("choices")
    assert {flag for flag, _ in choices_by_flag()} == set(pinned)
    for flag, choices in choices_by_flag():
        assert choices == pinned[flag], flag


def command_words(command):
    """Return a pinned command's words, with each example's path made absolute."""
    return [ROOT / word if word.startswith("examples/") else word for word in shlex.split(command)]


@pytest.mark.parametrize("command", pinned_words("json"))
def test_a_command_keeps_its_json_keys_and_has_no_others(cli, command):
    pinned = pinned_words("json")
    of_any_run = set().union(*(keys for other, keys in pinned.items() if other.split()[0] == command.split()[0]))
    found = keys_of(cli(*command_words(command), "--json").json)
    assert pinned[command] - found == set()
    assert found - of_any_run == set()


def names_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", pinned_words("files"))
def test_a_command_keeps_the_names_of_its_files(cli, command):
    assert cli(*command_words(command)).status == 0
    assert names_in(Path()) == pinned_words("files")[command]


def defaults_of(block):
    return {f"{option}={default}" for option, default in block.defaults.items()}


def test_the_blocks_keep_their_options_and_defaults():
    assert {name: defaults_of(block) for name, block in BLOCKS.items()} == pinned_words("blocks")


def ports_of(arguments):
    subject = design_of(arguments)
    ports = (f"{'<' if port.is_input else '>'}{port.name}:{port.width}" for port in subject.ports)
    return f"latency {subject.latency}: {' '.join(ports)}"


def image_digest(arguments):
    """Of the words of a memory image, without its comments."""
    with tempfile.TemporaryDirectory() as folder:
        source, image = Path(folder, "in.bin"), Path(folder, "out.hex")
        source.write_bytes(b"\0" + hashlib.shake_128(b"image").digest(1023))
        assert not run(["export", *arguments.split(), "--format", "memory", "--input", str(source), "-o", str(image)])
        words = [word for line in image.read_text().splitlines() for word in line.split("//")[0].split()]
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:16]


@pytest.mark.filterwarnings("ignore:.*created but never used")
def test_every_block_keeps_its_ports_and_latency():
    pinned = dict(entries("ports"))
    assert {arguments: ports_of(arguments) for arguments in pinned} == pinned
    assert {arguments.split()[2] for arguments in pinned} == set(BLOCKS)
    for flag in ("--bus", "--ports"):
        shown = {choice for arguments in pinned for choice in re.findall(rf"{flag} (\S+)", arguments)}
        assert shown == pinned_words("choices")[flag]


@pytest.mark.filterwarnings("ignore:.*created but never used")
def test_a_hardened_component_keeps_its_plain_one():
    plain = design("repetition:3", "register").component
    hardened = Hardened(plain)
    assert hardened.plain is plain
    assert (hardened.signature, hardened.latency) == (plain.signature, 1)


def test_the_bridges_layout_and_folded_addresses_never_change():
    pinned = dict(entries("images"))
    assert {arguments: image_digest(arguments) for arguments in pinned} == pinned


def test_an_sram_keeps_each_lane_of_an_image_in_an_array_of_its_own():
    verilog = design("secded:8", "sram", lanes=2, depth=4, init=b"ABCDEFGH").verilog
    stored = defaultdict(list)
    for array, word in re.findall(r"(\w+_cells)\[\d+\] = \d+'h(\w+);", verilog):
        codeword = int(word, 16) & 0x1FFF  # an array may have spare bits
        stored[array].append(f"{codeword:04x}")
    assert {array: " ".join(words) for array, words in stored.items()} == dict(entries("sram lanes"))


@pytest.fixture
def project(tmp_path):
    """Return a function that puts a frozen project in the folder of `cli`, with its file under a name."""

    def copy(name):
        shutil.copytree(PROJECTS, tmp_path, dirs_exist_ok=True)
        frozen = {"eccforge.toml": "entries.toml", "pyproject.toml": "tool_table.toml"}[name]
        shutil.copy(PROJECTS / frozen, tmp_path / name)

    return copy


def test_a_protected_design_keeps_its_file_its_top_and_its_ports(cli):
    assert cli("protect", "--rtl", PROJECTS / "store.v", "--top", "store").status == 0
    header = re.search(r"(?s)module store_protected\b(.*?);", Path("store_protected.v").read_text())[1]
    ports = re.findall(r"(input|output)(?: wire| reg)? +(?:\[(\d+):0\] +)?(\w+)", header)
    shown = [f"{'<' if way == 'input' else '>'}{name}:{int(top_bit or 0) + 1}" for way, top_bit, name in ports]
    assert " ".join(shown) == dict(entries("protected ports"))["store"]


def test_a_projects_entries_keep_their_keys():
    assert {kind: set(project_keys(kind)) for kind in KINDS} == pinned_words("project keys")


def test_a_project_keeps_its_files(cli, project):
    project("eccforge.toml")
    before = names_in(Path())
    result = cli("build", "--json").json
    assert keys_of(result) == {"files", "stale"}
    assert names_in(Path()) - before == pinned_words("project files")["eccforge.toml"]
    assert "--data-width 16" in Path("rtl/pec_step.v").read_text()
    assert "--two-clocks --no-inject" in Path("other/queue_fifo.vhd").read_text()
    assert "--no-inject" in Path("rtl/boot_sram.v").read_text()
    assert "--registers --no-memories" in Path("rtl/store_protected.v").read_text()


def test_a_project_in_pyproject_toml_keeps_its_files(cli, project):
    project("pyproject.toml")
    result = cli("build", "--check", "--json")
    assert result.status == 1
    assert {Path(file).as_posix() for file in result.json["stale"]} == pinned_words("project files")["pyproject.toml"]


def test_a_projects_tests_keep_their_ids(project, tmp_path):
    pinned = pinned_words("project tests")
    for name in pinned:
        project(name)
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--collect-only", "-q"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    collected = {line for line in output.splitlines() if "::" in line}
    assert collected == {f"{name}::{test}" for name, tests in pinned.items() for test in tests}
