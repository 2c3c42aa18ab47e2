"""A solid that is being cut, with what has been measured of each of its faces."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from OCP.TopAbs import TopAbs_FACE
from OCP.TopoDS import TopoDS_Shape

from vmach.cad import planar
from vmach.cad.face_volume import face_volume
from vmach.cad.sampling import face_points
from vmach.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Face:
    shape: TopoDS_Shape
    points: Floats
    volume: float  # its share of the solid's


@dataclass(frozen=True)
class Body:
    """A face keeps its key, and is not measured again, for as long as no Boolean changes it."""

    level: float  # a height nearby, from which volumes are taken
    spacing: float  # of the points on its faces
    shape: TopoDS_Shape = None
    faces: Mapping[int, Face] = field(default_factory=dict)

    def changed_to(self, shape: TopoDS_Shape) -> Self:
        faces = {
            hash(face): self.faces.get(hash(face)) or self._measured(face)
            for face in planar.subshapes(shape, TopAbs_FACE)
        }
        return replace(self, shape=shape, faces=faces)

    @property
    def volume(self) -> float:
        return sum(face.volume for face in self.faces.values())

    @property
    def points(self) -> Floats:
        return np.vstack([np.zeros((0, 3)), *(face.points for face in self.faces.values())])

    def _measured(self, face: TopoDS_Shape) -> Face:
        return Face(face, face_points(face, self.spacing), face_volume(face, self.level))
