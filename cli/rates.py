"""The ber command."""

from pathlib import Path
from typing import Any

import click

from .help import Sectioned
from .options import json_option, noise_options, seed_option
from .output import note, print_heading, print_json, print_table, progress
from .saving import refuse_inputs, save
from .values import FILE, NUMBER

_SMALLEST = 1e-300  # a smaller rate may have been rounded to zero


def _rate(point: dict[str, Any], key: str) -> str:
    """Return an error rate with its confidence interval. If no error was seen, return the best that is known."""
    low, high = point[f"{key}_interval"]
    if point[key]:
        return f"{point[key]:.2e} ({low:.1e} to {high:.1e})"
    calculated = point["ber_calculated" if key == "ber" else "wer_theory"]
    bound = point["ber_at_most"] if key == "ber" else calculated
    if calculated is not None and calculated >= _SMALLEST:
        return f"{calculated:.2e} calculated"
    if bound is not None and bound < high:
        return f"< {max(bound, _SMALLEST):.2e} calculated"
    return f"< {high:.1e}"


def _print_one_code(points: list[dict[str, Any]], axis: str) -> None:
    """Print one code's table, with a row for each level of noise."""
    if "caught" in points[0]:  # a CRC
        unit = "frame"
        counts = ["caught", "missed"]
    else:
        unit = "word"
        counts = [] if points[0]["code"] == "uncoded" else ["corrected", "flagged", "silently_wrong"]

    heading = ["Eb/N0" if axis == "ebn0" else axis, f"{unit}s", "bit error rate", f"{unit} error rate"]
    heading += [key.replace("_", " ") for key in counts]
    heading.append("goodput")
    rows = []
    for point in points:
        row = [f"{point[axis]:g}", point["words"], _rate(point, "ber"), _rate(point, "wer")]
        row += [point[key] for key in counts]
        row.append(f"{point['goodput']:.3f}")
        rows.append(row)
    print_table(rows, heading, "  ")


def _print(points: list[dict[str, Any]], axis: str) -> None:
    names = dict.fromkeys(point["code"] for point in points)
    for index, name in enumerate(names):
        own = [point for point in points if point["code"] == name]
        print_heading(f"{name} ({own[0]['n']},{own[0]['k']})", is_first=index == 0)
        _print_one_code(own, axis)
    click.echo("\nRanges are 95% confidence intervals. Where no error was seen, the rate is calculated if it can be.")
    click.echo("If not, < gives an upper bound: a calculated one, or else the top of the interval.")


@click.command(cls=Sectioned, short_help="Measure error rates on a noisy channel.")
@click.argument("code_names", metavar="CODE...", nargs=-1, required=True)
@noise_options
@click.option("--words", type=NUMBER, help="Words for each point. Default: until there are enough errors.")
@click.option("--interleave", type=NUMBER, default=1, help="The depth of a block interleaver.")
@click.option("--frame-bits", type=NUMBER, default=256, help="CRC: payload bits in a frame. Default: 256.")
@seed_option
@click.option("--plot", type=FILE, help="Draw the curves, as .svg, .png or .pdf.")
@click.option("--csv", "table", type=FILE, help="Write the points as CSV.")
@json_option
def ber(
    code_names: tuple[str, ...], plot: Path | None, table: Path | None, seed: int, as_json: bool, **options: Any
) -> None:
    """Compare error rates with uncoded transmission. A level of noise may be a list 1,2,5 or a range first:last:step.

    \b
    Examples:
      eccforge ber hamming:4 golay-24-12 --ebn0 0:10:1 --plot ber.png
      eccforge ber hamming:4 --channel burst --p 0.001 --interleave 8
    """
    from ..export.table import points_csv
    from ..golden import code
    from ..golden.noise.sweep import Noise, sweep

    refuse_inputs([plot, table])
    codes = [code(name) for name in dict.fromkeys(code_names)]
    levels = {axis: options[axis] for axis in ("ebn0", "sigma", "p")}
    noise = Noise.parse(options["channel"], levels, options["burst_length"])
    if plot:
        from ..export.pictures.canvas import format_of
        from ..export.pictures.curves import plot_points

        file_format = format_of(plot)  # a wrong suffix is refused before the long run
    with progress("error rates") as bar:
        sizes = {"words": options["words"], "depth": options["interleave"], "frame_bits": options["frame_bits"]}
        points = sweep(codes, noise, **sizes, seed=seed, progress=bar)
    if as_json:
        print_json({"channel": noise.kind, "seed": seed, "interleave": options["interleave"], "points": points})
    else:
        _print(points, noise.axis)
    contents: dict[Path, str | bytes] = {}
    if table:
        contents[table] = points_csv(points)
    if plot:
        contents[plot] = plot_points(points, noise.axis, file_format)
    save(contents)
    for path in contents:
        note(f"wrote {path}")
