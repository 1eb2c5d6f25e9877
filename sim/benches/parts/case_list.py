"""An entry in a bench's list of cases, the conditions under which one applies, and how one is run."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ...harness.session import Failure
from .testbench import MemoryTestbench

BenchT = TypeVar("BenchT", bound=MemoryTestbench)


def always(bench: MemoryTestbench) -> bool:
    return True


def has_log(bench: MemoryTestbench) -> bool:
    return bench.job.has_log


def has_inject(bench: MemoryTestbench) -> bool:
    return bench.job.has_inject


def masks_registers(bench: MemoryTestbench) -> bool:
    return bench.driver.MASKS_REGISTERS


def can_scrub(bench: MemoryTestbench) -> bool:
    return bench.scrubber.testable


def can_watch_scrubs(bench: MemoryTestbench) -> bool:
    """With only one step in a pass, the scrubber's counter never changes, so a case cannot see it move."""
    return can_scrub(bench) and bench.scrubber.steps_per_pass > 1


@dataclass(frozen=True)
class Case(Generic[BenchT]):
    """The `title` is what the user reads in the report. The case is left out unless `when` is true of the bench."""

    title: str
    run: Callable[[BenchT], Awaitable[None]]
    when: Callable[[BenchT], bool] = always


async def run_case(bench: BenchT, case: Case[BenchT]) -> None:
    """Run the case if it applies, and see that any failure names it."""
    bench.report.title = case.title
    if not case.when(bench):
        return
    try:
        await case.run(bench)
    except Failure as failure:
        # A driver knows no titles, so its failures, such as a timeout, are given the case's here.
        if case.title not in failure.mismatch.what:
            failure.mismatch = replace(failure.mismatch, what=f"{case.title}: {failure.mismatch.what}")
        raise
