"""Means of the diagonals of self-similarity matrices, without building the matrices."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

__all__ = ["diagonal_means"]


def diagonal_means(features: NDArray, *, segment: int, step: int, lags: int) -> NDArray[np.float64]:
    """Give the mean Euclidean distance between frames ``k`` apart, in each long-term segment.

    Overlapping segments share their distances: each is computed once, and a running sum along
    its lag gives every segment's total by one subtraction.

    Parameters
    ----------
    features
        Shape (frames, dimensions).
    segment, step
        Length of a segment and distance between starts, in frames. Only whole segments count.
    lags
        How many diagonals, the main one first; at most ``segment``.

    Returns
    -------
    Shape (segments, lags).

    Examples
    --------
    >>> diagonal_means(np.array([[0.0], [3], [0], [3]]), segment=4, step=1, lags=3).tolist()
    [[0.0, 3.0, 0.0]]
    """
    by_dimension = np.ascontiguousarray(features.T)
    starts = np.arange(0, len(features) - segment + 1, step)
    means = np.zeros((len(starts), lags))
    running = np.zeros(len(features) + 1)
    for lag in range(1, lags):
        difference = by_dimension[:, lag:] - by_dimension[:, :-lag]
        distances = np.sqrt(np.einsum("dt,dt->t", difference, difference))
        np.cumsum(distances, dtype=float, out=running[1 : len(distances) + 1])
        means[:, lag] = (running[starts + segment - lag] - running[starts]) / (segment - lag)
    return means
