"""A prismatic cut on polygons, with GEOS. It shares no Boolean code with the brep engine."""

from functools import lru_cache

import numpy as np
import shapely

from vmach.geometry.arcs import Arcs, Surface
from vmach.geometry.arrays import Points, cross, xy
from vmach.geometry.loops import polygon

# Chords stand for arcs within this share of the size of a tool's tooth, and within this in mm.
SAGITTA, MOST_SAGITTA = 1e-5, 1e-4
FAR = 1e6


def cut_once(
    stock: Arcs, tool: Arcs, centre: complex, turn: complex
) -> tuple[Arcs, Arcs, Arcs, int]:
    """The stock afterwards, the chip's free and cut surfaces, and no retries."""
    corners, sagitta = _corners(tool)
    stock = stock if stock.are_straight else stock.refined(sagitta=sagitta)
    region, cutter = _region(stock), shapely.Polygon(xy(corners * turn + centre))
    chip = region.intersection(cutter)
    if chip.area < 1e-6 * chip.length or chip.is_empty:
        return stock, stock[:0], stock[:0], 0
    outline, real = _edges(chip), cutter.exterior
    shapely.prepare(real)
    is_cut = shapely.dwithin(real, shapely.points(xy(outline.middle)), 1e-9)
    after, free = (
        _traced(own, stock) for own in (_edges(region.difference(cutter)), outline[~is_cut])
    )
    return after, free, outline[is_cut], 0


@lru_cache(256)
def _corners(tool: Arcs) -> tuple[Points, float]:
    low, high = tool.bounds
    sagitta = min(SAGITTA * abs(high - low), MOST_SAGITTA)
    return shapely.get_coordinates(polygon(tool, sagitta)) @ [1, 1j], sagitta


def _region(stock: Arcs) -> shapely.Geometry:
    """From loops whose edges are in order. A ring's outside is open, so it gets a far frame."""
    ends = np.flatnonzero(np.abs(stock.end[:-1] - stock.start[1:]) > 1e-9) + 1
    region = shapely.Polygon()
    for corners in np.split(stock.start, ends):
        loop = shapely.Polygon(xy(corners))
        region = region.symmetric_difference(loop) if not region.is_empty else loop
    is_gear = cross(stock.start, stock.end).sum() > 0
    return region if is_gear else shapely.box(-FAR, -FAR, FAR, FAR).difference(region)


def _edges(region: shapely.Geometry) -> Arcs:
    """With the material on their left."""
    region = shapely.orient_polygons(region)
    if isinstance(region, shapely.Polygon) and region.area > 1e-12:
        rings = [region.exterior, *region.interiors]
    else:
        parts = shapely.get_parts(region)
        rings = shapely.get_rings(parts[shapely.area(parts) > 1e-12])
    corners = (shapely.get_coordinates(ring).view(complex)[:, 0] for ring in rings)
    edges = Arcs.joined(Arcs.chain(own, surface=Surface.CUT) for own in corners)
    return edges[(edges.chord > 1e-12) & (edges.chord < FAR)]


def _traced(edges: Arcs, before: Arcs) -> Arcs:
    """Each with the surface of the edge that it came from."""
    old = before[before.surface != Surface.CUT]
    seen = (edges.start + edges.end)[:, None] / 2 - old.start
    seen *= old.direction.conj()
    edge, source = np.nonzero(np.abs(seen.imag) <= 1e-9)
    is_on = np.abs(seen.real[edge, source] - old.chord[source] / 2) <= old.chord[source] / 2
    edges.surface[edge[is_on]] = old.surface[source[is_on]]
    return edges
