"""Tell the log of each word in error, and queue the beats that need repair.

When a read of the user's or of the scrubber's corrects a word, the memory still holds the error. The beat's address
goes into the repair queue, and stays there until the scheduler has read the beat again and written it back.

Many reads may be in flight, so several can meet the same error before it is repaired. It must be counted only once.
So a corrected error is logged at once only if the repair queue is empty. Otherwise it may be one that is queued
already, and it is logged later, if its own repair still finds it. An uncorrectable word is logged at every read.

The queues cannot overflow. Each has a place for every read in flight, and neither the user nor the scrubber starts a
new run until both are empty.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..memory.fifo import CreditFifo
from ..wires import named
from . import streams
from .geometry import Geometry
from .streams import Purpose


class ErrorReporter(wiring.Component):
    """Watches each read `response`, and requests a `repair` for each beat that has a corrected word.

    `corrected` and `uncorrectable` last one cycle for each word to be logged, with its `word_address` and `syndrome`.
    `logging` is set while words wait for the log, and `errors_pending` while words wait for the log or for repair.
    """

    def __init__(self, geometry: Geometry, max_in_flight: int) -> None:
        self._geometry = geometry
        self._max_in_flight = max_in_flight
        features = geometry.features
        super().__init__(
            {
                "response": In(streams.read_response(geometry)),
                "repair": Out(streams.repair_request(geometry)),
                "corrected": Out(1),
                "uncorrectable": Out(1),
                "word_address": Out(features.address_width),
                "syndrome": Out(len(features.code.H)),
                "pass_done": Out(1),  # the scrubber has read the last beat of the memory
                "logging": Out(1),
                "errors_pending": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        response = self.response.payload
        m.submodules.repair_queue = queue = CreditFifo(self.repair.payload.shape(), self._max_in_flight)
        wiring.connect(m, queue.pop, wiring.flipped(self.repair))

        # The reads of a merge and of a repair are followed by a write anyway.
        read_only = (response.purpose == Purpose.USER) | (response.purpose == Purpose.SCRUB)
        repair = queue.push.payload
        m.d.comb += [
            queue.push.valid.eq(self.response.valid & read_only & response.corrected.any()),
            repair.beat_address.eq(response.beat_address),
            repair.word_mask.eq(response.corrected),
            repair.logged.eq(queue.empty),
        ]
        m.d.comb += self.errors_pending.eq(~queue.empty | self.logging)
        m.d.sync += self.pass_done.eq(self.response.valid & (response.purpose == Purpose.SCRUB) & response.last)

        if self._geometry.features.log:
            is_repair = response.purpose == Purpose.REPAIR
            is_new = named(m, "is_new", Mux(is_repair, ~queue.pop.payload.logged, queue.empty))
            newly_corrected = named(m, "newly_corrected", Mux(is_new, response.corrected, 0))
            if self._geometry.words_per_beat == 1:
                self._log_directly(m, newly_corrected)
            else:
                self._log_word_by_word(m, newly_corrected)
        return m

    def _log_directly(self, m: Module, newly_corrected: Value) -> None:
        """Log a beat that is one word."""
        response = self.response.payload
        m.d.sync += [
            self.corrected.eq(self.response.valid & newly_corrected),
            self.uncorrectable.eq(self.response.valid & response.uncorrectable),
            self.word_address.eq(response.beat_address),
            self.syndrome.eq(response.syndromes),
        ]

    def _log_word_by_word(self, m: Module, newly_corrected: Value) -> None:
        """Queue each beat that has an error, and step through its words, since the log takes one word a cycle."""
        response = self.response.payload
        count = self._geometry.words_per_beat
        fields = {
            "beat_address": self._geometry.beat_address_width,
            "corrected": count,
            "uncorrectable": count,
            "syndromes": len(response.syndromes),
        }
        m.submodules.log_queue = queue = CreditFifo(data.StructLayout(fields), self._max_in_flight)
        entry = streams.payload_signals(m, queue.push, "log_entry")
        m.d.comb += [
            queue.push.valid.eq(self.response.valid & (newly_corrected | response.uncorrectable).any()),
            entry.corrected.eq(newly_corrected),
            entry.beat_address.eq(response.beat_address),
            entry.uncorrectable.eq(response.uncorrectable),
            entry.syndromes.eq(response.syndromes),
        ]
        m.d.comb += self.logging.eq(~queue.empty)

        oldest = queue.pop.payload
        word = Signal(range(count))
        m.d.comb += queue.pop.ready.eq(word.all())
        m.d.sync += word.eq(word + queue.pop.valid)
        m.d.sync += self.word_address.eq(Cat(word, oldest.beat_address))

        def log_word(index: int) -> None:
            m.d.sync += [
                self.corrected.eq(queue.pop.valid & oldest.corrected[index]),
                self.uncorrectable.eq(queue.pop.valid & oldest.uncorrectable[index]),
                self.syndrome.eq(oldest.syndromes.word_select(index, len(self.syndrome))),
            ]

        with m.Switch(word):
            for index in range(count - 1):
                with m.Case(index):
                    log_word(index)
            with m.Default():
                log_word(count - 1)
