"""What a report may claim of an encoder or a decoder, given the outputs that were compared.

The bench and the proofs share these sentences. A gap is a promise that went unchecked, which makes a pass partial.
"""

from collections.abc import Collection

from ....golden import LinearCode

CORRECTED_WORDS = ("data", "repaired")  # the outputs that show a correction


def and_list(names: Collection[str]) -> str:
    """Return the names as a sentence lists them: `a, b and c`."""
    *others, last = names
    if not others:
        return last
    return f"{', '.join(others)} and {last}"


def without_the_flag(compared: Collection[str]) -> str:
    """Return the title for errors that the code promises to flag, where the design has no flag to compare."""
    return f"{and_list(compared)} alone, on words that cannot be corrected"


def decoder_gaps(code: LinearCode, compared: Collection[str]) -> list[str]:
    """Return a sentence for each promise of the code that the `compared` outputs cannot show."""
    gaps = []
    if code.promise.corrected and not any(name in compared for name in CORRECTED_WORDS):
        gaps.append("Nothing shows that errors are corrected, since neither data nor repaired is mapped.")
    if code.promise.flagged and "uncorrectable" not in compared:
        gaps.append(
            "Nothing shows that a word which cannot be corrected is reported, since uncorrectable is not mapped."
        )
    return gaps


def stall_gaps(ports: Collection[str], was_stalled: bool) -> list[str]:
    """Return a sentence if the design has an out_ready, but lacks a port that a full check of stalls needs."""
    if "out_ready" not in ports:
        return []
    if not was_stalled:
        missing = [name for name in ("in_valid", "in_ready", "out_valid") if name not in ports]
        return [f"out_ready was held high, since a check of stalls needs {and_list(missing or ['a clock'])} too."]
    if "in_ready" not in ports:
        return ["Stalls were checked with one word in flight, since in_ready is not mapped."]
    return []
