"""Commands on the model alone: list, info, encode and decode."""

from typing import TYPE_CHECKING, Any

import click

from .crcs import print_crc_info
from .options import code_argument, json_option
from .output import CheckFailed, print_fields, print_heading, print_json, print_table

if TYPE_CHECKING:
    from ..golden import Crc, LinearCode
    from ..golden.reading.words import Word

_SHOWN_BITS = 100  # the longest codeword whose matrices `info` prints as text
_SHOWN_ROWS = 32  # of G

word_argument = click.argument("word", nargs=-1, required=True)
explain_option = click.option("--explain", is_flag=True, help="Show the working.")


@click.command("list")
@json_option
def list_(as_json: bool) -> None:
    """Name the families, presets, CRCs and boards.

    \b
    Example:
      eccforge list
    """
    from ..boards import board_names
    from ..golden import crc_catalogue
    from ..golden.blocks.presets import preset_sources
    from ..golden.reading.family_names import COMMON_OPTIONS, FAMILIES

    crcs = {each.name: each.parameters for each in crc_catalogue()}
    if as_json:
        families = [family._asdict() for family in FAMILIES.values()]
        print_json(
            {"families": families, "presets": list(preset_sources()), "crcs": list(crcs), "boards": board_names()}
        )
        return
    sections: dict[str, Any] = {
        f"Families (any block code also takes ,{' ,'.join(COMMON_OPTIONS)})": FAMILIES.values(),
        "Presets": preset_sources().items(),
        "CRCs": crcs.items(),
        "Boards": [[name] for name in board_names()],
    }
    for index, (title, rows) in enumerate(sections.items()):
        print_heading(title, is_first=index == 0)
        print_table(rows, indent="  ")


def _block_facts(code: "LinearCode", with_matrices: bool, lists: dict[str, bool]) -> dict[str, Any]:
    """Return what `info --json` says of a block code. `lists` says which of the optional lists are wanted."""
    from ..golden import gf2, hamming_bound
    from ..golden.blocks.faults import faults

    facts: dict[str, Any] = {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "rate": code.rate,
        "distance": code.distance,
        "distance_is_exact": code.distance_is_exact,
        "corrects": code.corrects,
        "detects": code.detects,
        "hamming_bound": hamming_bound(code.n, code.corrects),
        "fingerprint": code.fingerprint,
        "data_positions": list(code.data_positions),
        "systematic": code.recovery is None,
        "symbol": code.promise.symbol,
        "burst": code.promise.burst,
        "inverted": code.offset.nonzero()[0].tolist(),
    }
    if with_matrices:
        facts["generator"] = [gf2.to_text(row) for row in code.G]
        facts["parity_check"] = [gf2.to_text(row) for row in code.H]
    if lists["weights"]:
        facts["weights"] = {weight: count for weight, count in enumerate(code.weight_distribution()) if count}
    if lists["codewords"]:
        codewords = map(gf2.to_text, code.codewords())
        data_words = map(gf2.to_text, gf2.all_words(code.k))
        facts["codewords"] = dict(sorted(zip(data_words, codewords, strict=True)))
    if lists["syndromes"]:
        table = code.syndrome_table()
        syndromes = map(gf2.to_text, gf2.from_ints(table, len(code.H)))
        facts["syndromes"] = {syndrome: list(flips) for syndrome, flips in zip(syndromes, table.values(), strict=True)}
    if lists["faults"]:
        facts["faults"] = [outcome._asdict() for outcome in faults(code)]
    return facts


def _print_block_facts(code: "LinearCode", facts: dict[str, Any], lists: list[str]) -> None:
    """Print the facts as text. `lists` names the optional lists that are among them."""
    from ..golden.blocks.layout import bch_algebra, bit_layout

    fields: dict[str, object] = {
        "name": code.name,
        "size": f"({code.n},{code.k}), rate {code.rate:.3f}",
        "distance": f"{code.distance_text}: {code.promise}",
        "Hamming bound": f"at most {facts['hamming_bound']} data bits in {code.n}, correcting {code.corrects}",
        "bits": bit_layout(code),
    }
    if algebra := bch_algebra(code):
        fields["BCH"] = algebra
    fields["fingerprint"] = code.fingerprint
    if "generator" in facts:
        fields["H"] = facts["parity_check"]
        fields["G"] = facts["generator"] if code.k <= _SHOWN_ROWS else "see --json"
    else:
        fields["G and H"] = "see --json"
    for name in lists:
        if name != "faults":  # which has a table of its own
            fields[name] = [f"{key}  {value}" for key, value in facts[name].items()] or "none"
    print_fields(fields)
    if "faults" in lists:
        _print_faults(facts["faults"])


def _print_faults(outcomes: list[dict[str, Any]]) -> None:
    from ..golden.blocks.faults import percentage

    rows = [["fault", "corrected", "flagged", "silently wrong", "patterns"]]
    for outcome in outcomes:
        shares = [percentage(outcome[key]) for key in ("corrected", "flagged", "silently_wrong")]
        if outcome["sampled"]:
            patterns = f"sampled: {outcome['tried']:,} of {outcome['patterns']:,}"
        else:
            patterns = f"all {outcome['patterns']:,}"
        rows.append([outcome["fault"], *shares, patterns])
    click.echo()
    print_table(rows)


@click.command(short_help="Describe a code or a CRC.")
@code_argument
@click.option("--codewords", is_flag=True, help="List each data word and its codeword.")
@click.option("--syndromes", is_flag=True, help="List each correctable syndrome and the bits that it flips.")
@click.option("--weights", is_flag=True, help="Count the codewords of each weight.")
@click.option("--faults", is_flag=True, help="Show what becomes of each fault; for a CRC, its distance by length.")
@json_option
def info(code_name: str, as_json: bool, **lists: bool) -> None:
    """Describe a code: size, distance and matrices, or a CRC's parameters.

    \b
    Examples:
      eccforge info hamming:4 --syndromes
      eccforge info secded:64 --faults
    """
    from .. import golden

    code = golden.code(code_name)
    wanted = [name for name, is_wanted in lists.items() if is_wanted]
    if isinstance(code, golden.Crc):
        if refused := [name for name in wanted if name != "faults"]:
            raise click.UsageError(f"--{refused[0]} is for block codes, such as cyclic:1011,4.")
        print_crc_info(code, lists["faults"], as_json)
        return
    facts = _block_facts(code, as_json or code.n <= _SHOWN_BITS, lists)
    if as_json:
        print_json(facts)
    else:
        _print_block_facts(code, facts, wanted)


def _read(code_name: str, arguments: tuple[str, ...], *, is_data: bool) -> tuple["LinearCode | Crc", "Word"]:
    """Return the code and the word that the user typed, which is a data word or else a received word."""
    from .. import golden
    from ..golden.reading.words import parse_crc_word, parse_word

    code = golden.code(code_name)
    text = " ".join(arguments)
    what = "the data" if is_data else "the word"
    if isinstance(code, golden.Crc):
        return code, parse_crc_word(text, code, what)
    return code, parse_word(text, code.k if is_data else code.n, what)


def _print_explained_json(result: dict[str, Any], working: list[str], explain: bool) -> None:
    print_json({**result, "explanation": working} if explain else result)


@click.command(short_help="Encode one word.")
@code_argument
@word_argument
@explain_option
@json_option
def encode(code_name: str, word: tuple[str, ...], explain: bool, as_json: bool) -> None:
    """Print the codeword of WORD: bits with index 0 first, or an integer such as 0xA5.

    \b
    Example:
      eccforge encode hamming:4 1010
    """
    from ..golden.textbook.explain import explain_encoding

    code, data = _read(code_name, word, is_data=True)
    codeword = data.format(code.encode(data.bits))
    working = explain_encoding(code, data.bits) if explain else []
    if as_json:
        _print_explained_json({"codeword": codeword}, working, explain)
    else:
        click.echo("\n".join([*working, codeword]))


@click.command(short_help="Decode one word.")
@code_argument
@word_argument
@explain_option
@json_option
def decode(code_name: str, word: tuple[str, ...], explain: bool, as_json: bool) -> None:
    """Decode WORD. The exit code is 1 if it is uncorrectable.

    \b
    Example:
      eccforge decode hamming:4 1110101 --explain
    """
    from ..golden import Crc, Status
    from ..golden.textbook.explain import explain_decoding

    code, received = _read(code_name, word, is_data=False)
    result = code.decode(received.bits)
    working = explain_decoding(code, received.bits) if explain else []
    flipped = [] if isinstance(code, Crc) else code.flipped(result.syndrome)
    fields = {
        "data": received.format(result.data),
        "status": str(result.status),
        "syndrome": received.format(result.syndrome),
    }
    if as_json:
        _print_explained_json({**fields, "flipped": flipped}, working, explain)
    else:
        if explain:
            click.echo("\n".join([*working, ""]))
        print_fields({**fields, "flipped": ", ".join(map(str, flipped)) or "none"})
    if result.status == Status.UNCORRECTABLE:
        raise CheckFailed
