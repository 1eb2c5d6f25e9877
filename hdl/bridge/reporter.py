"""Tell the log of each word in error, and queue the runs that need repair.

When a read of the user's or of the scrubber's corrects a word, the memory still holds the error. The corrected words of
each run go into the repair queue as one entry, so one read and one write repair them all. A repair is *pending* from
then until the memory has answered its write.

Many reads may be in flight, so several can meet the same error before it is repaired. It must be counted only once:

- A read that only reads logs its corrected errors at once if no repair is pending, and a register then remembers which
  words these were. Otherwise they may be errors that are known already, and it logs none.
- The read of a merge or of a repair logs each corrected error that the register does not have. It is the last read to
  meet that error, because its write comes before any later read of the word.

An uncorrectable word is logged at every read.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..memory.counters import count_up_and_down
from ..memory.fifo import CreditFifo
from ..wires import named, selected
from . import streams
from .geometry import MAX_WRITE_RUNS, Geometry
from .streams import Purpose

_ROOM_LAG = 4  # entries whose reads may start after a queue has run out of room
_SLACK = 8  # entries that a queue holds beyond those of the reads in flight; more than the lag


class ErrorReporter(wiring.Component):
    """Watches each read `response`, and requests `repairs`. `repaired` says that the oldest of those is done.

    `corrected` and `uncorrectable` last one cycle for each word to be logged, with its `word_address` and `syndrome`.
    `errors_pending` is set while words wait for the log or for repair.

    So that the queues cannot overflow, no run may be read without `log_has_room`, and none of the user's or of the
    scrubber's without `repairs_have_room`. `latency` and `max_in_flight` are the reader's.
    """

    def __init__(self, geometry: Geometry, latency: int, max_in_flight: int) -> None:
        self._geometry = geometry
        self._max_runs_in_flight = geometry.max_read_runs + latency
        self._max_in_flight = max_in_flight
        features = geometry.features
        super().__init__(
            {
                "response": In(streams.read_response(geometry)),
                "repairs": Out(streams.repair_run(geometry)),
                "repaired": In(1),
                "corrected": Out(1),
                "uncorrectable": Out(1),
                "word_address": Out(features.address_width),
                "syndrome": Out(len(features.code.H)),
                "pass_done": Out(1),  # the scrubber has read the last beat of the memory
                "errors_pending": Out(1),
                "repairs_have_room": Out(1),
                "log_has_room": Out(1, init=1),
            }
        )
        # The corrected words of the run that is being read, or of the one that has just ended.
        self._found = streams.field_signals(self.repairs.payload.shape(), "found")
        self._found_some = Signal(name="found_some")  # in the run that is being read
        self._run_needs_repair = Signal(name="run_needs_repair")  # the one that has just ended
        self._logging = Signal(name="logging")  # words wait for the log

    def elaborate(self, platform: object) -> Module:
        m = Module()
        response = self.response.payload
        m.d.sync += self.pass_done.eq(self.response.valid & (response.purpose == Purpose.SCRUB) & response.last)

        self._gather_corrected_words(m)
        repair_pending = self._queue_repairs(m)
        m.d.comb += self.errors_pending.eq(self._found_some | repair_pending | self._logging)

        if self._geometry.features.log:
            newly_corrected = named(m, "newly_corrected", response.corrected & ~self._logged_words(m, repair_pending))
            if self._geometry.words_per_beat == 1:
                self._log_directly(m, newly_corrected)
            else:
                self._log_word_by_word(m, newly_corrected)
        return m

    def _gather_corrected_words(self, m: Module) -> None:
        """Make a run that reaches from the first beat that has a corrected word to the last."""
        geometry, response, found = self._geometry, self.response.payload, self._found
        # The reads of a merge and of a repair are followed by a write anyway.
        arrives = named(m, "arrives", self.response.valid & streams.is_read_only(response.purpose))
        offset = geometry.offset_of(response.beat_address)
        found_by_now = named(m, "found_by_now", self._found_some | response.corrected.any())

        m.d.sync += self._run_needs_repair.eq(arrives & response.ends_run & found_by_now)
        with m.If(arrives):
            earlier_words = Mux(self._found_some, found.words, 0)
            m.d.sync += self._found_some.eq(found_by_now & ~response.ends_run)
            m.d.sync += found.words.eq(earlier_words | geometry.words_at(offset, response.corrected))
            with m.If(~self._found_some):
                m.d.sync += found.beat_address.eq(response.beat_address)
            with m.If(response.corrected.any()):
                m.d.sync += found.last_offset.eq(offset)

    def _queue_repairs(self, m: Module) -> Value:
        """Return whether any repair is pending."""
        depth = self._max_runs_in_flight + _SLACK
        m.submodules.repair_queue = queue = CreditFifo(
            self.repairs.payload.shape(), depth, spare=self._max_runs_in_flight + _ROOM_LAG
        )
        m.d.comb += queue.push.valid.eq(self._run_needs_repair)
        m.d.comb += queue.push.payload.eq(self._found)
        wiring.connect(m, queue.pop, wiring.flipped(self.repairs))
        m.d.comb += self.repairs_have_room.eq(queue.has_room)

        pending_repairs = Signal(range(queue.capacity + MAX_WRITE_RUNS + 1))
        count_up_and_down(m, pending_repairs, up=self._run_needs_repair, down=self.repaired)
        return named(m, "repair_pending", pending_repairs.any() | self._run_needs_repair)

    def _logged_words(self, m: Module, repair_pending: Value) -> Value:
        """Return a mask of the response's words whose corrected errors must not be logged now."""
        geometry, response = self._geometry, self.response.payload
        count = geometry.words_per_beat

        # A run's first error decides for all of them, since its repair is one.
        run_is_logged = Signal()
        logs_at_once = named(m, "logs_at_once", Mux(self._found_some, run_is_logged, ~repair_pending))
        m.d.sync += run_is_logged.eq(logs_at_once)

        # No repair was pending before that of a logged run, so the next repair to be read is that run's own.
        logged_group = Signal(geometry.group_width, reset_less=True)
        logged_words = Signal(geometry.words_per_group)
        with m.If(self._run_needs_repair & run_is_logged):
            m.d.sync += logged_group.eq(geometry.group_of(self._found.beat_address))
            m.d.sync += logged_words.eq(self._found.words)
        with m.Elif(self.response.valid & response.ends_run & (response.purpose == Purpose.REPAIR)):
            m.d.sync += logged_words.eq(0)

        in_beat = geometry.words_of(m, "logged_in_beat", logged_words, geometry.offset_of(response.beat_address))
        same_group = named(m, "in_logged_group", geometry.group_of(response.beat_address) == logged_group)
        read_only = streams.is_read_only(response.purpose)
        return Mux(read_only, (~logs_at_once).replicate(count), Mux(same_group, in_beat, 0))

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
        m.submodules.log_queue = queue = CreditFifo(
            data.StructLayout(fields), self._max_in_flight + _SLACK, spare=self._max_in_flight + _ROOM_LAG
        )
        entry = streams.payload_signals(m, queue.push, "log_entry")
        m.d.comb += [
            queue.push.valid.eq(self.response.valid & (newly_corrected | response.uncorrectable).any()),
            entry.corrected.eq(newly_corrected),
            entry.beat_address.eq(response.beat_address),
            entry.uncorrectable.eq(response.uncorrectable),
            entry.syndromes.eq(response.syndromes),
        ]
        m.d.comb += self._logging.eq(~queue.empty)
        m.d.comb += self.log_has_room.eq(queue.has_room)

        oldest = queue.pop.payload
        word = Signal(range(count))
        m.d.comb += queue.pop.ready.eq(word.all())
        m.d.sync += word.eq(word + queue.pop.valid)
        m.d.sync += self.word_address.eq(Cat(word, oldest.beat_address))

        syndromes = [oldest.syndromes.word_select(index, len(self.syndrome)) for index in range(count)]
        m.d.sync += [
            self.corrected.eq(queue.pop.valid & selected(m, "word_corrected", word, oldest.corrected)),
            self.uncorrectable.eq(queue.pop.valid & selected(m, "word_uncorrectable", word, oldest.uncorrectable)),
            self.syndrome.eq(selected(m, "word_syndrome", word, syndromes)),
        ]
