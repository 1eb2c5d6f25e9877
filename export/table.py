"""Results as CSV: the points of an error-rate curve, and the trials of a campaign."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

_LAST = ("ber_calculated", "ber_at_most")  # so that the other columns stay where scripts expect them


def points_csv(points: Sequence[dict[str, Any]]) -> str:
    """Return CSV with one row for each point. An interval takes two columns, and the histograms are left out."""
    rows = []
    for point in points:
        row = {key: value for key, value in point.items() if not isinstance(value, list | tuple)}
        for rate in ("ber", "wer"):
            row[f"{rate}_low"], row[f"{rate}_high"] = point[f"{rate}_interval"]
        rows.append(row)
    text = io.StringIO()
    columns = list(dict.fromkeys(key for row in rows for key in row))
    columns.sort(key=lambda column: column in _LAST)
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def trials_csv(trials: Iterable[tuple[str, int, str, int | None]]) -> str:
    """Return CSV with one row for each trial. A spreadsheet must not take an escaped Verilog name for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["bit", "cycle", "outcome", "seen"])
    for bit, *rest in trials:
        writer.writerow([f"'{bit}" if bit.startswith(("=", "+", "-", "@")) else bit, *rest])
    return text.getvalue()
