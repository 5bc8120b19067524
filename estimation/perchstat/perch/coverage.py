"""How much of a stretch of time was watched."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def is_watched(watches: ArrayLike, times: ArrayLike) -> NDArray[np.bool_]:
    """Whether each time lies in one of the ordered, separate `watches`: start included, end not."""
    return np.searchsorted(np.ravel(watches), np.asarray(times, dtype=float), side="right") % 2 == 1


def watched_hours(watches: ArrayLike, start_hours: ArrayLike, end_hours: ArrayLike) -> NDArray[np.float64]:
    """The time between each start and end that lies in `watches`: ordered, separate rows of start and end.

    >>> watched_hours([[0, 2], [5, 6]], [1, 2], [5.5, 5]).tolist()
    [1.5, 0.0]
    """
    intervals = np.asarray(watches, dtype=float).reshape(-1, 2)
    starts, ends = np.asarray(start_hours, dtype=float), np.asarray(end_hours, dtype=float)
    if not len(intervals):
        return np.zeros_like(starts)
    so_far = np.repeat(np.concatenate([[0], np.cumsum(intervals[:, 1] - intervals[:, 0])]), 2)[1:-1]
    return np.interp(ends, intervals.ravel(), so_far) - np.interp(starts, intervals.ravel(), so_far)
