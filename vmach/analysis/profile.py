"""The cut outline as a few smooth curves per tooth, fit for a CAD system."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs, Surface
from vmach.geometry.arrays import Floats, Ints, Mask, Points, xy
from vmach.geometry.loops import kinks, polyline
from vmach.geometry.spline_fit import Spline, fit_spline

Curve = Spline | Arcs

# In tolerances: how near a curve stays to a smooth surface, and at worst to a working flank.
SMOOTH_FIT, FLANK_FIT = 0.25, 1.7
# In modules: how far a curve may smooth over the notches of a fillet, and the shortest face.
NOTCH_FIT, SHORTEST_FACE = 0.03, 0.02
SHARP = 0.3  # radians


@dataclass(frozen=True)
class Profile:
    curves: list[Curve]
    flank_error: float  # the largest distance from the as-cut working flanks
    error: float  # and from the whole as-cut outline

    def points(self, sagitta: float) -> Points:
        """The closed outline, without its first point repeated."""
        return np.concatenate([_points(curve, sagitta)[:-1] for curve in self.curves])


def smooth_profile(
    outline: Arcs, flank_edges: Sequence[Ints], module: float, tolerance: float
) -> Profile:
    flank = np.full(len(outline), -1)
    for number, edges in enumerate(flank_edges):
        flank[edges] = number
    tolerance = min(tolerance, module / 500)
    notch = _notch_depth(outline)
    breaks = _breaks(outline, flank, notch, module)
    runs = [
        np.arange(a, b) % len(outline) for a, b in pairwise([*breaks, breaks[0] + len(outline)])
    ]
    # Smoothing can make a thin neck cross itself; then follow the cut more closely.
    for looseness in (1.0, 0.3, 0.1):
        on_flank = np.minimum(
            SMOOTH_FIT * tolerance + _ridge_height(outline), FLANK_FIT * tolerance
        )
        elsewhere = FLANK_FIT * tolerance + np.minimum(notch, NOTCH_FIT * module)
        allowed = looseness * np.where(flank >= 0, on_flank, elsewhere)
        allowed[outline.surface == Surface.BLANK] = SMOOTH_FIT * tolerance
        curves = [_fit(outline[run], allowed[run]) for run in runs]
        if shapely.LinearRing(xy(Profile(curves, 0, 0).points(tolerance))).is_simple:
            errors = np.zeros(len(outline))
            for run, curve in zip(runs, curves, strict=True):
                errors[run] = _distances(outline[run], curve, tolerance / 100)
            return Profile(curves, float(errors[flank >= 0].max(initial=0)), float(errors.max()))
    raise KernelError("The smoothed outline crosses itself. Use more process.strokes.")


def _widened(at_corners: Floats) -> Floats:
    """For each edge, the largest value at the corners within two edges of it."""
    return np.max([np.roll(at_corners, shift) for shift in range(-3, 3)], axis=0)


def _ridge_height(outline: Arcs) -> Floats:
    longer = np.maximum(outline.length, np.roll(outline.length, 1))
    return _widened(np.abs(kinks(outline)) * longer / 10)


def _notch_depth(outline: Arcs) -> Floats:
    """A tool's corner leaves a saw-tooth of concave notches."""
    shorter = np.minimum(outline.length, np.roll(outline.length, 1))
    return _widened(np.clip(-kinks(outline), 0, 1) * shorter)


def _breaks(outline: Arcs, flank: Ints, notch: Floats, module: float) -> list[int]:
    """The edges at which a face begins. Real corners come first, and no face is tiny."""

    def changes(labels: Ints) -> Mask:
        return labels != np.roll(labels, 1)

    corner = (kinks(outline) > SHARP) & (notch < 1e-4 * module)
    place = np.cumsum(outline.length) - outline.length
    total = outline.length.sum()
    taken: list[int] = []
    for wanted, shortest in (
        (changes(outline.surface), SHORTEST_FACE / 20),
        (corner, SHORTEST_FACE),
        (changes(flank), 5 * SHORTEST_FACE),
    ):
        for edge in np.flatnonzero(wanted):
            apart = np.abs(place[taken] - place[edge])
            if np.minimum(apart, total - apart).min(initial=np.inf) > shortest * module:
                taken.append(int(edge))
    return sorted(taken) if len(taken) > 3 else [len(outline) * part // 4 for part in range(4)]


def _fit(run: Arcs, allowed: Floats) -> Curve:
    """A true arc where the run is one, as the tip land of a circular gear is."""
    arc = Arcs.through(run.start[:1], run.middle[len(run) // 2 :][:1], run.end[-1:])
    on_arc = np.abs(arc.offset(np.append(run.start, run.middle))).max() < 1e-7
    if on_arc and np.abs(run.turn.sum()) < 2:
        return arc
    return fit_spline(run, allowed)


def _points(curve: Curve, sagitta: float) -> Points:
    return curve.points(sagitta) if isinstance(curve, Spline) else polyline(curve, sagitta=sagitta)


def _distances(run: Arcs, curve: Curve, sagitta: float) -> Floats:
    """The largest distance of each arc from the curve."""
    samples = run.at(np.linspace(-1, 1, 5)[:, None] * run.reach)
    line = shapely.linestrings(xy(_points(curve, sagitta)))
    return shapely.distance(line, shapely.points(xy(samples))).max(axis=0)
