"""What code is this encoder?"""

import re
import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..flow.outside.module import Glue, Module
from ..flow.outside.rtl import Rtl
from ..golden import InputError, LinearCode, gf2
from ..golden.blocks.layout import bit_layout
from ..golden.blocks.linear import MAX_CHECK_BITS, MAX_DATA_BITS, check_size
from ..golden.errors import check_range, printable
from ..golden.gf2 import Bits
from ..golden.reading.names import block_code
from ..hdl import Design
from ..hdl.options import MAX_STAGES
from ..hdl.text.ports import Port
from ..toolchain import ToolMissing
from ..toolchain.files import scratch
from .benches.codec import habits, recognition
from .benches.codec.entries import CONTROL_PORTS, guess_handshake
from .outside.accounts import port_notes
from .outside.adapting import read_rtl, simulated
from .proof.proving import prove
from .results import NO_PROOF
from .wrapping.simulation import Simulation, Wrapped
from .wrapping.wrapper import Wiring


@dataclass(frozen=True)
class Identity:
    """`code` is None if the module is no linear encoder; `finding` then says why, and otherwise how sure that is."""

    top: str
    n: int
    k: int
    latency: int
    finding: str
    code: LinearCode | None = None
    name: str | None = None
    notes: list[str] = field(default_factory=list)
    read: list[Path] = field(default_factory=list)  # the files

    def code_name(self, matrix_file: Path | None) -> str | None:
        """What other commands take for this code."""
        if self.name or not self.code or not matrix_file:
            return self.name
        return f"matrix:{matrix_file}{recognition.inversion(self.code.offset)}"

    def command(self, matrix_file: Path | None) -> str | None:
        """The command that makes an encoder of ours which stores the same words, with the same latency."""
        stages = f" --stages {min(self.latency, MAX_STAGES)}" * bool(self.latency)
        name = self.code_name(matrix_file)
        return f"eccforge generate {shlex.quote(name)} --block encoder{stages}" if name else None

    def matrix_text(self, code: LinearCode) -> str:
        inverted = f"# Some bits are inverted, so add {recognition.inversion(code.offset)} to the code's name.\n"
        title = f"# The generator matrix of {printable(self.top)}, by eccforge identify: a row for each data bit.\n"
        return (
            title
            + inverted * bool(code.offset.any())
            + "".join(f"{' '.join(map(str, row))}\n" for row in code.G.tolist())
        )

    def witness(self) -> dict[str, Any] | None:
        """Bits that are as few as the distance, and that turn the codeword of zero into that of `data`."""
        if not self.code or not (bits := recognition.light_codeword(self.code)):
            return None
        flipped = self.code.offset ^ np.isin(np.arange(self.n), bits)
        return {"bits": bits, "data": f"0x{gf2.to_int(self.code.correcting(0).decode(flipped).data):X}"}

    def weakness(self) -> str | None:
        """A sentence, if a code of this size can have a greater distance than this one has."""
        checks, code = self.n - self.k, self.code
        reachable = 4 if 1 << checks >= 2 * self.n else 3 if 1 << checks > self.n else 2
        reachable = 5 if checks >= 2 * self.n.bit_length() and not self.name else reachable
        if not code or not code.promise.by_weight or code.distance >= reachable or not (witness := self.witness()):
            return None
        bits = f"bit{'s' * (code.distance > 1)} {', '.join(map(str, witness['bits']))}"
        return (
            f"a code of this size can have distance {reachable}, but flipping codeword {bits}"
            f" turns the word for data 0x0 into the word for data {witness['data']}"
        )

    def facts(self, matrix_file: Path | None) -> dict[str, Any]:
        code = self.code
        return {
            "top": self.top,
            "linear": code is not None,
            "name": self.name,
            "n": self.n,
            "k": self.k,
            "latency": self.latency,
            "distance": code and code.distance,
            "distance_is_exact": code and code.distance_is_exact,
            "witness": self.witness(),
            "inverted": code and np.flatnonzero(code.offset).tolist(),
            "generator": code and [gf2.to_text(row) for row in code.G],
            "command": self.command(matrix_file),
            "notes": [self.finding, *filter(None, [self.weakness()]), *self.notes],
        }

    def summary(self, matrix_file: Path | None) -> dict[str, object]:
        sizes = {"size": f"{self.n} bits, of which {self.k} are data", "latency": self.latency}
        if not (code := self.code):
            return {"code": f"none: {self.finding}", **sizes}
        relative = None if self.name else recognition.relative_of(code.G)
        fields = {
            "code": self.name or "no name" + f"; it is {relative} with its bits in another order" * bool(relative),
            **sizes,
            "linear": self.finding,
            "layout": bit_layout(code),
            "distance": f"{code.distance_text}: {code.promise}",
            "weakness": self.weakness(),
            "generator": [gf2.to_text(row) for row in code.G] if self.k <= 16 else None,
            "replacement": self.command(matrix_file) or "add -o G.txt to keep the matrix, and to get the command",
        }
        return {name: value for name, value in fields.items() if value is not None}


def _wiring(rtl: Rtl, module: Module) -> tuple[Wiring, Glue]:
    """The widths are not known beforehand: first the data's is found, and then the codeword's."""

    def with_inputs(mapped: Rtl, k: int) -> Wiring:
        wiring = Wiring(mapped, module, [Port("data", True, k), Port("codeword", False, 2), *CONTROL_PORTS])
        wiring.guess_by_name({"data": r"(i|in)?(data|dat|d|msg|message)(i|in)?"})
        guess_handshake(wiring)
        left = wiring.unclaimed(True)
        wiring.guess("data", [port for port in left if port.width > 1] or left)
        return wiring

    first = with_inputs(replace(rtl, ports={**rtl.ports, "codeword": ""}), 2)
    wiring = with_inputs(rtl, k := len(first.chosen.get("data", "??")))
    left = wiring.unclaimed(False)
    widest = [port for port in left if port.width == max(each.width for each in left) > k]
    wiring.guess("codeword", widest or [port for port in left if port.width not in (1, k)] or left)
    n = len(wiring.chosen.get("codeword", "??"))
    check_range("the number of data bits", k, 1, MAX_DATA_BITS)
    check_range("the number of codeword bits", n, 1, k + MAX_CHECK_BITS)
    ours = [Port("data", True, k), Port("codeword", False, n), *CONTROL_PORTS]
    return wiring, wiring.glue(ours, ["data", *["clk"] * bool(rtl.latency)])


def _with_data(response: recognition.Response) -> tuple[Bits, Bits]:
    k = len(response.G)
    return np.hstack([np.eye(k, dtype=np.uint8), response.G]), np.concatenate([np.zeros(k, np.uint8), response.offset])


def _are_checks(response: recognition.Response) -> bool:
    """Whether an output that is wider than the data is the checks alone all the same."""
    copied = {column for column in gf2.to_ints(response.G.T) if column.bit_count() == 1}
    k = len(response.G)
    return 2 * len(copied) < k and (gf2.rank(response.G) < k or bool(recognition.names_of(*_with_data(response))))


def _for_all_words(code: LinearCode, rtl: Rtl, tried: int) -> tuple[bool, str]:
    """Whether the module is still linear after a proof, if one can be had, and on what that rests."""
    sampled = f"on the {tried:,} words that were tried"
    try:
        verdict = prove(Design(code, "encoder"), rtl=rtl)
    except (InputError, ToolMissing) as error:
        cause = re.split(r"[,.;] |\n", str(error))[0]
        return True, f"{sampled}; there is no proof, for {cause}"
    if verdict.passed:
        return True, f"proved for all 2^{code.k} data words"
    if verdict.mismatch and verdict.mismatch.what.startswith(NO_PROOF):
        return True, f"{sampled}; there is {verdict.mismatch.what}"
    if not verdict.mismatch or not verdict.mismatch.expected:
        return True, f"{sampled}; a proof could not decide"
    sides = (verdict.mismatch.inputs, verdict.mismatch.actual, verdict.mismatch.expected)
    given, actual, expected = (" ".join(f"{name}={value}" for name, value in side.items()) for side in sides)
    return False, f"it is not linear: {given} gives {actual}, where its bits one at a time add up to {expected}"


def _likeness(name: str, top: str) -> int:
    return sum(word in top.lower() for word in re.findall(r"[a-z]{3,}|[0-9]+", name))


def identify(rtl: Rtl) -> Identity:
    """Recover the matrix from the answers to single bits, and then try whether every other word follows from those."""
    with scratch() as folder:
        sources, module = read_rtl(rtl, folder)
        wiring, glue = _wiring(rtl, module)
        (k, n), ports = (port.width for port in glue.ports[:2]), [port.name for port in glue.ports]
        tracer, latency = simulated(Simulation()), rtl.latency
        if latency is None:
            trace = tracer(Wrapped.write(sources, module, glue))
            latency = habits.find_latency("data", habits.varied_words(k), ports, trace) or 0
        trace = tracer(Wrapped.write(sources, module, wiring.delayed(glue, latency)))
        response = recognition.encoder_response(k, n, latency, ports, trace)
    found = Identity(rtl.top, n, k, latency, "", notes=[*sources.notes, *port_notes(wiring)], read=sources.originals)
    if response.flaw or not response.G.any():
        advice = "identify takes an encoder; verify says which code or CRC a decoder or a CRC engine is."
        finding = f"it is not linear: {response.flaw}" if response.flaw else "its output does not follow the data"
        return replace(found, finding=finding, notes=[*found.notes, advice])
    generator, offset, mapped = response.G, response.offset, dict(wiring.texts)
    if n <= k or ("codeword" not in rtl.ports and _are_checks(response)):
        generator, offset = _with_data(response)
        mapped["codeword"] = f"{{{mapped['codeword']},{mapped['data']}}}"
        said = f"The output is taken for the checks alone, above the data: --port 'codeword={mapped['codeword']}'"
        found = replace(found, n=n + k, notes=[*found.notes, said])
    if (row := gf2.first_dependent_row(generator)) is not None:
        return replace(
            found, finding=f"its distance is 0, for data bit {row} gives the same word as some lower bits do"
        )
    check_size(k, found.n - k)
    names = recognition.names_of(generator, offset)
    name = max(names, key=lambda each: _likeness(each, rtl.top), default=None)
    if others := [each for each in names if each != name]:
        found = replace(found, notes=[*found.notes, f"Other names of the same code: {'; '.join(others)}."])
    code = block_code(name) if name else replace(LinearCode.from_generator(generator), offset=offset)
    is_linear, finding = True, "on every data word"
    if response.tried < 1 << k:
        is_linear, finding = _for_all_words(
            code, replace(rtl, ports={**rtl.ports, **mapped}, latency=latency), response.tried
        )
    return replace(found, finding=finding, code=code, name=name) if is_linear else replace(found, finding=finding)
