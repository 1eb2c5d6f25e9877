"""Tell the log of each word in error, and remember the beats that need repair."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..wires import named
from . import ports
from .geometry import Geometry, log2
from .queue import Queue


def suspect_fields(geometry: Geometry) -> ports.Fields:
    return {"beat": geometry.beat_width, "words": geometry.words, "counted": 1}


class Reporter(wiring.Component):
    """Each beat with a corrected word becomes a `suspect`, which is popped when it has been read again.

    Its errors are logged at once if no other suspect waits. Otherwise they may be that one's, met a second time,
    so they are logged if the repair still finds them. No run may begin unless `clear`: that bounds the queues.
    """

    def __init__(self, geometry: Geometry, in_flight: int) -> None:
        self._geometry, self._in_flight, features = geometry, in_flight, geometry.features
        event = {"corrected": 1, "uncorrectable": 1, "addr": features.address_width, "syndrome": len(features.code.H)}
        super().__init__(
            {
                "found": In(ports.record(ports.found(geometry), ready=False)),
                "suspect": Out(ports.record(suspect_fields(geometry))),
                **{name: Out(width) for name, width in event.items()},
                **{name: Out(1) for name in ("pass_done", "logging", "clear")},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        found = self.found
        m.submodules.suspects = suspects = Queue(suspect_fields(self._geometry), self._in_flight)
        wiring.connect(m, suspects.pop, wiring.flipped(self.suspect))
        streamed = (found.purpose == ports.Purpose.USER) | (found.purpose == ports.Purpose.SCRUB)
        m.d.comb += [
            suspects.push.valid.eq(found.valid & streamed & found.corrected.any()),
            suspects.push.beat.eq(found.beat),
            suspects.push.words.eq(found.corrected),
            suspects.push.counted.eq(suspects.empty),
            self.clear.eq(suspects.empty & ~self.logging),
        ]
        m.d.sync += self.pass_done.eq(found.valid & (found.purpose == ports.Purpose.SCRUB) & found.last)
        if self._geometry.features.log:
            news = Mux(found.purpose == ports.Purpose.REPAIR, ~suspects.pop.counted, suspects.empty)
            self._log(m, named(m, "new_errors", Mux(news, found.corrected, 0)))
        return m

    def _log(self, m: Module, corrected: Signal) -> None:
        found, count, width = self.found, self._geometry.words, len(self.syndrome)
        if count == 1:
            m.d.sync += [self.corrected.eq(found.valid & corrected), self.uncorrectable.eq(found.valid & found.lost)]
            m.d.sync += [self.addr.eq(found.beat), self.syndrome.eq(found.syndromes)]
            return
        # The log takes one word a cycle, and a beat may have several in error.
        fields = {"beat": len(found.beat), "corrected": count, "lost": count, "syndromes": count * width}
        m.submodules.errors = errors = Queue(fields, self._in_flight)
        word, head = Signal(log2(count), name="word"), errors.pop
        m.d.comb += [
            errors.push.valid.eq(found.valid & (corrected | found.lost).any()),
            errors.push.corrected.eq(corrected),
            *ports.copied(errors.push, found, "beat", "lost", "syndromes"),
            head.ready.eq(word.all()),
            self.logging.eq(~errors.empty),
        ]
        m.d.sync += [word.eq(word + head.valid), self.addr.eq(Cat(word, head.beat))]
        with m.Switch(word):
            for index in range(count):
                with m.Case(index) if index < count - 1 else m.Default():
                    m.d.sync += self.corrected.eq(head.valid & head.corrected[index])
                    m.d.sync += self.uncorrectable.eq(head.valid & head.lost[index])
                    m.d.sync += self.syndrome.eq(head.syndromes[index * width :][:width])
