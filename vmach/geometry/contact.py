"""How far the edges of the stock reach into a tool."""

from dataclasses import dataclass

import numpy as np

from vmach.geometry.arcs import Arcs
from vmach.geometry.arrays import Floats, Ints, Mask, Points
from vmach.geometry.crossings import pair_crossings, signed_depth


@dataclass(frozen=True)
class Contact:
    """Sample points of the stock's edges near a tool, with their depth inside it.

    Every stretch of an edge that lies inside the tool holds a sample.
    """

    edge: Ints
    points: Points
    depth: Floats
    stock_crossing: Ints  # pairs of edges that cross, by their number on either side
    tool_crossing: Ints

    @property
    def deepest(self) -> float:
        return float(self.depth.max(initial=-np.inf))

    def edges_within(self, gap: float) -> Ints:
        return np.unique(self.edge[self.depth > -gap])


def find_contact(stock: Arcs, tool: Arcs, gap: float) -> Contact:
    """Samples of all edges that lie in the closed outline `tool`, or within `gap` of it."""
    radius = stock.length / 2 + gap
    close = np.flatnonzero(in_box(stock.middle, radius, tool))
    if len(close):
        close = close[signed_depth(tool, stock.middle[close]) > -radius[close]]
    if not len(close):
        return Contact(close, np.zeros(0, complex), np.zeros(0), close, close)
    edges = stock[close]
    apart = np.abs(edges.middle[:, None] - tool.middle)
    edge, tool_edge = np.nonzero(apart <= radius[close, None] + tool.length / 2)
    pair, crossing = pair_crossings(edges[edge], tool[tool_edge])

    every = np.arange(len(edges))
    owner = np.concatenate([every, every, edge[pair]])
    stops = np.concatenate([-edges.reach, edges.reach, crossing])
    order = np.lexsort((stops, owner))
    owner, stops = owner[order], stops[order]
    same = owner[1:] == owner[:-1]
    owner = np.concatenate([owner, owner[1:][same]])
    points = edges[owner].at(np.concatenate([stops, (stops[1:] + stops[:-1])[same] / 2]))
    pair = np.unique(pair)
    crossing_edges = close[edge[pair]], tool_edge[pair]
    return Contact(close[owner], points, signed_depth(tool, points), *crossing_edges)


def in_box(centres: Points, radius: Floats | float, outline: Arcs) -> Mask:
    """Which discs reach the bounding box of an outline."""
    low, high = outline.bounds
    return (
        (centres.real + radius > low.real)
        & (centres.real - radius < high.real)
        & (centres.imag + radius > low.imag)
        & (centres.imag - radius < high.imag)
    )
