"""Commands on the model alone: list, info, encode and decode."""

from typing import TYPE_CHECKING, Any

import click

from .crcs import crc_facts
from .options import code_argument, json_option
from .output import CheckFailed, print_fields, print_json, print_table

if TYPE_CHECKING:
    from ..golden import Crc, LinearCode
    from ..golden.reading.words import Word

_SHOWN_BITS = 100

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
        click.secho("\n" * bool(index) + title, bold=True)
        print_table(rows, indent="  ")


def _block_facts(code: "LinearCode", matrices: bool, lists: dict[str, bool]) -> dict[str, Any]:
    from ..golden import gf2, hamming_bound
    from ..golden.blocks.faults import faults

    facts = {
        key: getattr(code, key)
        for key in ("name", "n", "k", "rate", "distance", "distance_is_exact", "corrects", "detects")
    }
    facts |= {"hamming_bound": hamming_bound(code.n, code.corrects), "fingerprint": code.fingerprint}
    facts |= {"data_positions": list(code.data_positions), "systematic": code.recovery is None}
    facts |= {"symbol": code.promise.symbol, "burst": code.promise.burst}
    facts["inverted"] = code.offset.nonzero()[0].tolist()
    if matrices:
        facts |= {"generator": list(map(gf2.to_text, code.G)), "parity_check": list(map(gf2.to_text, code.H))}
    if lists["weights"]:
        facts["weights"] = {weight: count for weight, count in enumerate(code.weight_distribution()) if count}
    if lists["codewords"]:
        words = map(gf2.to_text, code.codewords())
        facts["codewords"] = dict(sorted(zip(map(gf2.to_text, gf2.all_words(code.k)), words, strict=True)))
    if lists["syndromes"]:
        table = code.syndrome_table()
        facts["syndromes"] = dict(
            zip(map(gf2.to_text, gf2.from_ints(table, len(code.H))), map(list, table.values()), strict=True)
        )
    if lists["faults"]:
        facts["faults"] = [fate._asdict() for fate in faults(code)]
    return facts


def _print_faults(fates: list[dict[str, Any]]) -> None:
    from ..golden.blocks.faults import percentage

    rows = [
        [
            fate["fault"],
            *(percentage(fate[key]) for key in ("corrected", "flagged", "silently_wrong")),
            f"sampled: {fate['tried']:,} of {fate['patterns']:,}" if fate["sampled"] else f"all {fate['patterns']:,}",
        ]
        for fate in fates
    ]
    click.echo()
    print_table([["fault", "corrected", "flagged", "silently wrong", "patterns"], *rows])


@click.command()
@code_argument
@click.option("--codewords", is_flag=True, help="List each data word and its codeword.")
@click.option("--syndromes", is_flag=True, help="List each correctable syndrome and the bits that it flips.")
@click.option("--weights", is_flag=True, help="Count the codewords of each weight.")
@click.option("--faults", is_flag=True, help="Show what becomes of flips, bursts, dead chips and stuck words.")
@json_option
def info(code_name: str, as_json: bool, **lists: bool) -> None:
    """Describe a code: size, distance and matrices, or a CRC's parameters.

    \b
    Examples:
      eccforge info hamming:4 --syndromes
      eccforge info secded:64 --faults
    """
    from ..golden import Crc, code
    from ..golden.blocks.layout import bch_algebra, bit_layout

    found, asked = code(code_name), [key for key, wanted in lists.items() if wanted]
    if isinstance(found, Crc):
        if asked:
            raise click.UsageError(f"--{asked[0]} is for block codes, such as cyclic:1011,4.")
        (print_json if as_json else print_fields)(crc_facts(found))
        return
    facts = _block_facts(found, as_json or found.n <= _SHOWN_BITS, lists)
    if as_json:
        print_json(facts)
        return
    fields: dict[str, object] = {
        "name": found.name,
        "size": f"({found.n},{found.k}), rate {found.rate:.3f}",
        "distance": f"{found.distance_text}: {found.promise}",
        "Hamming bound": f"at most {facts['hamming_bound']} data bits in {found.n}, correcting {found.corrects}",
        "bits": bit_layout(found),
        **({"BCH": algebra} if (algebra := bch_algebra(found)) else {}),
        "fingerprint": found.fingerprint,
    }
    if "generator" in facts:
        fields |= {"H": facts["parity_check"], "G": facts["generator"] if found.k <= 32 else "see --json"}
    else:
        fields["G and H"] = "see --json"
    for key in (key for key in asked if key != "faults"):
        fields[key] = [f"{left}  {right}" for left, right in facts[key].items()] or "none"
    print_fields(fields)
    if lists["faults"]:
        _print_faults(facts["faults"])


def _read(code_name: str, typed: tuple[str, ...], *, is_data: bool) -> tuple["LinearCode | Crc", "Word"]:
    from ..golden import Crc, code
    from ..golden.reading.words import parse_crc_word, parse_word

    found, text, what = code(code_name), " ".join(typed), "the data" if is_data else "the word"
    if isinstance(found, Crc):
        return found, parse_crc_word(text, found, what)
    return found, parse_word(text, found.k if is_data else found.n, what)


@click.command()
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

    found, data = _read(code_name, word, is_data=True)
    codeword, working = data.format(found.encode(data.bits)), explain_encoding(found, data.bits) if explain else []
    if as_json:
        print_json({"codeword": codeword} | ({"explanation": working} if explain else {}))
    else:
        click.echo("\n".join([*working, codeword]))


@click.command()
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

    found, received = _read(code_name, word, is_data=False)
    result, working = found.decode(received.bits), explain_decoding(found, received.bits) if explain else []
    flipped = [] if isinstance(found, Crc) else found.flipped(result.syndrome)
    fields = {
        "data": received.format(result.data),
        "status": str(result.status),
        "syndrome": received.format(result.syndrome),
    }
    if as_json:
        print_json({**fields, "flipped": flipped} | ({"explanation": working} if explain else {}))
    else:
        click.echo("".join(f"{line}\n" for line in working), nl=explain)
        print_fields({**fields, "flipped": ", ".join(map(str, flipped)) or "none"})
    if result.status == Status.UNCORRECTABLE:
        raise CheckFailed


COMMANDS = (list_, info, encode, decode)
