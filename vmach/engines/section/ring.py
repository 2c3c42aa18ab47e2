"""One plane section of the stock as a closed polygon, and a tooth's outline taken from it.

A ring is an array of rows (x, y, key, maker), counter-clockwise. `maker` is the cut that left
the edge which starts there, or -1. Keys start as polar angles and rise along the ring whatever
is cut, so that a binary search finds the stretch near a tooth.

The first `size` rows of the array are at hand. Those well past the tool are `parked` at its end,
so that a cut need not move them, however many teeth there are.
"""

import math
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from vmach.geometry.arrays import Floats

X, Y, KEY, MAKER = range(4)
BATCH = 256  # rows
compiled = numba.njit(cache=True, nogil=True, error_model="numpy")
# Both spare the counting of references to arrays, on which threads would wait for each other.
# A leaf may make no array.
leaf = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"}, _nrt=False)
inlined = numba.njit(inline="always", error_model="numpy")


@compiled
def window(
    ring: Floats, size: int, parked: int, low: float, high: float
) -> tuple[int, int, int, int]:
    """The rows around a span of polar angles, and the new `size` and `parked`.

    The ring is rolled if its seam is in the way.
    """
    middle = (low + high) / 2
    half = min((high - low) / 2, 0.85 * math.pi)
    middle = ring[0, KEY] + (middle - ring[0, KEY]) % (2 * math.pi)
    if middle - half <= ring[1, KEY] or middle + half >= ring[-2 if parked else size - 2, KEY]:
        size, parked = park(ring, size, parked, -parked)
        opposite = ring[0, KEY] + (middle + math.pi - ring[0, KEY]) % (2 * math.pi)
        split = min(np.searchsorted(ring[:size, KEY], opposite), size - 1)
        head = ring[:split].copy()
        head[:, KEY] += 2 * math.pi
        _move_rows(ring, 0, split, size - split)
        ring[size - split : size] = head
        middle = ring[0, KEY] + (middle - ring[0, KEY]) % (2 * math.pi)
    while parked and ring[size - 1, KEY] <= middle + half:
        size, parked = park(ring, size, parked, -BATCH if parked > 2 * BATCH else -parked)
    first = np.searchsorted(ring[:size, KEY], middle - half) - 1
    last = np.searchsorted(ring[:size, KEY], middle + half)
    if size - last > 8 * BATCH:
        size, parked = park(ring, size, parked, size - last - 4 * BATCH)
    return max(first, 0), min(last, size - 1), size, parked


@leaf
def park(ring: Floats, size: int, parked: int, count: int) -> tuple[int, int]:
    """Moves the last rows to the array's end, or back if `count` is negative."""
    far = len(ring) - parked
    if count > 0:
        _move_rows(ring, far - count, size - count, count)
    else:
        _move_rows(ring, size, far, -count)
    return size - count, parked + count


@leaf
def near_tool(
    ring: Floats, first: int, last: int, turn: complex, tool: Floats, local: Floats
) -> tuple[int, int]:
    """Turns rows into `local`, without those at either end that stay to one side of the tool.

    Returns the first row and their count.
    """
    cos, sin, low, high = turn.real, turn.imag, tool[1, 1], tool[-2, 1]
    # Unsigned, an index needs no test for counting from the end.
    start, end, one = np.uint64(first), np.uint64(last), np.uint64(1)
    if ring[start, 0] * sin + ring[start, 1] * cos < low:
        while start < end and ring[start + one, 0] * sin + ring[start + one, 1] * cos < low:
            start += one
    if ring[end, 0] * sin + ring[end, 1] * cos > high:
        while start < end and ring[end - one, 0] * sin + ring[end - one, 1] * cos > high:
            end -= one
    for row in range(end - start + one):
        local[row, 0] = ring[start + row, 0] * cos - ring[start + row, 1] * sin
        local[row, 1] = ring[start + row, 0] * sin + ring[start + row, 1] * cos
    return int(np.int64(start)), int(np.int64(end - start + one))


@leaf
def find_crossings(local: Floats, count: int, tool: Floats, found: Floats) -> int:
    """Where a chain of points enters and leaves the tool, which fills x > tool(y).

    `tool` rises in y, from and to far outside. Rows of `found` are (edge, tool edge, x, y).
    Returns their number, or -1 if the chain does not begin and end outside the tool.
    """
    tip, low, high = math.inf, tool[1, 1], tool[-2, 1]
    for row in range(len(tool)):
        tip = min(tip, tool[row, 0])
    crossings, segment, inside = 0, 0, False
    for edge in range(count - 1):
        ax, ay, bx, by = local[edge, 0], local[edge, 1], local[edge + 1, 0], local[edge + 1, 1]
        if not inside and (max(ax, bx) < tip or max(ay, by) < low or min(ay, by) > high):
            continue
        # Most edges stay beside one edge of the tool, and on the same side of it.
        x, y, top = tool[segment, 0], tool[segment, 1], tool[segment + 1, 1]
        if edge and y <= min(ay, by) and max(ay, by) <= top:
            side = (bx - x) * (top - y) - (by - y) * (tool[segment + 1, 0] - x)
            if (side > 0) == inside:
                continue
        while tool[segment, 1] > ay:
            segment -= 1
        while tool[segment + 1, 1] < ay:
            segment += 1
        px, py, before = ax, ay, ax - _height(tool, segment, ay)
        if edge == 0 and before > 0:
            return -1
        while True:
            step = 1 if by > tool[segment + 1, 1] else -1 if by < tool[segment, 1] else 0
            qy = by if step == 0 else tool[segment + max(step, 0), 1]
            qx = bx if step == 0 else ax + (bx - ax) * (qy - ay) / (by - ay)
            after = qx - _height(tool, segment, qy)
            if (after > 0) != inside:
                share = min(max(before / (before - after), 0.0), 1.0) if before != after else 0.0
                if crossings == len(found):
                    return -1
                found[crossings, 0], found[crossings, 1] = edge, segment
                found[crossings, 2] = px + share * (qx - px)
                found[crossings, 3] = py + share * (qy - py)
                crossings, inside = crossings + 1, not inside
            if step == 0:
                break
            px, py, before, segment = qx, qy, after, segment + step
    return -1 if inside else crossings


@inlined
def _height(tool: Floats, segment: int, y: float) -> float:
    share = (y - tool[segment, 1]) / (tool[segment + 1, 1] - tool[segment, 1])
    return tool[segment, 0] + share * (tool[segment + 1, 0] - tool[segment, 0])


@leaf
def matching_exit(found: Floats, crossings: int, entry: int) -> int:
    """The exit that the tool's edge reaches first. Stock between the two is cut loose."""
    best = entry + 1
    for other in range(entry + 3, crossings, 2):
        is_ahead = found[other, 3] >= found[entry, 3]
        if is_ahead and (found[best, 3] < found[entry, 3] or found[other, 3] < found[best, 3]):
            best = other
    return best


@leaf
def path_between(points: Floats, column: int, start: Floats, end: Floats, path: Floats) -> int:
    """Fills `path` from one crossing to another, along the chain (column 0) or the tool (1)."""
    path[0, 0], path[0, 1] = start[2], start[3]
    count = 1
    for index in range(int(start[column]) + 1, int(end[column]) + 1):
        path[count, 0], path[count, 1] = points[index, 0], points[index, 1]
        count += 1
    path[count, 0], path[count, 1] = end[2], end[3]
    return count + 1


@leaf
def fan_area(path: Floats, count: int) -> float:
    """Between a path and its chord."""
    area = 0.0
    for index in range(1, count - 1):
        ax, ay = path[index, 0] - path[0, 0], path[index, 1] - path[0, 1]
        area += ax * (path[index + 1, 1] - path[0, 1]) - ay * (path[index + 1, 0] - path[0, 0])
    return area / 2


@inlined
def distance_to_path(
    x: float, y: float, path: Floats, count: int, nearest: int
) -> tuple[float, int]:
    """And the nearest edge. The search runs on from `nearest`, as a chip's sides run together."""
    least, index = math.inf, nearest
    while index < min(count - 1, nearest + 3):
        dx, dy = path[index + 1, 0] - path[index, 0], path[index + 1, 1] - path[index, 1]
        px, py = x - path[index, 0], y - path[index, 1]
        share = min(max((px * dx + py * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)
        square = (px - share * dx) ** 2 + (py - share * dy) ** 2
        if square <= least:
            least, nearest = square, index
        index += 1
    return math.sqrt(least), nearest


@intrinsic
def _move_bytes(typing: Any, target: Any, source: Any, count: Any) -> Any:
    """C's memmove. Numba copies overlapping slices element by element, several times slower."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        ends = [builder.inttoptr(address, cgutils.voidptr_t) for address in values[:2]]
        cgutils.raw_memmove(builder, *ends, values[2], 1)

    return numba.void(numba.int64, numba.int64, numba.int64), build


@inlined
def _move_rows(ring: Floats, target: int, source: int, count: int) -> None:
    start, row = np.int64(ring.ctypes.data), ring.strides[0]
    _move_bytes(start + target * row, start + source * row, count * row)


@leaf
def splice(ring: Floats, size: int, first: int, last: int, rows: Floats, count: int) -> int:
    """Puts `count` rows in place of those after `first` up to `last`. Returns the new size."""
    growth = count - (last - first)
    _move_rows(ring, last + 1 + growth, last + 1, size - last - 1)
    for row in range(count):
        for column in range(4):
            ring[first + 1 + row, column] = rows[row, column]
    return size + growth
