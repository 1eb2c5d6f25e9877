"""The proof of each block that has one."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, cast

from ...golden import LinearCode
from ..benches.block import Subject
from ..benches.codec.claims import decoder_gaps
from ..benches.crc.entries import word_format
from ..benches.crc.script import keeps_no_state
from ..results import Check, Coverage
from .cases import Datapath
from .codec import DecoderClaims, encoder_checks
from .crc import prove_engine, prove_function
from .divider import Divider
from .handshake import prove_pipeline
from .machine import Machine
from .pipelines import Pipeline


class Argument(NamedTuple):
    """A proof that has yet to run.

    Iterating over `checks` runs it and fills in `coverage`. It holds unless that raises `Refuted` or `Undecided`. The
    `notes` say how far it reaches if it holds.
    """

    checks: Iterator[Check]
    notes: list[str]
    coverage: Coverage


Proof = Callable[[Machine, Subject], Argument]


def _codec(
    machine: Machine, subject: Subject, source: str, claims: Callable[[Datapath], Iterator[Check]], coverage: Coverage
) -> Argument:
    notes = []
    if "clk" in subject.ports:
        since = "the first reset" if subject.outside and machine.has("rst") else "power-up"
        notes.append(f"Proved for all time from {since} on, whatever words come before and after.")
    pipeline = Pipeline(machine, source, subject.latency, own=not subject.outside, claims=claims, coverage=coverage)
    return Argument(prove_pipeline(pipeline), notes, coverage)


def encoder(machine: Machine, subject: Subject) -> Argument:
    code = cast(LinearCode, subject.design.code)
    coverage = Coverage()
    return _codec(machine, subject, "data", partial(encoder_checks, code, coverage), coverage)


def decoder(machine: Machine, subject: Subject) -> Argument:
    code = cast(LinearCode, subject.design.code)
    coverage = Coverage(gaps=decoder_gaps(code, machine.outputs))
    claims = DecoderClaims(code, exact=not subject.outside, coverage=coverage)
    argument = _codec(machine, subject, "codeword", claims.checks, coverage)
    if claims.exact and not claims.covers_every_word:
        argument.notes.append("The syndromes are too many to try, so errors past the promise are left to verify.")
    return argument


def engine(machine: Machine, subject: Subject) -> Argument:
    own = not subject.outside
    reset_cycles = 1 if own else max(1, subject.latency)
    divider = Divider(word_format(subject.design), subject.convention, machine, reset_cycles)
    coverage = Coverage(divider.compared)
    if keeps_no_state(subject.ports):
        return Argument(prove_function(machine, divider, subject.latency), [], coverage)
    notes = ["Proved by induction, for messages of any length with any gaps."]
    if reset_cycles > 1 and machine.has("rst"):
        notes.append(f"A reset is taken to last {reset_cycles} cycles.")
    return Argument(prove_engine(machine, divider, subject.latency, own), notes, coverage)


PROOFS: dict[str, Proof] = {"encoder": encoder, "decoder": decoder, "crc": engine, "step": engine}
