"""The `gear.pitch_curve` table, in each of its kinds."""

from collections.abc import Callable
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from vmach.job.table import AutoOrDistance, FileName, Table, Teeth, complaint

Order = Annotated[int, Field(ge=1, le=100)]
Eccentricity = Annotated[float, Field(ge=0, lt=1)]


class CurveTable(Table):
    table_name: ClassVar[str] = "gear.pitch_curve"


class Circle(CurveTable):
    kind: Literal["circle"] = "circle"


class Ellipse(CurveTable):
    """r = A(1 − e²)/(1 − e·cos nφ). Order 1 turns about a focus, and order 2 is an oval."""

    kind: Literal["ellipse"] = "ellipse"
    order: Order
    eccentricity: Eccentricity


class EccentricCircle(CurveTable):
    """`eccentricity` is the offset of the axis over the radius."""

    kind: Literal["eccentric-circle"] = "eccentric-circle"
    eccentricity: Eccentricity


class MotorRing(CurveTable):
    """The ring of a planetary hydraulic motor with an elliptical sun."""

    kind: Literal["motor-ring"] = "motor-ring"
    order: Order
    sun_order: Order
    sun_teeth: Teeth
    planet_teeth: Teeth

    @model_validator(mode="after")
    def _ring_has_more_lobes(self) -> Self:
        if self.order <= self.sun_order:
            raise complaint(
                "order", f"a ring has more lobes than its sun. Use more than {self.sun_order}."
            )
        return self


class Points(CurveTable):
    """`centre` and `smoothing`, the points' scatter, are in the units of the file."""

    kind: Literal["points"] = "points"
    file: FileName
    centre: Annotated[tuple[float, ...], Field(min_length=2, max_length=2)] | None = None
    smoothing: AutoOrDistance = "auto"
    layer: str | None = None


class Function(CurveTable):
    """Stands for a Python function r(φ), with φ in radians. No job file can hold one."""

    radius: Callable[[float], float]


CURVES: dict[str, type[CurveTable]] = {
    curve.model_fields["kind"].default: curve
    for curve in (Circle, Ellipse, EccentricCircle, MotorRing, Points)
}
