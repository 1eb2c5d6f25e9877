# amaranth: UnusedElaboratable=no
"""Encode the beats of writes, and gather them into runs."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..codec.blocks import Encoder
from ..wires import named
from . import ports
from .geometry import Geometry
from .queue import Queue

_SPARE = 4  # records on their way into a queue when it says that it has room


def run_fields(geometry: Geometry) -> ports.Fields:
    about = {"id": geometry.id_width, "last": 1, "refused": 1, "from_user": 1, "resp": 2}
    return {"beat": geometry.beat_width, "more": geometry.place_width, "prot": geometry.prot_width, **about}


def beat_fields(geometry: Geometry) -> ports.Fields:
    about = {"words": geometry.words, "place": geometry.place_width, "ends": 1}
    return {"data": geometry.width, "checks": geometry.words * geometry.check_bits, **about}


class Collector(wiring.Component):
    """A `run` comes out only when all of its `beats` are here, so the memory never waits for the user.

    A refused beat is a run by itself, with no data. While `inject_armed`, `inject_mask` goes into the user's next word.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, features = geometry, geometry.features
        self._encoders = [Encoder(features.code, target=features.target) for _ in range(geometry.words)]
        super().__init__(
            {
                "store": In(ports.record(ports.store(geometry), ready=False)),
                "run": Out(ports.record(run_fields(geometry))),
                "beats": Out(ports.record(beat_fields(geometry))),
                "inject_armed": In(1),
                "inject_mask": In(features.code.n),
                **{name: Out(1) for name in ("injected", "room", "idle")},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry = self._geometry
        m.submodules.runs = runs = Queue(run_fields(geometry), 16, spare=_SPARE)
        m.submodules.beats = beats = Queue(beat_fields(geometry), max(16, 4 * geometry.group), spare=_SPARE)
        wiring.connect(m, runs.pop, wiring.flipped(self.run))
        wiring.connect(m, beats.pop, wiring.flipped(self.beats))
        held = ports.record(ports.store(geometry), ready=False).create(path=("held",))
        m.d.sync += ports.copied(held, self.store, "valid", *ports.store(geometry))
        self._encode(m, held, beats.push)

        run, inside = runs.push, Signal(name="inside")
        m.d.sync += run.valid.eq(held.valid & held.ends)
        with m.If(held.valid):
            m.d.sync += [inside.eq(~held.ends), *ports.copied(run, held, "id", "last", "refused", "from_user")]
            with m.If(inside):
                m.d.sync += [run.more.eq(run.more + 1), run.resp.eq(run.resp | held.resp)]
            with m.Else():
                m.d.sync += [run.more.eq(0), run.resp.eq(held.resp), run.beat.eq(held.beat), run.prot.eq(held.prot)]
        m.d.comb += self.room.eq(runs.room & beats.room)
        m.d.comb += self.idle.eq(~held.valid & ~inside & ~run.valid & runs.empty)
        return m

    def _encode(self, m: Module, held: wiring.PureInterface, push: wiring.PureInterface) -> None:
        geometry, code = self._geometry, self._geometry.layout.code
        data, checks = [], []
        for word, encoder in enumerate(self._encoders):
            m.submodules[f"encoder{word}"] = encoder
            m.d.comb += encoder.data.eq(held.data[word * code.k :][: code.k])
            codeword = encoder.codeword
            if geometry.features.inject:
                struck = self.inject_armed & held.from_user & ~held.words[:word].any()
                codeword = named(m, f"codeword{word}", codeword ^ Mux(struck, self.inject_mask, 0))
            data += [codeword[position] for position in code.data_positions]
            checks += [codeword[position] for position in geometry.layout.check_positions]
        m.d.comb += [
            self.injected.eq(held.valid & held.from_user & held.words.any()),
            push.valid.eq(held.valid & ~held.refused),
            push.data.eq(Cat(data)),
            push.checks.eq(Cat(checks)),
            push.place.eq(held.beat[: geometry.place_width]),
            *ports.copied(push, held, "words", "ends"),
        ]
