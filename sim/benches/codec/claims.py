"""What may be said of an encoder or a decoder, given the outputs that were compared. Benches and proofs both ask."""

from collections.abc import Collection

from ....golden import LinearCode

CORRECTED_WORDS = ("data", "repaired")  # the outputs that show a correction


def listed(names: Collection[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def without_the_flag(compared: Collection[str]) -> str:
    """The title for errors that the code promises to flag, where no flag was there to compare."""
    return f"{listed(compared)} alone, on words that cannot be corrected"


def decoder_gaps(code: LinearCode, compared: Collection[str]) -> list[str]:
    gaps = []
    if code.promise.corrected and not any(name in compared for name in CORRECTED_WORDS):
        gaps.append("Nothing shows that errors are corrected, since neither data nor repaired is mapped.")
    if code.promise.flagged and "uncorrectable" not in compared:
        gaps.append(
            "Nothing shows that a word which cannot be corrected is reported, since uncorrectable is not mapped."
        )
    return gaps


def stall_gaps(ports: Collection[str], was_stalled: bool) -> list[str]:
    if "out_ready" not in ports or (was_stalled and "in_ready" in ports):
        return []
    if was_stalled:
        return ["Stalls were checked with one word in flight, since in_ready is not mapped."]
    lacking = [name for name in ("in_valid", "in_ready", "out_valid") if name not in ports]
    return [f"out_ready was held high, since a check of stalls needs {listed(lacking or ['a clock'])} too."]
