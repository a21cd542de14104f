"""Who is near whom. Small sets are compared all with all, and large ones through a KD-tree."""

import numpy as np

from islands.model.arrays import Floats, Ints

ALL_PAIRS_UP_TO = 10_000


def nearest(points: Floats, queries: Floats, count: int = 1) -> tuple[Floats, Ints]:
    """Distances and rows of the `count` points nearest to each query, nearest first."""
    count = min(count, len(points))
    if len(points) * len(queries) <= ALL_PAIRS_UP_TO:
        apart = distances(queries, points)
        rows = apart.argmin(1)[:, None] if count == 1 else apart.argsort(1, "stable")[:, :count]
        return np.take_along_axis(apart, rows, axis=1), rows
    from scipy.spatial import KDTree  # noqa: PLC0415 (every job imports the archives)

    apart, rows = KDTree(points).query(queries, count)
    return apart.reshape(-1, count), rows.reshape(-1, count)


def distances(queries: Floats, points: Floats) -> Floats:
    """A row for each query. Leading axes are kept."""
    offsets = queries[..., :, None, :] - points[..., None, :, :]
    return np.sqrt(np.einsum("...d,...d->...", offsets, offsets))


def nearest_others(points: Floats, count: int, rows: Ints | None = None) -> Ints:
    """The neighbours of the points in `rows`, or of all. A point is not its own neighbour."""
    rows = np.arange(len(points)) if rows is None else rows
    found = nearest(points, points[rows], count + 1)[1]
    # Among twins a point need not come first, or at all.
    itself_last = np.argsort(found == rows[:, None], axis=1, kind="stable")
    return np.take_along_axis(found, itself_last, axis=1)[:, :-1]


def nearest_better(ranked: Floats, count: int = 1) -> tuple[Floats, Ints]:
    """For points given best first, the nearest `count` earlier ones; inf and -1 for none."""
    apart, rows = np.full((len(ranked), count), np.inf), np.full((len(ranked), count), -1)
    # The worse half finds enough better points among a few neighbours; then the rest is halved.
    end = len(ranked)
    while end > 1:
        start = end // 2 if end**2 > ALL_PAIRS_UP_TO else 1
        waiting, reach = np.arange(start, end), 4 * count + 4 if start > 1 else end
        while len(waiting):
            lengths, found = nearest(ranked[:end], ranked[waiting], reach)
            better = found < waiting[:, None]
            first = np.argsort(~better, axis=1, kind="stable")[:, :count]
            valid, columns = np.take_along_axis(better, first, axis=1), first.shape[1]
            apart[waiting, :columns] = np.where(
                valid, np.take_along_axis(lengths, first, axis=1), np.inf
            )
            rows[waiting, :columns] = np.where(valid, np.take_along_axis(found, first, axis=1), -1)
            waiting = waiting[valid.sum(axis=1) < np.minimum(count, waiting)]
            reach *= 4
        end = start
    return apart, rows
