"""The proofs of the blocks that have one. The table of blocks names them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, cast

from ...golden import LinearCode
from ..benches.block import Subject
from ..benches.codec.claims import decoder_gaps
from ..benches.crc.entries import word_format
from ..benches.crc.script import keeps_no_state
from ..results import Check, Coverage
from .cases import View
from .codec import Decoding, encodes
from .crc import prove_engine, prove_function
from .divider import Divider
from .handshake import prove_pipeline
from .machine import Machine
from .pipelines import Pipeline


class Argument(NamedTuple):
    """`checks` raises `Refuted` or `Undecided` unless it is a proof. The `notes` say how far a proof reaches."""

    checks: Iterator[Check]
    notes: list[str]
    coverage: Coverage


Proof = Callable[[Machine, Subject], Argument]


def _codec(
    machine: Machine, subject: Subject, source: str, claims: Callable[[View], Iterator[Check]], coverage: Coverage
) -> Argument:
    notes = []
    if "clk" in subject.ports:
        since = "the first reset" if subject.outside and machine.has("rst") else "power-up"
        notes.append(f"Proved for all time from {since} on, whatever words come before and after.")
    pipeline = Pipeline(machine, source, subject.latency, not subject.outside, claims, coverage)
    return Argument(prove_pipeline(pipeline), notes, coverage)


def encoder(machine: Machine, subject: Subject) -> Argument:
    coverage = Coverage()
    return _codec(machine, subject, "data", partial(encodes, cast(LinearCode, subject.design.code), coverage), coverage)


def decoder(machine: Machine, subject: Subject) -> Argument:
    code = cast(LinearCode, subject.design.code)
    coverage = Coverage(gaps=decoder_gaps(code, machine.outputs))
    decoding = Decoding(code, not subject.outside, coverage)
    argument = _codec(machine, subject, "codeword", decoding.checks, coverage)
    if decoding.exact and not decoding.covers_every_word:
        argument.notes.append("The syndromes are too many to try, so errors past the promise are left to verify.")
    return argument


def engine(machine: Machine, subject: Subject) -> Argument:
    own = not subject.outside
    divider = Divider(word_format(subject.design), subject.convention, machine, 1 if own else max(1, subject.latency))
    if keeps_no_state(subject.ports):
        return Argument(prove_function(machine, divider, subject.latency), [], Coverage(divider.compared))
    notes = ["Proved by induction, for messages of any length with any gaps."]
    notes += [f"A reset is taken to last {len(divider.reset)} cycles."] * (
        len(divider.reset) > 1 and machine.has("rst")
    )
    return Argument(prove_engine(machine, divider, subject.latency, own), notes, Coverage(divider.compared))


PROOFS: dict[str, Proof] = {"encoder": encoder, "decoder": decoder, "crc": engine}
