"""Where a network's pipeline registers go."""

from collections.abc import Sequence
from itertools import accumulate

from .network import Network


def last_uses(network: Network, outputs: Sequence[int]) -> dict[int, int]:
    """For each signal that matters, the level of its last reader; past the last level for an output."""
    uses = dict.fromkeys(outputs, network.depth(outputs) + 1)
    for signal in network.needed(outputs):
        for source in network.gates[signal].inputs:
            uses[source] = max(uses.get(source, 0), network.level[signal])
    return uses


def place_registers(network: Network, outputs: Sequence[int], stages: int) -> list[int]:
    """The level that each register follows: the shortest longest stage first, then the fewest flip-flops.

    Registers that have no gap between levels left to fill go at the output.
    """
    depth = network.depth(outputs)
    inner = max(0, min(stages, depth - 1))
    longest = -(-depth // (inner + 1))
    change = [0] * (depth + 2)
    for signal, until in last_uses(network, outputs).items():
        change[network.level[signal]] += 1
        change[until] -= 1
    widths = list(accumulate(change))
    best: dict[int, tuple[int, list[int]]] = {0: (0, [])}
    for _ in range(inner):
        best = {
            cut: min(options)
            for cut in range(1, depth)
            if (
                options := [
                    (flops + widths[cut], [*cuts, cut])
                    for last, (flops, cuts) in best.items()
                    if 0 < cut - last <= longest
                ]
            )
        }
    cuts = min(choice for last, choice in best.items() if depth - last <= longest)[1]
    return cuts + [depth] * (stages - inner)
