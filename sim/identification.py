"""`identify`: work out which code somebody's encoder is for.

The module is simulated on the zero word and on each word with a single one, which gives a generator matrix and an
offset. Other words then show whether the module is linear: every word of a small code, and otherwise a sample followed
by a proof. Lastly, the matrix is compared with those of the codes that have a name.
"""

import re
import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..flow.outside.module import Module
from ..flow.outside.rtl import Rtl
from ..flow.outside.sources import Sources
from ..golden import InputError, LinearCode, gf2
from ..golden.blocks.layout import bit_layout
from ..golden.blocks.linear import MAX_CHECK_BITS, MAX_DATA_BITS, check_size
from ..golden.errors import check_range, printable
from ..golden.reading.names import block_code
from ..hdl import Design
from ..hdl.options import MAX_STAGES
from ..hdl.text.ports import Port
from ..toolchain import ToolMissing
from ..toolchain.files import scratch
from .benches.codec import probing, recognition
from .benches.codec.entries import CONTROL_PORTS, guess_handshake
from .benches.codec.recognition import MeasuredEncoder
from .outside.adapting import read_rtl, simulator_tracer
from .outside.coverage import port_notes
from .proof.proving import prove
from .results import NO_PROOF
from .wrapping.glue import build_glue, with_inputs_delayed
from .wrapping.simulation import Simulation, Wrapped
from .wrapping.wiring import Wiring

_USUAL_DATA_NAMES = r"(i|in)?(data|dat|d|msg|message)(i|in)?"
_UNKNOWN_WIDTH = 2  # stands in for the width of a port that is not mapped yet; it only has to be more than one
_MAX_ROWS_SHOWN = 16  # of a generator matrix, in the summary


@dataclass(frozen=True)
class Identity:
    """What `identify` has found out about a module, and the forms in which the command line shows that."""

    top: str
    n: int
    k: int
    latency: int
    finding: str  # how sure it is that the module is linear; or else why it has no `code`
    code: LinearCode | None = None  # None if the module is no linear encoder
    name: str | None = None  # of the code, if it has one
    notes: list[str] = field(default_factory=list)
    read: list[Path] = field(default_factory=list)  # the files that were read

    def code_name(self, matrix_file: Path | None) -> str | None:
        """Return what other commands take for this code: its name, or else the file to which its matrix is saved."""
        if self.name:
            return self.name
        if self.code and matrix_file:
            return f"matrix:{matrix_file}{recognition.invert_option(self.code.offset)}"
        return None

    def command(self, matrix_file: Path | None) -> str | None:
        """Return the command that generates an encoder of ours with the same codewords and the same latency."""
        name = self.code_name(matrix_file)
        if not name:
            return None
        command = f"eccforge generate {shlex.quote(name)} --block encoder"
        if self.latency:
            command += f" --stages {min(self.latency, MAX_STAGES)}"
        return command

    def matrix_text(self, code: LinearCode) -> str:
        """Return the text of a file that holds the code's generator matrix."""
        lines = [f"# The generator matrix of {printable(self.top)}, by eccforge identify: a row for each data bit."]
        if code.offset.any():
            option = recognition.invert_option(code.offset)
            lines.append(f"# Some bits are inverted, so add {option} to the code's name.")
        lines += [" ".join(map(str, row)) for row in code.G.tolist()]
        return "\n".join(lines) + "\n"

    def witness(self) -> dict[str, Any] | None:
        """Return evidence of the distance: so many `bits` whose flips turn the codeword of zero into that of `data`."""
        if not self.code:
            return None
        bits = recognition.lightest_codeword(self.code)
        if not bits:
            return None
        flipped = self.code.offset ^ np.isin(np.arange(self.n), bits)
        data = self.code.correcting(0).decode(flipped).data
        return {"bits": bits, "data": f"0x{gf2.to_int(data):X}"}

    def _reachable_distance(self) -> int:
        """Return a distance that some code of this size is known to have."""
        checks = self.n - self.k
        if not self.name and checks >= 2 * self.n.bit_length():
            return 5  # a BCH code that corrects two errors
        if 1 << checks >= 2 * self.n:
            return 4  # an extended Hamming code
        if 1 << checks > self.n:
            return 3  # a Hamming code
        return 2

    def weakness(self) -> str | None:
        """Return a sentence if a code of this size can have a greater distance than this one has."""
        code = self.code
        if not code or not code.promise.by_weight:
            return None
        reachable = self._reachable_distance()
        if code.distance >= reachable:
            return None
        witness = self.witness()
        if not witness:
            return None
        noun = "bits" if code.distance > 1 else "bit"
        bits = ", ".join(map(str, witness["bits"]))
        return (
            f"a code of this size can have distance {reachable}, but flipping codeword {noun} {bits}"
            f" turns the word for data 0x0 into the word for data {witness['data']}"
        )

    def facts(self, matrix_file: Path | None) -> dict[str, Any]:
        """Return the fields that `--json` prints."""
        code = self.code
        notes = [self.finding]
        if weakness := self.weakness():
            notes.append(weakness)
        return {
            "top": self.top,
            "linear": code is not None,
            "name": self.name,
            "n": self.n,
            "k": self.k,
            "latency": self.latency,
            "distance": code.distance if code else None,
            "distance_is_exact": code.distance_is_exact if code else None,
            "witness": self.witness(),
            "inverted": np.flatnonzero(code.offset).tolist() if code else None,
            "generator": [gf2.to_text(row) for row in code.G] if code else None,
            "command": self.command(matrix_file),
            "notes": notes + self.notes,
        }

    def summary(self, matrix_file: Path | None) -> dict[str, object]:
        """Return the fields that are printed for a person to read."""
        code = self.code
        size = f"{self.n} bits, of which {self.k} are data"
        if not code:
            return {"code": f"none: {self.finding}", "size": size, "latency": self.latency}
        fields: dict[str, object] = {
            "code": self.name or _describe_unnamed(code),
            "size": size,
            "latency": self.latency,
            "linear": self.finding,
            "layout": bit_layout(code),
            "distance": f"{code.distance_text}: {code.promise}",
            "weakness": self.weakness(),
            "generator": [gf2.to_text(row) for row in code.G] if self.k <= _MAX_ROWS_SHOWN else None,
            "replacement": self.command(matrix_file) or "add -o G.txt to keep the matrix, and to get the command",
        }
        return {name: value for name, value in fields.items() if value is not None}


def _describe_unnamed(code: LinearCode) -> str:
    if name := recognition.permuted_name(code.G):
        return f"no name; it is {name} with its bits in another order"
    return "no name"


def _encoder_ports(k: int, n: int) -> list[Port]:
    return [Port("data", True, k), Port("codeword", False, n), *CONTROL_PORTS]


def _mapped_width(wiring: Wiring, name: str) -> int:
    return len(wiring.chosen[name]) if name in wiring.chosen else _UNKNOWN_WIDTH


def _map_inputs(rtl: Rtl, module: Module, k: int) -> Wiring:
    """Map the data and the controls. With no usual name, the data is the only wide input, or the only input."""
    wiring = Wiring(rtl, module, _encoder_ports(k, _UNKNOWN_WIDTH))
    wiring.guess_by_name({"data": _USUAL_DATA_NAMES})
    guess_handshake(wiring)
    spare = wiring.spare_ports(is_input=True)
    wide = [port for port in spare if port.width > 1]
    wiring.guess("data", wide or spare)
    return wiring


def _map_ports(rtl: Rtl, module: Module) -> Wiring:
    """Map the ports of an encoder whose widths are not known beforehand."""
    # The user's expression for the codeword may read our `data`, so the width of that is found first, without it.
    without_codeword = replace(rtl, ports={**rtl.ports, "codeword": ""})
    k = _mapped_width(_map_inputs(without_codeword, module, _UNKNOWN_WIDTH), "data")
    wiring = _map_inputs(rtl, module, k)

    # The codeword is the widest output, if that is wider than the data. Otherwise the module may give only its check
    # bits, which are likely neither a flag nor a copy of the data.
    spare = wiring.spare_ports(is_input=False)
    greatest_width = max((port.width for port in spare), default=0)
    if greatest_width > k:
        candidates = [port for port in spare if port.width == greatest_width]
    else:
        candidates = [port for port in spare if port.width not in (1, k)] or spare
    wiring.guess("codeword", candidates)
    return wiring


def _measure(rtl: Rtl, sources: Sources, wiring: Wiring) -> tuple[MeasuredEncoder, int]:
    """Simulate the module, and return its matrix and its latency."""
    k = _mapped_width(wiring, "data")
    n = _mapped_width(wiring, "codeword")
    check_range("the number of data bits", k, 1, MAX_DATA_BITS)
    check_range("the number of codeword bits", n, 1, k + MAX_CHECK_BITS)
    required = ["data", "clk"] if rtl.latency else ["data"]
    glue = build_glue(wiring, _encoder_ports(k, n), required)
    ports = [port.name for port in glue.ports]

    module = wiring.module
    tracer = simulator_tracer(Simulation())
    latency = rtl.latency
    if latency is None:
        trace = tracer(Wrapped.write(sources, module, glue))
        latency = probing.find_latency("data", probing.varied_words(k), ports, trace) or 0
    trace = tracer(Wrapped.write(sources, module, with_inputs_delayed(glue, module, latency)))
    return recognition.measure_encoder(k, n, latency, ports, trace), latency


def _with_data_in_front(checks: MeasuredEncoder) -> MeasuredEncoder:
    """Return the systematic encoder whose codeword is the data, followed by this output as its check bits."""
    k = len(checks.G)
    generator = np.hstack([np.eye(k, dtype=np.uint8), checks.G])
    offset = np.concatenate([np.zeros(k, np.uint8), checks.offset])
    return replace(checks, G=generator, offset=offset)


def _is_checks_alone(measured: MeasuredEncoder, rtl: Rtl) -> bool:
    """Return whether the module's output is only the check bits, and not the whole codeword."""
    k, n = measured.G.shape
    if n <= k:
        return True
    if "codeword" in rtl.ports:
        return False
    # A code may have more check bits than data bits. Such an output copies few bits of the data, and either loses some
    # of the data, or makes a named code together with it.
    copied_bits = {column for column in gf2.to_ints(measured.G.T) if column.bit_count() == 1}
    if 2 * len(copied_bits) >= k:
        return False
    if gf2.rank(measured.G) < k:
        return True
    systematic = _with_data_in_front(measured)
    return bool(recognition.names_of(systematic.G, systematic.offset))


class _Linearity(NamedTuple):
    is_linear: bool
    finding: str  # on what that rests


def _prove_linearity(code: LinearCode, rtl: Rtl, words_tried: int) -> _Linearity:
    """Try to prove that the module encodes this code. It counts as linear unless the proof finds a word that is not."""
    sampled = f"on the {words_tried:,} words that were tried"
    try:
        verdict = prove(Design(code, "encoder"), rtl=rtl)
    except (InputError, ToolMissing) as error:
        first_clause = re.split(r"[,.;] |\n", str(error))[0]
        return _Linearity(True, f"{sampled}; there is no proof, for {first_clause}")
    if verdict.passed:
        return _Linearity(True, f"proved for all 2^{code.k} data words")
    mismatch = verdict.mismatch
    if mismatch and mismatch.what.startswith(NO_PROOF):
        return _Linearity(True, f"{sampled}; there is {mismatch.what}")
    if not mismatch or not mismatch.expected:
        return _Linearity(True, f"{sampled}; a proof could not decide")

    def listing(values: dict[str, str]) -> str:
        return " ".join(f"{name}={value}" for name, value in values.items())

    return _Linearity(
        False,
        f"it is not linear: {listing(mismatch.inputs)} gives {listing(mismatch.actual)},"
        f" where its bits one at a time add up to {listing(mismatch.expected)}",
    )


def _likeliest_name(names: list[str], top: str) -> str | None:
    """Return the name of the code that has the most words and numbers in common with the name of the module."""

    def words_in_common(name: str) -> int:
        return sum(word in top.lower() for word in re.findall(r"[a-z]{3,}|[0-9]+", name))

    return max(names, key=words_in_common, default=None)


def identify(rtl: Rtl) -> Identity:
    """Return which code the module encodes, or why it is no linear encoder."""
    with scratch() as folder:
        sources, module = read_rtl(rtl, folder)
        wiring = _map_ports(rtl, module)
        measured, latency = _measure(rtl, sources, wiring)
    notes = [*sources.notes, *port_notes(wiring)]

    def identity(finding: str, code: LinearCode | None = None, name: str | None = None) -> Identity:
        k, n = measured.G.shape
        return Identity(rtl.top, n, k, latency, finding, code, name, notes, sources.originals)

    if measured.nonlinearity or not measured.G.any():
        notes.append("identify takes an encoder; verify says which code or CRC a decoder or a CRC engine is.")
        if measured.nonlinearity:
            return identity(f"it is not linear: {measured.nonlinearity}")
        return identity("its output does not follow the data")

    port_map = {**rtl.ports, **wiring.texts}
    if _is_checks_alone(measured, rtl):
        measured = _with_data_in_front(measured)
        codeword = f"{{{port_map['codeword']},{port_map['data']}}}"
        port_map["codeword"] = codeword
        notes.append(f"The output is taken for the checks alone, above the data: --port 'codeword={codeword}'")
    dependent_row = gf2.first_dependent_row(measured.G)
    if dependent_row is not None:
        return identity(f"its distance is 0, for data bit {dependent_row} gives the same word as some lower bits do")
    k, n = measured.G.shape
    check_size(k, n - k)

    names = recognition.names_of(measured.G, measured.offset)
    name = _likeliest_name(names, rtl.top)
    if other_names := [other for other in names if other != name]:
        notes.append(f"Other names of the same code: {'; '.join(other_names)}.")
    code = block_code(name) if name else replace(LinearCode.from_generator(measured.G), offset=measured.offset)

    if measured.words_tried >= 1 << k:
        return identity("on every data word", code, name)
    is_linear, finding = _prove_linearity(code, replace(rtl, ports=port_map, latency=latency), measured.words_tried)
    return identity(finding, code, name) if is_linear else identity(finding)
