"""A first answer: keep taking the LUT-sized group of terms that the most rows have in common."""

from collections.abc import Iterator

import numpy as np

from .sharing import Sums, members

_BEAM_WORK = 12_000  # words compared in one step of the beam search


def merge_twins(sums: Sums) -> None:
    """Share inputs that always appear together, as a CRC's state and data bits do."""
    twins: dict[int, int] = {}
    for signal in range(sums.rows.start):
        users = sums.users[signal]
        twins[users] = twins.get(users, 0) | 1 << signal
    for users, group in twins.items():
        if group.bit_count() > 1 and len(takers := sums.takers(group, users)) > 2:
            sums.extract(group, takers)


def share_greedily(sums: Sums) -> None:
    """Groups within one level go first, because a full one costs no row any depth."""
    for level in range(sums.depth - 1):
        _share_among(sums, range(level, level + 1))
    _share_among(sums, range(sums.depth - 1))


def _share_among(sums: Sums, levels: range) -> None:
    words = (len(sums.rows) + 63) // 64
    all_rows = (1 << len(sums.rows)) - 1

    def column(signal: int) -> np.ndarray:
        rows = sums.users[signal] >> sums.rows.start & all_rows
        return np.frombuffer(rows.to_bytes(8 * words, "little"), "<u8")

    signals = [signal for level in levels for signal in members(sums.at_level[level])]
    columns = np.array([column(signal) for signal in signals], np.uint64).reshape(-1, words)
    while len(signals) > 1:
        best_saving, best = 0, None
        for indexes, rows in _common_groups(columns, sums.lut):
            if rows.bit_count() * (len(indexes) - 1) - (sums.lut - 1) <= best_saving:
                continue
            group = sum(1 << signals[index] for index in indexes)
            if sums.size(group) > sums.lut:
                continue
            takers = sums.takers(group, rows << sums.rows.start)
            saving = len(takers) * (len(indexes) - 1) - (sums.lut - 1)
            if saving > best_saving:
                best_saving, best = saving, (indexes, group, takers)
        if best is None:
            return
        indexes, group, takers = best
        shared = sums.extract(group, takers)
        for index in indexes:
            columns[index] = column(signals[index])
        if sums.level[shared] in levels:
            signals.append(shared)
            columns = np.vstack([columns, column(shared)])


def _common_groups(columns: np.ndarray, lut: int) -> Iterator[tuple[list[int], int]]:
    """Beam search for groups of columns with many rows in common. Yields the largest groups first."""
    beam = max(1, min(24, _BEAM_WORK // columns.size))
    groups = np.zeros((1, 0), np.intp)
    common = np.full((1, columns.shape[1]), 2**64 - 1, np.uint64)
    found = []
    for _ in range(min(lut, len(columns))):
        counts = np.bitwise_count(common[:, None] & columns).sum(axis=2, dtype=np.int64)
        np.put_along_axis(counts, groups, 0, axis=1)
        # Unique keys, so that ties do not depend on how numpy sorts.
        keys = np.arange(counts.size) - counts.ravel() * counts.size
        best = np.sort(np.partition(keys, min(beam, keys.size) - 1)[:beam])
        parents, added = np.divmod(best[best < -counts.size] % counts.size, len(columns))
        if not len(parents):
            break
        groups = np.column_stack([groups[parents], added])
        common = common[parents] & columns[added]
        found.append((groups, common))
    for groups, common in reversed(found[1:]):
        for group, rows in zip(groups.tolist(), common, strict=True):
            yield group, int.from_bytes(rows.astype("<u8").tobytes(), "little")
