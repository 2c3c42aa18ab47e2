"""A prismatic cut on polygons, with GEOS. It shares no Boolean code with the brep engine."""

from functools import lru_cache

import numpy as np
import shapely

from vmach.geometry.arcs import Arcs, Surface
from vmach.geometry.arrays import Points, xy
from vmach.geometry.loops import polygon

# Chords stand for arcs within this share of the size of a tool's tooth, and within this in mm.
SAGITTA, MOST_SAGITTA = 1e-5, 1e-4
FAR = 1e6


def cut_once(
    stock: Arcs, tool: Arcs, centre: complex, turn: complex
) -> tuple[Arcs, Arcs, Arcs, int]:
    """The stock afterwards, the chip's free and cut surfaces, and no retries."""
    corners, sagitta = _corners(tool)
    stock = stock.refined(sagitta=sagitta) if stock.curvature.any() else stock
    region, cutter = _region(stock), shapely.Polygon(xy(corners * turn + centre))
    chip = region.intersection(cutter)
    if chip.area < 1e-6 * chip.length or chip.is_empty:
        return stock, stock[:0], stock[:0], 0
    outline, real = _edges(chip, stock), cutter.exterior
    shapely.prepare(real)
    is_cut = shapely.dwithin(real, shapely.points(xy(outline.middle)), 1e-9)
    after = _edges(region.difference(cutter), stock)
    return after, outline[~is_cut], outline[is_cut].made_by(Surface.CUT), 0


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
    return region if stock.area() > 0 else shapely.box(-FAR, -FAR, FAR, FAR).difference(region)


def _edges(region: shapely.Geometry, before: Arcs) -> Arcs:
    """With the material on their left, and the surface of the edge that each came from."""
    parts = shapely.get_parts(shapely.orient_polygons(region))
    rings = shapely.get_rings(parts[shapely.area(parts) > 1e-12])
    edges = Arcs.joined(Arcs.chain(shapely.get_coordinates(ring) @ [1, 1j]) for ring in rings)
    edges = edges[(edges.chord > 1e-12) & (edges.chord < FAR)].made_by(Surface.CUT)
    for surface in (Surface.BLANK, Surface.WALL):
        old = before[before.surface == surface]
        lines = shapely.multilinestrings(xy(np.column_stack([old.start, old.end])))
        if len(old):
            shapely.prepare(lines)
            edges.surface[shapely.dwithin(lines, shapely.points(xy(edges.middle)), 1e-9)] = surface
    return edges
