"""Distances between neighbours, and the sub-flocks that they make."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Integers, sample
from ..frame import Frame

MOST_NEAREST = 100_000
MOST_LINKED = 20_000
_BLOCK = 500


def nearest_distances(frame: Frame, rank: int = 1, most: int = MOST_NEAREST) -> Floats:
    """Each bird's distance to its `rank`-th nearest neighbour, NaN if it has none.

    Of a larger flock only `most` birds are asked, but their neighbours are sought among all.
    """
    distances = frame.neighbours(sample(len(frame), most), [rank])[0]
    return np.where(np.isfinite(distances), distances, np.nan).ravel()


def _linked_groups(frame: Frame, link: float) -> Integers:
    """Joins groups a block of birds at a time, so that a dense flock cannot fill the memory."""
    count = len(frame)
    group = np.arange(count)
    for first in range(0, count, _BLOCK):
        rows = frame.tree.indices[first : first + _BLOCK]
        pairs = frame.select(rows).tree.sparse_distance_matrix(
            frame.tree, link, output_type="ndarray"
        )
        ends = (group[rows[pairs["i"]]], group[pairs["j"]])
        links = coo_matrix((np.ones(len(pairs), dtype=bool), ends), shape=(count, count))
        group = connected_components(links, directed=False)[1][group].astype(np.int64)
    return group


def subflocks(frame: Frame, link: float | None = None, most: int = MOST_LINKED) -> Integers:
    """Each bird's sub-flock, numbered from 0 for the largest.

    Birds within `link` of each other belong together; the default is `Frame.link_distance`. Of a
    larger flock `most` birds are linked, and every other bird joins the nearest of them.
    """
    linked = frame.thinned(most)
    group = _linked_groups(linked, linked.link_distance if link is None else link)
    if linked is not frame:
        group = group[linked.tree.query(frame.points)[1]]
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[group]


def largest_subflock(frame: Frame, link: float | None = None) -> Frame:
    """The frame without its stragglers and splinters, as a field study would choose it."""
    return frame.select(subflocks(frame, link) == 0)
