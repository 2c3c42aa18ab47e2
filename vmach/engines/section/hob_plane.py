"""Cuts one plane section through a pass of the hob.

A point of a cutting edge meets the plane once as it swings through the work. Those meeting
points, each taken into the work's frame at its own moment, outline the tooth's swept solid.
"""

import math
from typing import NamedTuple

import numpy as np

from vmach.engines.section.ring import (
    KEY,
    MAKER,
    compiled,
    distance_to_path,
    fan_area,
    find_crossings,
    inlined,
    matching_exit,
    path_between,
    splice,
    window,
)
from vmach.geometry.arrays import Floats, Ints

# The tool is drawn this much too small, in mm, so that a repeated sweep cuts nothing.
SHY = 1e-9
FAR = 1e7
FULL, TANGLED = -1, -2


class Pass(NamedTuple):
    poses: Floats  # rows of the hob's centre (x, y, z) and the work's cosine and sine
    rate: float  # poses per radian of the hob
    tilt: complex  # e^iA, of the swivel
    cuts: Ints  # the pose of each cut
    teeth: Floats  # (cuts, teeth): each tooth's place along the axis, or NaN
    edge: Floats  # rows of (axial, radial)
    blank_radii: Floats  # grown by a margin, at equal steps of the polar angle from -π
    pitch: float
    exponent: float  # of the chip thickness in the cutting force


class Tally(NamedTuple):
    """Per unit of face width, by cut."""

    area: Floats  # (cuts, teeth)
    thickness: Floats
    load: Floats  # (cuts, bins): Σ h^exponent·db·dθ, by the hob's angle θ from the work
    bin_width: float
    # Rows of (x, y, cut) along each new surface, with -1 at its end, for as long as there is room.
    paths: Floats
    path_rows: Ints  # one number: how many there would be


@inlined
def _between(poses: Floats, place: float, column: int) -> float:
    index = min(max(int(place), 0), len(poses) - 2)
    return poses[index, column] + (place - index) * (
        poses[index + 1, column] - poses[index, column]
    )


@inlined
def _meet(
    poses: Floats, tilt: complex, pose: int, rate: float, point: complex, z: float, angle: float
) -> tuple[float, complex, complex]:
    """Where an edge point meets the plane: the hob's angle, the place in the work, and e^iC."""
    axial, radial = point.real, point.imag
    to_lift, level = 1 / (radial * tilt.real), z - axial * tilt.imag
    # A point that never gets there is far from the work, and may stand anywhere behind.
    lift, forward = 2.0, 1.0
    # The hob rises or sinks as the tooth swings, so the moment is found by iteration.
    for _ in range(12):
        rough = lift
        lift = min(max((level - _between(poses, pose + angle * rate, 2)) * to_lift, -0.97), 0.97)
        forward = math.sqrt(1 - lift * lift)
        angle = math.asin(lift) if abs(lift - rough) > 1e-3 else angle + (lift - rough) / forward
        if abs(lift - rough) < 2e-5:
            break
    place = pose + angle * rate
    x = _between(poses, place, 0) - radial * forward
    y = _between(poses, place, 1) + axial * tilt.real - radial * lift * tilt.imag
    turn = complex(_between(poses, place, 3), _between(poses, place, 4))
    return angle, complex(x, y) * turn.conjugate(), turn


@inlined
def _outline(
    run: Pass, pose: int, axial: float, z: float, angle: float, turn: complex, tool: Floats
) -> None:
    """Rows of (x, y, hob angle), seen from the machine at one moment, between far side walls."""
    poses, edge = run.poses, run.edge
    # From the tip outwards: far from the work the outline folds over, and is held upright there.
    middle = len(edge) // 2
    for count in range(len(edge)):
        outward = 1 if count < middle else -1
        index = middle + count if count < middle else len(edge) - 1 - count
        row, point = index + 2, complex(axial + edge[index, 0], edge[index, 1])
        guess = tool[row - outward, 2] if count else angle
        swing, place, _ = _meet(poses, run.tilt, pose, run.rate, point, z, guess)
        place *= turn
        tool[row, 0], tool[row, 1], tool[row, 2] = place.real + SHY, place.imag, swing
        if count and outward * (place.imag - tool[row - outward, 1]) < SHY:
            tool[row, 1] = tool[row - outward, 1] + outward * SHY
    for end, inner, side in ((0, 1, -1), (len(tool) - 1, len(tool) - 2, 1)):
        tool[inner, 0], tool[inner, 1] = FAR, tool[inner - side, 1] + side * 1e-3
        tool[end, 0], tool[end, 1] = FAR, side * FAR


@inlined
def _load(
    run: Pass,
    tally: Tally,
    cut: int,
    tool: Floats,
    segment: int,
    new: Floats,
    edges: int,
    old: Floats,
) -> None:
    """Adds the chip between the paths `old` and `new`, whose first edge is the tool's `segment`."""
    nearest, thickest, loads = 0, tally.thickness[cut], tally.load
    for index in range(edges):
        at = min(max(segment + index - 2, 0), len(run.edge) - 2)
        along, out = run.edge[at + 1, 0] - run.edge[at, 0], run.edge[at + 1, 1] - run.edge[at, 1]
        angle = (tool[at + 2, 2] + tool[at + 3, 2]) / 2
        # The chip's normal lies in the gash, and the plane cuts it at a slant.
        rise = along * angle * (1 - angle * angle / 6) * run.tilt.real - out * run.tilt.imag
        slant = math.sqrt(1 - rise * rise / (along * along + out * out + 1e-300))
        dx, dy = new[index + 1, 0] - new[index, 0], new[index + 1, 1] - new[index, 1]
        load = 0.0
        for share in (0.21, 0.79):
            x, y = new[index, 0] + share * dx, new[index, 1] + share * dy
            across, nearest = distance_to_path(x, y, old, len(old), nearest)
            thickness = slant * across
            thickest = max(thickest, thickness)
            load += thickness**run.exponent / 2
        load *= math.sqrt(dx * dx + dy * dy) / slant / ((run.edge[at, 1] + run.edge[at + 1, 1]) / 2)
        bins = loads.shape[1]
        place = min(max(angle / tally.bin_width + bins / 2, 0.0), bins - 1.001)
        loads[cut, int(place)] += load * (1 - place + int(place))
        loads[cut, int(place) + 1] += load * (place - int(place))
    tally.thickness[cut] = thickest


@inlined
def _trace(tally: Tally, rows: Floats, count: int, cut: int) -> None:
    paths, first = tally.paths, tally.path_rows[0]
    tally.path_rows[0] = first + count
    if first + count <= len(paths):
        for row in range(count):
            paths[first + row, 0], paths[first + row, 1] = rows[row, 0], rows[row, 1]
            paths[first + row, 2] = cut if row < count - 1 else -1


@compiled
def cut_plane(ring: Floats, size: int, z: float, run: Pass, tally: Tally) -> tuple[int, int]:
    """Returns the ring's new size and 0; or FULL or TANGLED, and the cut at which that happened."""
    tool, found = np.zeros((len(run.edge) + 4, 3)), np.zeros((512, 4))
    local, old = np.zeros((len(ring), 2)), np.zeros((len(ring) + 2, 2))
    new, rows = np.zeros((len(tool) + 2, 2)), np.zeros((len(tool) + 2, 4))
    tip, radii, poses, teeth = run.edge[:, 1].max(), run.blank_radii, run.poses, run.teeth
    for cut, pose in enumerate(run.cuts):
        for tooth in range(teeth.shape[1]):
            axial = teeth[cut, tooth]
            if not abs(z - poses[pose, 2] - axial * run.tilt.imag) < 0.95 * tip:
                continue
            angle, place, turn = _meet(poses, run.tilt, pose, run.rate, complex(axial, tip), z, 0.0)
            polar, radius = (
                math.atan2(place.imag, place.real),
                math.sqrt((place * place.conjugate()).real),
            )
            cos, sin = turn.real, turn.imag
            if radius > radii[int((polar / math.pi + 1) / 2 * (len(radii) - 1) + 0.5)]:
                continue
            _outline(run, pose, axial, z, angle, turn, tool)
            spread = 2.2 * run.pitch / radius
            first, last = window(ring, size, polar - spread, polar + spread)
            for row in range(first, last + 1):
                local[row - first, 0] = ring[row, 0] * cos - ring[row, 1] * sin
                local[row - first, 1] = ring[row, 0] * sin + ring[row, 1] * cos
            crossings = find_crossings(local, last - first + 1, tool, found)
            if crossings < 0:
                return TANGLED, cut
            entry, growth = 0, 0
            while entry < crossings:
                leaving = matching_exit(found, crossings, entry)
                start, end = found[entry], found[leaving]
                olds = path_between(local, 0, start, end, old)
                news = path_between(tool, 1, start, end, new)
                if size + news >= len(ring):
                    return FULL, cut
                tally.area[cut, tooth] += fan_area(old, olds) - fan_area(new, news)
                _load(run, tally, cut, tool, int(start[1]), new, news - 1, old[:olds])

                # Earlier splices of this sweep have moved the rows, but not their order.
                before, after = first + growth + int(start[0]), first + growth + int(end[0])
                low, high = ring[before, KEY], ring[after + 1, KEY]
                for row in range(news):
                    rows[row, 0] = new[row, 0] * cos + new[row, 1] * sin
                    rows[row, 1] = new[row, 1] * cos - new[row, 0] * sin
                    rows[row, KEY] = low + (high - low) * (row + 1) / (news + 1)
                    rows[row, MAKER] = cut
                _trace(tally, rows, news, cut)
                rows[news - 1, MAKER] = ring[after, MAKER]
                size = splice(ring, size, before, after, rows, news)
                growth += news - (after - before)
                entry = leaving + 1
    return size, 0
