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
    leaf,
    matching_exit,
    near_tool,
    park,
    path_between,
    splice,
    window,
)
from vmach.geometry.arrays import Floats, Ints

# The tool is drawn this much too small, in mm, so that a repeated sweep cuts nothing.
SHY = 1e-9
FAR = 1e7
# In radians of the hob: how well a moment is found, and how far from the tip's a series holds.
SETTLED, WIDE = 2e-5, 0.4
FULL, TANGLED = -1, -2


class Pass(NamedTuple):
    poses: Floats  # rows of the hob's centre (x, y, z) and the work's cosine and sine
    rate: float  # poses per radian of the hob
    tilt: complex  # e^iA, of the swivel
    first: int  # how many cuts of the job come before these
    cuts: Ints  # the pose of each cut
    teeth: Floats  # (cuts, teeth): each tooth's place along the axis, or NaN
    edge: Floats  # a row of axial places, and one of radii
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
def _in_work(
    poses: Floats, tilt: complex, place: float, point: complex, lift: float, forward: float
) -> tuple[complex, complex]:
    """An edge point at the hob angle of that sine and cosine, and e^iC."""
    x = _between(poses, place, 0) - point.imag * forward
    y = _between(poses, place, 1) + point.real * tilt.real - point.imag * lift * tilt.imag
    turn = complex(_between(poses, place, 3), _between(poses, place, 4))
    # Between poses it is a little short. Turning there and back would then move the stock.
    turn *= (3 - turn.real**2 - turn.imag**2) / 2
    return complex(x, y) * turn.conjugate(), turn


@leaf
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
        if abs(lift - rough) < SETTLED:
            break
    place, turn = _in_work(poses, tilt, pose + angle * rate, point, lift, forward)
    return angle, place, turn


@leaf
def _swings(
    edge: Floats, tilt: complex, level: float, climb: float, angle: float, met: Floats
) -> None:
    """Columns of (sine, cosine, angle) at which the edge's points meet the plane.

    The tooth's middle meets it at `angle`, `level` above the hob's axis, which then rises by
    `climb` per radian. With no branch and no table, the processor takes several points at once.
    """
    sine, cosine = math.sin(angle), math.cos(angle)
    met[2] = angle
    for _ in range(2):
        for index in range(edge.shape[1]):
            rise = level - edge[0, index] * tilt.imag - climb * (met[2, index] - angle)
            lift = min(max(rise / (edge[1, index] * tilt.real), -0.97), 0.97)
            forward = math.sqrt(1 - lift * lift)
            # The series of asin. Past WIDE, the point is found again.
            s = lift * cosine - forward * sine
            q = s * s
            met[0, index], met[1, index] = lift, forward
            met[2, index] = angle + s + s * q * (1 / 6 + q * (3 / 40 + q * (5 / 112 + q / 30)))


@leaf
def _outline(
    run: Pass,
    pose: int,
    axial: float,
    z: float,
    angle: float,
    turn: complex,
    met: Floats,
    tool: Floats,
) -> None:
    """Rows of (x, y, hob angle), seen from the machine at one moment, between far side walls."""
    poses, edge, tilt, rate = run.poses, run.edge, run.tilt, run.rate
    level, height = z - axial * tilt.imag, _between(poses, pose + angle * rate, 2)
    climb = (_between(poses, pose + (angle + 0.05) * rate, 2) - height) / 0.05
    _swings(edge, tilt, level - height, climb, angle, met)
    for index in range(edge.shape[1]):
        along, radial = axial + edge[0, index], edge[1, index]
        lift, forward, swing = met[0, index], met[1, index], met[2, index]
        place = pose + swing * rate
        rise = z - along * tilt.imag - _between(poses, place, 2)
        slip = min(max(rise / (radial * tilt.real), -0.97), 0.97) - lift
        if abs(slip) < SETTLED and abs(swing - angle) < WIDE:
            further = slip / forward
            swing, place = swing + further, place + further * rate
            lift, forward = lift + slip, forward - further * lift
            point, _ = _in_work(poses, tilt, place, complex(along, radial), lift, forward)
        else:
            swing, point, _ = _meet(poses, tilt, pose, rate, complex(along, radial), z, swing)
        point *= turn
        row = index + 2
        tool[row, 0], tool[row, 1], tool[row, 2] = point.real + SHY, point.imag, swing
    # From the tip outwards: far from the work the outline folds over, and is held upright there.
    middle = len(tool) // 2
    for row in range(middle + 1, len(tool) - 2):
        tool[row, 1] = max(tool[row, 1], tool[row - 1, 1] + SHY)
    for row in range(middle - 1, 1, -1):
        tool[row, 1] = min(tool[row, 1], tool[row + 1, 1] - SHY)
    for end, inner, side in ((0, 1, -1), (len(tool) - 1, len(tool) - 2, 1)):
        tool[inner, 0], tool[inner, 1] = FAR, tool[inner - side, 1] + side * 1e-3
        tool[end, 0], tool[end, 1] = FAR, side * FAR


@leaf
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
    nearest, thickest, loads, edge = 0, tally.thickness[cut], tally.load, run.edge
    for index in range(edges):
        at = min(max(segment + index - 2, 0), edge.shape[1] - 2)
        along, out = edge[0, at + 1] - edge[0, at], edge[1, at + 1] - edge[1, at]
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
        load *= math.sqrt(dx * dx + dy * dy) / slant / ((edge[1, at] + edge[1, at + 1]) / 2)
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
    tool, found = np.zeros((run.edge.shape[1] + 4, 3)), np.zeros((512, 4))
    met = np.zeros((3, run.edge.shape[1]))
    local, old = np.zeros((len(ring), 2)), np.zeros((len(ring) + 2, 2))
    new, rows = np.zeros((len(tool) + 2, 2)), np.zeros((len(tool) + 2, 4))
    tip, radii, poses, teeth = run.edge[1].max(), run.blank_radii, run.poses, run.teeth
    parked = 0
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
            _outline(run, pose, axial, z, angle, turn, met, tool)
            spread = 2.2 * run.pitch / radius
            first, last, size, parked = window(ring, size, parked, polar - spread, polar + spread)
            first, count = near_tool(ring, first, last, turn, tool, local)
            crossings = find_crossings(local, count, tool, found)
            if crossings < 0:
                return TANGLED, cut
            entry, growth = 0, 0
            while entry < crossings:
                leaving = matching_exit(found, crossings, entry)
                start, end = found[entry], found[leaving]
                olds = path_between(local, 0, start, end, old)
                news = path_between(tool, 1, start, end, new)
                if size + parked + news >= len(ring):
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
                _trace(tally, rows, news, run.first + cut)
                rows[news - 1, MAKER] = ring[after, MAKER]
                size = splice(ring, size, before, after, rows, news)
                growth += news - (after - before)
                entry = leaving + 1
    return park(ring, size, parked, -parked)[0], 0
