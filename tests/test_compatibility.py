"""What has been released stays. data/released.json may gain entries, and must never lose or change one."""

import hashlib
import importlib
import inspect
import json
import tempfile
from pathlib import Path

import pytest
from docs_tables import design_of

from eccforge.boards import protocol
from eccforge.cli.entry import eccforge, run
from eccforge.golden import code, crc_catalogue
from eccforge.golden.blocks.presets import preset_sources
from eccforge.hdl.blocks import BLOCKS
from eccforge.hdl.memory.register_map import all_registers
from support import DATA, ROOT, design

RELEASED = json.loads((DATA / "released.json").read_text())
ADDED = RELEASED.get("added", {})  # what later releases added to the entries above, and pins of new kinds
ROOMS = ("golden", "golden.textbook", "hdl", "sim", "boards", "export", "toolchain", "cli")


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
    items = value.items() if isinstance(value, dict) else ()
    return {key for name, item in items for key in (path + name, *keys_of(item, f"{path}{name}."))}


@pytest.mark.parametrize("family", RELEASED["fingerprints"])
def test_a_named_code_never_changes(family):
    pinned = RELEASED["fingerprints"][family]
    assert {size: code(family.replace("*", size)).fingerprint for size in pinned} == pinned


def test_a_catalogue_crc_never_changes():
    assert {name: code(name).parameters for name in RELEASED["crcs"]} == RELEASED["crcs"]


def test_every_preset_catalogue_crc_and_public_name_is_pinned():
    assert set(preset_sources()) == set(RELEASED["fingerprints"]["*"])
    assert {crc.name for crc in crc_catalogue()} == set(RELEASED["crcs"])
    public = {f"{room}:{name}" for room in ROOMS for name in importlib.import_module(f"eccforge.{room}").__all__}
    assert public == {path for path in RELEASED["python"] if "." not in path.split(":")[1]}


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
def test_a_public_name_keeps_its_arguments(path):
    found, released = public_name(path), RELEASED["python"][path]
    if released is not None:
        now, then = arguments_of(found), released.split(", ")
        positional = then[: then.index("*")] if "*" in then else then
        assert now[: len(positional)] == positional and set(then) <= set(now)
        assert all("=" in added or "*" in added for added in set(now) - set(then))


@pytest.mark.parametrize("name", RELEASED["options"])
def test_a_command_keeps_its_options(name):
    command = eccforge
    for word in name.split():
        command = command.commands[word]
    options = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    assert set(RELEASED["options"][name].split()) <= options


@pytest.mark.parametrize("command", RELEASED["json"])
def test_a_command_keeps_its_json_keys(cli, command):
    assert set(RELEASED["json"][command].split()) <= keys_of(cli(*command.split(), "--json").json)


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


def test_added_arguments_stay():
    for path, released in ADDED["python"].items():
        assert set(released.split(", ")) <= set(arguments_of(public_name(path))), path


@pytest.mark.parametrize("name", ADDED.get("options", ()))
def test_added_options_stay(name):
    command = eccforge.commands[name]
    assert set(ADDED["options"][name].split()) <= {flag for each in command.params for flag in each.opts}


@pytest.mark.parametrize("command", ADDED.get("json", ()))
def test_added_json_keys_stay(cli, command):
    arguments = [ROOT / word if word.startswith("examples/") else word for word in command.split()]
    assert set(ADDED["json"][command].split()) <= keys_of(cli(*arguments, "--json").json)


@pytest.mark.filterwarnings("ignore:.*created but never used")
def test_every_block_keeps_its_ports_and_latency():
    assert {arguments: ports_of(arguments) for arguments in ADDED["ports"]} == ADDED["ports"]
    assert {arguments.split()[2] for arguments in ADDED["ports"]} == set(BLOCKS)


def test_the_bridges_layout_and_folded_addresses_never_change():
    assert {arguments: image_digest(arguments) for arguments in ADDED["images"]} == ADDED["images"]
