"""The cases of a RAM or a controller, in the order in which they run.

To add one, write an async function that takes the bench, and give it a line here.
"""

from ..parts import error_cases, register_cases, scrub_cases
from ..parts.case_list import Case, can_scrub, can_watch_scrubs, has_inject, has_log, masks_registers
from . import ahb_cases, axi_cases, content_cases, reset_cases, traffic_cases
from .ahb_cases import has_ahb
from .axi_cases import has_axi
from .testbench import RamTestbench


def _is_shallow(bench: RamTestbench) -> bool:
    return bench.job.is_shallow


def _cycle_accurate(bench: RamTestbench) -> bool:
    return bench.driver.CYCLE_ACCURATE


def _can_scrub_a_pass(bench: RamTestbench) -> bool:
    return can_scrub(bench) and _is_shallow(bench)


def _can_time_scrubs(bench: RamTestbench) -> bool:
    """Only block RAM takes a request in every cycle."""
    return can_watch_scrubs(bench) and _cycle_accurate(bench) and not bench.job.memory_latency


def _can_wait_through_resets(bench: RamTestbench) -> bool:
    return bench.driver.OFFERS_IN_RESET and _is_shallow(bench)


def _can_inject_on_ahb(bench: RamTestbench) -> bool:
    return has_ahb(bench) and has_inject(bench)


def _can_time_resets(bench: RamTestbench) -> bool:
    return _cycle_accurate(bench) and _is_shallow(bench)


def _can_reset_in_a_pass(bench: RamTestbench) -> bool:
    return _can_time_resets(bench) and can_watch_scrubs(bench)


CASES: list[Case[RamTestbench]] = [
    Case("words of the firmware image", content_cases.firmware_image),
    Case("words that were never written", error_cases.unwritten_words),
    Case("every single-bit upset in a word", error_cases.single_upsets),
    Case("uncorrectable words, kept and healed", error_cases.uncorrectable_words),
    Case("injected errors", error_cases.injection, when=has_inject),
    Case("addresses out of range", error_cases.bad_addresses),
    Case("writes to part of a register", register_cases.partial_writes, when=masks_registers),
    Case("words in a wrong row", content_cases.wrong_rows),
    Case("requests at one a cycle", traffic_cases.full_rate, when=_cycle_accurate),
    Case("bursts of each type and size", axi_cases.kinds_and_sizes, when=has_axi),
    Case("bursts that are refused", axi_cases.refused_bursts, when=has_axi),
    Case("uncorrectable words inside bursts", axi_cases.errors_inside_bursts, when=has_axi),
    Case("beats at one a cycle", axi_cases.full_rate, when=has_axi),
    Case("turns of reads and writes", axi_cases.turns, when=has_axi),
    Case("random bursts with upsets and stalls", axi_cases.random_bursts, when=has_axi),
    Case("transfers with no needless wait state", ahb_cases.full_rate, when=has_ahb),
    Case("errors in words that were read ahead", ahb_cases.errors_read_ahead, when=has_ahb),
    Case("writes to words that were read ahead", ahb_cases.writes_to_words_read_ahead, when=has_ahb),
    Case("transfers that are refused", ahb_cases.illegal_transfers, when=has_ahb),
    Case("injections armed behind posted writes", ahb_cases.registers_after_posted_writes, when=_can_inject_on_ahb),
    Case("random bursts with upsets, BUSY and another subordinate", ahb_cases.random_bursts, when=has_ahb),
    Case("writes at each moment of a repair", error_cases.writes_during_repair),
    Case("writes at each moment of a scrub", scrub_cases.writes_during_scrub, when=can_scrub),
    Case("upsets scrubbed under constant traffic", traffic_cases.scrub_pass, when=_can_scrub_a_pass),
    Case("turns of the user and the scrubber", scrub_cases.fair_turns, when=can_watch_scrubs),
    Case("scrubs that give way to requests, and then go first", traffic_cases.overdue_scrubs, when=_can_time_scrubs),
    Case("random transactions with upsets and stalls", traffic_cases.random_traffic),
    # These follow the random traffic, so that they meet a fault that shows only after many words.
    Case("single-bit upsets after the traffic", error_cases.single_upsets),
    Case("injected errors after the traffic", error_cases.injection, when=has_inject),
    Case("values written to the settings and read back", register_cases.settings),
    Case("interrupts, each enabled and cleared alone", register_cases.interrupts, when=has_log),
    Case("scrub intervals", scrub_cases.scrub_intervals, when=can_watch_scrubs),
    Case("steps of the counters, and their reset", register_cases.counters_and_reset),
    Case("resets under traffic", reset_cases.under_traffic),
    Case("requests offered during a reset", reset_cases.with_requests_waiting, when=_can_wait_through_resets),
    Case("resets after each number of requests", reset_cases.at_each_slot, when=_is_shallow),
    Case("resets at each moment of a read with an error", reset_cases.during_a_read, when=_can_time_resets),
    Case("resets at each moment of a scrub pass's end", reset_cases.at_the_end_of_a_pass, when=_can_reset_in_a_pass),
]
