"""Plant faults in each block, and print their fates. With no design named, rewrite the tables of docs/mutation.md."""

import argparse
import runpy
from collections import Counter
from pathlib import Path

from mutation.faults import Victim
from mutation.subjects import SUBJECTS
from mutation.trial import CAUGHT, EQUIVALENT, Trial

ROOT = Path(__file__).parent.parent
COUNT, SEED = 40, 0
COUNTS = {"controller": 31, "bridge": 20}  # whose benches are the slowest


def _cells(fates: Counter[str]) -> list[str]:
    """Return the figures of one row: planted, caught, equivalent, left, and the share that was caught."""
    planted = fates.total()
    caught = fates[CAUGHT]
    equivalent = fates[EQUIVALENT]
    left = planted - caught - equivalent
    share = f"{caught / (planted - equivalent):.1%}" if planted > equivalent else ""
    return [str(planted), str(caught), str(equivalent), str(left), share]


def _publish(fates: dict[str, Counter[str]], left: list[list[str]]) -> None:
    """Rewrite the tables of the page. `left` has a row for each fault that is neither caught nor equivalent."""
    page = runpy.run_path(str(ROOT / "benchmarks" / "page.py"))
    path = ROOT / "docs" / "mutation.md"
    rows = []
    for name, counts in fates.items():
        options = SUBJECTS[name].command.removeprefix("eccforge generate ")
        rows.append([name, f"`{options}`", *_cells(counts)])
    rows.append(["all", "", *_cells(sum(fates.values(), Counter()))])
    heading = ["design", "options", "planted", "caught", "equivalent", "left", "share"]
    page["publish"]("mutants", page["table"](heading, rows), path)
    survivors = page["table"](["design", "fault", "the bench", "what is known"], left)
    page["publish"]("left", survivors if left else "No fault of this sample is left.", path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", help=", ".join(SUBJECTS))
    parser.add_argument("--count", type=int, help="faults in each design; publishes nothing")
    parser.add_argument("--seed", type=int, default=SEED, help="of the draw; another publishes nothing")
    parser.add_argument("--keep", type=Path, default=ROOT / "build" / "mutation", help="the folder of earlier results")
    chosen = parser.parse_args()
    if unknown := set(chosen.designs) - set(SUBJECTS):
        parser.error(f"there is no design {min(unknown)}; choose from {', '.join(SUBJECTS)}")
    if chosen.count is not None and chosen.count < 1:
        parser.error("--count is at least 1")

    fates = {name: Counter[str]() for name in chosen.designs or SUBJECTS}
    left = []
    for name, counts in fates.items():
        victim = Victim(SUBJECTS[name])
        faults = victim.draw(chosen.count or COUNTS.get(name, COUNT), chosen.seed)
        for fault, outcome in Trial(victim, chosen.keep).outcomes(faults):
            row = [name, victim.described(fault), *outcome]
            print(*row, sep=" | ", flush=True)
            counts[outcome.fate] += 1
            if outcome.fate not in (CAUGHT, EQUIVALENT):
                left.append(row)
        print(f"{name}: {', '.join(f'{count} {fate}' for fate, count in counts.items())}", flush=True)
    is_the_published_sample = not chosen.designs and chosen.count is None and chosen.seed == SEED
    if is_the_published_sample:
        _publish(fates, left)


if __name__ == "__main__":
    main()
