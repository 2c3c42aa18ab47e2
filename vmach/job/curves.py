"""The `gear.pitch_curve` table, in each of its kinds."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from vmach.job.table import Table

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


CURVES: dict[str, type[CurveTable]] = {"circle": Circle, "ellipse": Ellipse}
