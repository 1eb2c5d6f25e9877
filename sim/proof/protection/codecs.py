"""Prove each encoder and decoder of a protected design against its code, for all data."""

from collections.abc import Iterator, Mapping

from ....flow.protect.arrays import Array
from ....flow.protect.bodies import Body
from ....flow.protect.design import Origin
from ....golden import LinearCode
from ...results import Coverage
from ..cases import Datapath
from ..claims import Refuted, Undecided
from ..codec import DecoderClaims, encoder_checks
from ..graph import Graph, PortCircuit
from .circuits import Circuit, Unproved
from .evaluation import Evaluation
from .hints import CodewordRegister
from .states import name_of
from .words import Word


class _NoState:
    """That of a module which must be logic alone."""

    def __init__(self, inputs: Mapping[object, int]) -> None:
        self._inputs = inputs

    def free(self, key: object) -> int:
        return self._inputs[key]

    def bit(self, net: Origin) -> int:
        raise Unproved(f"{name_of(net)} is stored inside an encoder or a decoder")

    def word(self, array: Array, index: Word) -> Word | None:
        if array.writes:
            raise Unproved(f"{array.name} is stored inside an encoder or a decoder")
        return None

    def data(self, register: CodewordRegister) -> Word:
        raise AssertionError("no hint is given inside an encoder or a decoder")


def _datapath(body: Body, code: LinearCode) -> tuple[bool, Datapath]:
    """Return whether a module is an encoder, and its logic."""
    ports = body.json["ports"]
    is_encoder = ports.get("data", {}).get("direction") == "input"
    source = "data" if is_encoder else "codeword"
    widths = {"data": code.k, "codeword": code.n, "repaired": code.n, "corrected": 1, "uncorrectable": 1}
    for name, port in ports.items():
        if len(port["bits"]) != widths.get(name) or (port["direction"] == "input") != (name == source):
            raise Unproved(f"{body.path}{name} is no port of an encoder or a decoder of {code.name}")
    graph = Graph()
    word = graph.leaves(widths[source])
    nets = Evaluation(Circuit(body), graph, _NoState({(source, place): leaf for place, leaf in enumerate(word)}))
    outputs = {name: nets.values(body, port["bits"]) for name, port in ports.items() if name != source}
    return is_encoder, Datapath(PortCircuit(graph, outputs), word)


def codec_faults(codecs: Mapping[Body, LinearCode]) -> Iterator[str]:
    """Yield what is not proved. Instances that have the same gates are proved once."""
    seen = set()
    for body, code in codecs.items():
        is_encoder, datapath = _datapath(body, code)
        results = datapath.results
        key = code.name, tuple(results.graph.gates), tuple((name, *bits) for name, bits in results.ports.items())
        if key in seen:
            continue
        seen.add(key)
        try:
            if is_encoder:
                list(encoder_checks(code, Coverage(), datapath))
            else:
                list(DecoderClaims(code, exact=False, coverage=Coverage()).checks(datapath))
        except (Refuted, Undecided) as error:
            yield f"in {body.path.removesuffix('.')}, {error}"
