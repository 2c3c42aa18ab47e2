"""A gear's solid from smooth strips that run up its face width."""

from collections.abc import Sequence

import numpy as np
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeSolid,
    BRepBuilderAPI_Sewing,
)
from OCP.BRepLib import BRepLib
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism
from OCP.Geom import Geom_BSplineSurface
from OCP.gp import gp_Pnt, gp_Trsf, gp_Vec
from OCP.TColgp import TColgp_Array2OfPnt
from OCP.TopAbs import TopAbs_SHELL
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Shape

from vmach.cad import planar
from vmach.cad.solids import check_solid, knot_arrays, outline_wires
from vmach.errors import KernelError
from vmach.geometry.arcs import Arcs
from vmach.geometry.spline_fit import DEGREE, Patch


def helical_solid(patches: Sequence[Patch], bore: Arcs, width: float) -> TopoDS_Shape:
    strips = [strip for patch in patches for strip in patch.parted()]
    sewing = BRepBuilderAPI_Sewing(1e-6)
    for strip in strips:
        sewing.Add(BRepBuilderAPI_MakeFace(_surface(strip), 1e-7).Face())
    for z in (0, width):
        teeth, *holes = outline_wires([strip.section(z) for strip in strips], bore)
        lift = gp_Trsf()
        lift.SetTranslation(gp_Vec(0, 0, z))
        sewing.Add(planar.face(teeth, holes).Moved(TopLoc_Location(lift)))
    for hole in holes:
        sewing.Add(BRepPrimAPI_MakePrism(hole, gp_Vec(0, 0, width), True).Shape())
    sewing.Perform()
    shells = list(planar.subshapes(sewing.SewedShape(), TopAbs_SHELL))
    if sewing.NbFreeEdges() or len(shells) != 1:
        raise KernelError("The part's faces do not close into one solid. Try another feed.")
    solid = BRepBuilderAPI_MakeSolid(TopoDS.Shell(shells[0])).Solid()
    BRepLib.OrientClosedSolid_s(solid)
    return check_solid(solid, "The part")


def _surface(patch: Patch) -> Geom_BSplineSurface:
    # Poles at the means of their knots make the height equal its parameter.
    heights = np.convolve(patch.height_knots[1:-1], np.ones(DEGREE) / DEGREE, "valid")
    poles = TColgp_Array2OfPnt(1, patch.poles.shape[0], 1, patch.poles.shape[1])
    for (row, column), pole in np.ndenumerate(patch.poles):
        poles.SetValue(row + 1, column + 1, gp_Pnt(pole.real, pole.imag, heights[column]))
    (along, along_repeats), (up, up_repeats) = map(knot_arrays, (patch.knots, patch.height_knots))
    return Geom_BSplineSurface(poles, along, up, along_repeats, up_repeats, DEGREE, DEGREE)
