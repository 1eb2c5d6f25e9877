"""The cases of a bridge, in the order in which they run.

To add one, write an async function that takes the bench, and give it a line here.
"""

from ..parts import error_cases, register_cases, scrub_cases
from ..parts.case_list import Case, can_scrub, can_watch_scrubs, has_inject, has_log, masks_registers
from . import burst_cases, hazard_cases, rate_cases, sharing_cases, traffic_cases
from .testbench import BridgeTestbench


def _has_two_beats(bench: BridgeTestbench) -> bool:
    """To be independent, reads and writes need a beat each."""
    return bench.job.beats > 1


def _has_two_words(bench: BridgeTestbench) -> bool:
    return bench.job.depth > 1


def _merges(bench: BridgeTestbench) -> bool:
    return bench.job.has_partial_writes and bench.job.depth > 1


def _merges_many(bench: BridgeTestbench) -> bool:
    """A stream of partial writes that do not wait for each other needs a word for each."""
    return bench.job.has_partial_writes and bench.job.depth >= sharing_cases.STREAM_LENGTH


def _queues_log(bench: BridgeTestbench) -> bool:
    return has_log(bench) and bench.job.words_per_beat > 1


def _shares_lines(bench: BridgeTestbench) -> bool:
    return bench.job.words_per_line > 1


def _scrubs_and_merges(bench: BridgeTestbench) -> bool:
    return can_watch_scrubs(bench) and bench.job.has_partial_writes


CASES: list[Case[BridgeTestbench]] = [
    Case("words that were never written", error_cases.unwritten_words),
    Case("every single-bit upset in a word", error_cases.single_upsets),
    Case("uncorrectable words, kept and healed", error_cases.uncorrectable_words),
    Case("injected errors", error_cases.injection, when=has_inject),
    Case("addresses out of range", error_cases.bad_addresses),
    Case("writes to part of a register", register_cases.partial_writes, when=masks_registers),
    Case("kinds and sizes of burst", burst_cases.kinds_and_sizes),
    Case("narrow beats, put together", burst_cases.narrow_beats),
    Case("bursts at the checks, and illegal ones", burst_cases.refused_bursts),
    Case("values of AxPROT", burst_cases.prot_values),
    Case("errors from the memory", burst_cases.memory_errors),
    Case("errors in every word of a burst", burst_cases.errors_in_every_word),
    Case("errors faster than the log", burst_cases.errors_faster_than_the_log, when=_queues_log),
    Case("accesses to one word, reordered by the memory", hazard_cases.same_word),
    Case("accesses to one word, and then its repair", hazard_cases.repair_after_write),
    Case("accesses to one word, from each place in the bridge", hazard_cases.every_claim),
    Case("accesses to one word, with many between", hazard_cases.many_in_flight, when=_has_two_words),
    Case("accesses to other words, which do not wait", hazard_cases.other_words, when=_has_two_words),
    Case("partial writes in flight together", hazard_cases.overlapped_partial_writes, when=_merges),
    Case("errors that a read and a partial write meet", hazard_cases.errors_met_twice, when=_merges),
    Case("repairs that pile up", hazard_cases.repairs_pile_up),
    Case("check bits that reads share", hazard_cases.shared_check_lines, when=_shares_lines),
    Case("stalls of one direction alone", sharing_cases.one_direction_stalled, when=_has_two_beats),
    Case("stalls of the registers' responses", sharing_cases.registers_stalled),
    Case("reads that race writes", sharing_cases.read_write_races),
    Case("lone accesses against a stream", sharing_cases.lone_accesses, when=_has_two_beats),
    Case("a read among partial writes", sharing_cases.reads_among_partial_writes, when=_merges_many),
    Case("accesses among endless repairs", sharing_cases.endless_repairs, when=_has_two_beats),
    Case("rates and latency", rate_cases.rates_and_latency),
    Case("writes at each moment of a repair", error_cases.writes_during_repair),
    Case("writes at each moment of a scrub", scrub_cases.writes_during_scrub, when=can_scrub),
    Case("upsets scrubbed under constant traffic", sharing_cases.scrub_pass, when=can_scrub),
    Case("turns of the user and the scrubber", sharing_cases.fair_turns, when=can_watch_scrubs),
    Case("scrubs while R is stalled", sharing_cases.scrubs_while_r_is_stalled, when=can_watch_scrubs),
    Case("scrubs between partial writes", sharing_cases.scrubs_between_partial_writes, when=_scrubs_and_merges),
    Case("random transactions with upsets and stalls", traffic_cases.random_traffic),
    # These follow the random traffic, so that they meet a fault that shows only after many words.
    Case("single-bit upsets after the traffic", error_cases.single_upsets),
    Case("injected errors after the traffic", error_cases.injection, when=has_inject),
    Case("values written to the settings and read back", register_cases.settings),
    Case("interrupts, each enabled and cleared alone", register_cases.interrupts, when=has_log),
    Case("scrub intervals", scrub_cases.scrub_intervals, when=can_watch_scrubs),
    Case("steps of the counters, and their reset", register_cases.counters_and_reset),
    Case("resets under traffic", traffic_cases.resets_under_traffic),
]
