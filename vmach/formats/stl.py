"""A prism as a watertight binary STL."""

from collections.abc import Sequence

import numpy as np
import shapely

from vmach.geometry.arrays import Floats, Points, cross, xy

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def stl_bytes(loops: Sequence[Points], width: float) -> bytes:
    """Each loop has the material on its left and does not repeat its first point."""
    # Triangulate the points as the file will hold them, so that no sliver flips or collapses.
    rounded = [loop.astype(np.complex64).astype(complex) for loop in loops]
    rings = [loop[loop != np.roll(loop, 1)] for loop in rounded]
    rings.sort(key=lambda ring: -cross(ring, np.roll(ring, -1)).sum())
    face = shapely.Polygon(xy(rings[0]), [xy(ring) for ring in rings[1:]])
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(face)) @ [1, 1j]
    cap = corners.reshape(-1, 4)[:, :3]
    clockwise = cross(cap[:, 1] - cap[:, 0], cap[:, 2] - cap[:, 0]) < 0
    cap[clockwise] = cap[clockwise, ::-1]

    start = np.concatenate(rings)
    end = np.concatenate([np.roll(ring, -1) for ring in rings])
    triangles = np.concatenate(
        [
            _lifted(cap, [width] * 3),
            _lifted(cap[:, ::-1], [0] * 3),
            _lifted(np.column_stack([start, end, end]), [0, 0, width]),
            _lifted(np.column_stack([start, end, start]), [0, width, width]),
        ]
    )
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), _FACET)
    facets["corners"] = triangles
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    return b"vmach part, mm".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def _lifted(triangles: Points, heights: Sequence[float]) -> Floats:
    return np.dstack([xy(triangles), np.broadcast_to(heights, triangles.shape)])
