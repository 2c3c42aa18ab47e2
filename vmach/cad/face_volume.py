"""A face's share of the volume of a piece of hobbed stock.

The kernel's own integration can be 10 % off on a sweep's face, and a chip is the small difference
of two such faces. By Gauss's theorem the volume is ∮(z − z₀)·n_z dA, to which upright walls add
nothing. Green's theorem turns each face's part into an integral along its edges.
"""

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.GeomAbs import GeomAbs_BSplineSurface, GeomAbs_CN, GeomAbs_Plane
from OCP.gp import gp_Pnt2d, gp_Vec2d
from OCP.TColStd import TColStd_Array1OfReal
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FORWARD, TopAbs_REVERSED
from OCP.TopoDS import TopoDS, TopoDS_Face, TopoDS_Shape
from scipy.interpolate import BSpline

from vmach.cad import planar
from vmach.geometry.arrays import Floats
from vmach.geometry.spline_fit import bezier_basis

_SENSE = {TopAbs_FORWARD: 1, TopAbs_REVERSED: -1}
_ALONG_EDGE, _ACROSS_FACE = (np.polynomial.legendre.leggauss(order) for order in (4, 7))


def face_volume(shape: TopoDS_Shape, level: float) -> float:
    """For a plane, an upright cylinder, or a face of `swept_solid`. `level` is z₀."""
    face = TopoDS.Face(shape)
    surface = BRepAdaptor_Surface(face)
    if surface.GetType() not in (GeomAbs_Plane, GeomAbs_BSplineSurface):
        return 0.0
    u, v, dv = _boundary(face)
    low, (nodes, weights) = u.min(), _ACROSS_FACE
    inner = low + np.outer(u - low, (nodes + 1) / 2)
    evaluate = _plane if surface.GetType() == GeomAbs_Plane else _sweep
    point, along, across = evaluate(surface, inner, v)
    upward = along[..., 0] * across[..., 1] - along[..., 1] * across[..., 0]
    return float(((point[..., 2] - level) * upward) @ weights @ ((u - low) / 2 * dv))


def _boundary(face: TopoDS_Face) -> Floats:
    """Nodes along the edges, as u, v and the weighted step of v."""
    rows, point, tangent = [], gp_Pnt2d(), gp_Vec2d()
    for edge in planar.subshapes(face, TopAbs_EDGE):
        curve = BRepAdaptor_Curve2d(TopoDS.Edge(edge), face)
        sense = _SENSE.get(edge.Orientation(), 0)
        for place, weight in _nodes(curve).tolist():
            curve.D1(place, point, tangent)
            rows.append((point.X(), point.Y(), sense * weight * tangent.Y()))
    return np.array(rows).T


def _nodes(curve: BRepAdaptor_Curve2d) -> Floats:
    """Gauss's places and weights, between the curve's own knots and some more."""
    knots = TColStd_Array1OfReal(1, curve.NbIntervals(GeomAbs_CN) + 1)
    curve.Intervals(knots, GeomAbs_CN)
    own = [knots.Value(number) for number in range(1, knots.Length() + 1)]
    ends, (nodes, weights) = np.union1d(own, np.linspace(own[0], own[-1], 25)), _ALONG_EDGE
    half = np.diff(ends)[:, None] / 2
    return np.dstack([ends[:-1, None] + half * (nodes + 1), half * weights]).reshape(-1, 2)


def _plane(surface: BRepAdaptor_Surface, u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    origin, *units = (np.array(surface.Value(*uv).Coord()) for uv in ((0, 0), (1, 0), (0, 1)))
    along, across = np.array(units) - origin
    return origin + u[..., None] * along + v[:, None, None] * across, along, across


def _sweep(surface: BRepAdaptor_Surface, u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    spline = surface.BSpline()
    degree, columns = spline.UDegree(), range(1, spline.NbVPoles() + 1)
    poles = [[spline.Pole(row + 1, c).Coord() for row in range(degree + 1)] for c in columns]
    numbers = range(1, spline.NbVKnots() + 1)
    knots = np.repeat([*map(spline.VKnot, numbers)], [*map(spline.VMultiplicity, numbers)])
    rows, length = BSpline(knots, np.array(poles), spline.VDegree()), spline.UKnot(2)
    basis, lower = (bezier_basis(u / length, order) for order in (degree, degree - 1))
    along = lower @ np.diff(rows(v), axis=1) * degree / length
    return basis @ rows(v), along, basis @ rows(v, 1)
