"""Hobs a blank in many plane sections at once."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from vmach.engines.section.hob_plane import FULL, Pass, Tally, cut_plane
from vmach.engines.section.record import HobRecord
from vmach.errors import KernelError
from vmach.gears.blank import Blank
from vmach.geometry.arcs import Arcs, Surface
from vmach.geometry.arrays import Floats, Ints, Mask, xy
from vmach.machines.hobber import HobMotion
from vmach.tools.hob import Hob

PLANES_PER_TASK = 4


def hob_blank(
    blank: Blank,
    hob: Hob,
    passes: Sequence[HobMotion],
    exponent: float,
    heights: Floats,
    error: float,
    workers: int,
    progress: Callable[[int, int], None],
) -> HobRecord:
    """Cuts the slab between evenly spaced `heights`, with its polygon within `error`."""
    weights = np.abs(np.gradient(heights))
    weights[[0, -1]] /= 2
    ring = _ring(blank, hob, error)
    runs = _passes(hob, passes, ring[:, :2] @ [1, 1j], exponent)
    # Narrower bins would show the planes as ripple in the force.
    bin_width = max(2 * weights[1] / hob.outer_radius, math.radians(1.5))

    def cut_planes(planes: Ints) -> tuple[list[Arcs], list[Tally]]:
        tallies = [_tally(run, bin_width) for run in runs]
        outlines = [_cut_plane(ring, heights[p], weights[p], runs, tallies) for p in planes]
        return outlines, tallies

    inner = np.arange(1, len(heights) - 1)
    # The two faces go first and alone, so that their tally tells entry and exit.
    tasks = [
        np.array([0]),
        np.array([-1]),
        *np.array_split(inner, math.ceil(len(inner) / PLANES_PER_TASK)),
    ]
    outlines: list[Arcs] = []
    faces: list[Mask] = []
    totals = [_tally(run, bin_width) for run in runs]
    pool = ThreadPoolExecutor(workers)
    try:
        # In order, so that the sums do not depend on the number of workers.
        for done, tallies in pool.map(cut_planes, tasks):
            outlines += done
            if len(faces) < 2:
                faces.append(np.concatenate([tally.area.any(axis=1) for tally in tallies]))
            for total, tally in zip(totals, tallies, strict=True):
                _add(total, tally, 1)
            progress(len(outlines), len(heights))
    finally:
        pool.shutdown(cancel_futures=True)
    angles = np.concatenate([motion.hob_angle[motion.cuts] for motion in passes])
    return HobRecord(
        heights,
        [outlines[0], *outlines[2:], outlines[1]],
        np.concatenate([total.area for total in totals]),
        np.concatenate([run.teeth for run in runs]),
        np.round(np.abs(angles) * hob.gashes / (2 * np.pi)).astype(int) % hob.gashes,
        np.concatenate([total.thickness for total in totals]),
        np.concatenate([total.load / bin_width for total in totals]),
        np.column_stack(faces),
        weights,
    )


def traced_planes(
    blank: Blank, hob: Hob, passes: Sequence[HobMotion], heights: Floats, workers: int
) -> Iterator[tuple[Floats, Floats]]:
    """For each plane: every surface that a cut left, as in `Tally.paths`, and each cut's area."""
    start = _ring(blank, hob, hob.module / 1000)
    runs = _passes(hob, passes, start[:, :2] @ [1, 1j], 1.0)

    def trace(z: float) -> tuple[Floats, Floats]:
        rows, paths, areas = start, [], [np.zeros(0)]
        for run in runs:
            before = sum(map(len, areas))
            rows, tally = _cut_pass(rows, z, run, 1.0, before, len(run.cuts))
            own = tally.paths[: tally.path_rows[0]]
            own[:, 2] += before * (own[:, 2] >= 0)
            paths.append(own)
            areas.append(tally.area.sum(axis=1))
        return np.vstack(paths), np.concatenate(areas)

    pool = ThreadPoolExecutor(workers)
    try:
        yield from pool.map(trace, heights)
    finally:
        pool.shutdown(cancel_futures=True)


def _ring(blank: Blank, hob: Hob, error: float) -> Floats:
    corners = blank.outline.refined(hob.module / 2, error).start
    return np.column_stack([xy(corners), np.unwrap(np.angle(corners)), -np.ones(len(corners))])


def _passes(hob: Hob, motions: Sequence[HobMotion], blank: Floats, exponent: float) -> list[Pass]:
    polar = np.linspace(-np.pi, np.pi, 4097)
    radii = np.interp(polar, np.angle(blank), np.abs(blank), period=2 * np.pi) + 1.5 * hob.module
    runs = []
    for motion in motions:
        teeth = hob.teeth(motion.hob_angle[motion.cuts])
        poses = np.column_stack([motion.centre, xy(np.exp(1j * motion.work_angle))])
        rate, tilt = 1 / float(np.diff(motion.hob_angle[:2])[0]), cmath.rect(1, motion.swivel)
        shape = xy(hob.edge()).T.copy(), radii, hob.axial_pitch / tilt.real
        runs.append(Pass(poses, rate, tilt, motion.cuts, teeth, *shape, exponent))
    return runs


def _tally(run: Pass, bin_width: float, path_rows: int = 0) -> Tally:
    bins = 2 * math.ceil(1.2 / bin_width - 1e-6)
    cuts = len(run.cuts)
    sums = np.zeros(run.teeth.shape), np.zeros(cuts), np.zeros((cuts, bins), "f4")
    return Tally(*sums, bin_width, np.zeros((path_rows, 3)), np.zeros(1, int))


def _add(total: Tally, part: Tally, weight: float) -> None:
    total.area[:] += weight * part.area
    total.load[:] += weight * part.load
    np.maximum(total.thickness, part.thickness, out=total.thickness)


def _cut_plane(
    blank: Floats, z: float, weight: float, runs: Sequence[Pass], totals: Sequence[Tally]
) -> Arcs:
    rows, cuts_before = blank, 0
    for run, total in zip(runs, totals, strict=True):
        rows, tally = _cut_pass(rows, z, run, total.bin_width, cuts_before)
        _add(total, tally, weight)
        cuts_before += len(run.cuts)
    return _outline(rows)


def _cut_pass(
    rows: Floats, z: float, run: Pass, bin_width: float, cuts_before: int, traced: int = 0
) -> tuple[Floats, Tally]:
    """The ring afterwards. With a guess of the rows to be `traced`, the tally holds its paths."""
    room = 20 * len(rows)
    while True:
        ring, tally = np.resize(rows, (room, 4)), _tally(run, bin_width, 8 * traced)
        size, cut = cut_plane(ring, len(rows), z, run, tally)
        if size == FULL:
            room *= 4
        elif size < 0:
            raise KernelError(
                f"Cut {cuts_before + cut + 1} reaches further around the section at z = {z:.3f} "
                "than the section engine can follow. Use more teeth of a smaller module."
            )
        elif traced and tally.path_rows[0] > len(tally.paths):
            traced = int(tally.path_rows[0])
        else:
            return ring[:size], tally


def _outline(rows: Floats) -> Arcs:
    points = rows[:, 0] + 1j * rows[:, 1]
    rows = rows[np.abs(np.roll(points, -1) - points) > 1e-8]
    points = rows[:, 0] + 1j * rows[:, 1]
    surface = np.where(rows[:, 3] < 0, Surface.BLANK, Surface.CUT)
    return Arcs(points, np.roll(points, -1), np.zeros(len(points)), surface)
