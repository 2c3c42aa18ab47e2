"""The tables of a job. Lengths are in mm and angles in degrees."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, SerializeAsAny, field_validator, model_validator

from vmach.job.curves import CURVES, Circle, CurveTable, Function, MotorRing
from vmach.job.refusal import shown
from vmach.job.table import AutoOrDistance, Distance, Size, Table, Teeth, complaint

# Kienzle's kc1.1 in N/mm² and mc. Handbook tables differ by up to 30 %.
KIENZLE = {
    "16MnCr5": (2100.0, 0.26),
    "42CrMo4": (2500.0, 0.26),
    "34CrMo4": (2240.0, 0.21),
    "C45": (1680.0, 0.26),
    "GJL-250": (1160.0, 0.26),
    "GJS-600": (1480.0, 0.17),
}

Addendum = Annotated[float, Field(gt=0, le=3)]
Shift = Annotated[float, Field(ge=-2, le=2)]


class Gear(Table):
    table_name: ClassVar[str] = "gear"
    kind: Literal["involute"] = "involute"
    teeth: Teeth
    module: Annotated[Size, Field(ge=0.05, le=100)]
    face_width: Annotated[Size, Field(ge=0.01)]
    pressure_angle: Annotated[float, Field(ge=5, le=45)] = 20.0
    helix_angle: float = 0.0
    internal: bool = False
    profile_shift: Shift = 0.0
    backlash: Distance = 0.0
    addendum: Addendum = 1.0
    bore: Annotated[Size, Field(ge=0.01)] | None = None
    outer_diameter: Size | None = None
    pitch_curve: SerializeAsAny[CurveTable] = Circle()

    @field_validator("pitch_curve", mode="before")
    @classmethod
    def _curve_of_its_kind(cls, given: Any) -> Any:
        if callable(given):
            return Function(radius=given)
        if not isinstance(given, dict):
            return given
        kinds = " or ".join(map(shown, CURVES))
        if given and "kind" not in given:
            raise complaint("kind", f"missing, and a circle takes no other keys. Use {kinds}.")
        kind = given.get("kind", "circle")
        if not isinstance(kind, str) or kind not in CURVES:
            raise complaint("kind", f"{shown(kind)} is not allowed here. Use {kinds}.")
        return CURVES[kind].model_validate(given)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.internal and self.bore:
            raise complaint("bore", "a ring has no bore. Leave it out, or give outer_diameter.")
        if not self.internal and self.outer_diameter:
            raise complaint(
                "outer_diameter", "only a ring has one. Leave it out, or set internal = true."
            )
        if self.backlash >= self.module:
            raise complaint(
                "backlash",
                f"{self.backlash:g} mm would leave hardly any tooth. "
                f"Use less than the module, {self.module:g}.",
            )
        motor = self.pitch_curve
        if (
            isinstance(motor, MotorRing)
            and self.teeth * motor.sun_order != motor.sun_teeth * motor.order
        ):
            raise complaint(
                "teeth",
                f"ring and sun need the same teeth per lobe, but have {self.teeth / motor.order:g} "
                f"and {motor.sun_teeth / motor.sun_order:g}. Change teeth or sun_teeth.",
            )
        return self


class Shaper(Table):
    """A shaper cutter, with the gear's module and pressure angle."""

    table_name: ClassVar[str] = "tool"
    kind: Literal["shaper"] = "shaper"
    teeth: Annotated[int, Field(ge=4, le=500)]
    addendum: Addendum = 1.25
    tip_radius: Distance = 0.0
    profile_shift: Shift = 0.0
    pivot_offset: AutoOrDistance = 0.0
    pivot_phase: Annotated[float, Field(ge=-360, le=360)] = 180.0


class Shaping(Table):
    table_name: ClassVar[str] = "process"
    passes: Annotated[tuple[Distance, ...], Field(min_length=1, max_length=100)] = (0.0,)
    linkage: Literal["normal", "radial"] = "normal"
    strokes: Annotated[int, Field(gt=0, le=10**9)] | None = None
    spacing: Literal["work-angle", "arc"] = "work-angle"
    infeed: Annotated[Size, Field(ge=1e-5)] | None = None
    stroke_rate: Annotated[Size, Field(ge=0.01)] = 300.0
    relief: Annotated[Distance, Field(le=100)] = 0.5
    relief_direction: Literal["centre-line", "normal"] = "centre-line"

    @model_validator(mode="after")
    def _passes_go_deeper(self) -> Self:
        if any(later > earlier for earlier, later in pairwise(self.passes)):
            raise complaint(
                "passes",
                f"{shown(self.passes)} is in the wrong order. Each number is a pass's distance "
                f"from full depth, so none may rise. Use {sorted(self.passes, reverse=True)}.",
            )
        return self


class Material(Table):
    """A known name, or Kienzle's constants. A constant that is given replaces the name's."""

    table_name: ClassVar[str] = "material"
    name: str = "16MnCr5"
    kc11: Size | None = None
    mc: Annotated[float, Field(ge=0, lt=1)] | None = None

    @model_validator(mode="after")
    def _has_constants(self) -> Self:
        if self._listed is None and (self.kc11 is None or self.mc is None):
            raise complaint(
                "name",
                f"{shown(self.name)} is not known. Use one of {', '.join(KIENZLE)}, "
                "or give both kc11 and mc.",
            )
        return self

    @property
    def _listed(self) -> tuple[float, float] | None:
        return next((v for k, v in KIENZLE.items() if k.lower() == self.name.lower()), None)

    @property
    def constants(self) -> tuple[float, float]:
        kc11, mc = self._listed or (0.0, 0.0)
        return self.kc11 or kc11, mc if self.mc is None else self.mc


class Simulation(Table):
    table_name: ClassVar[str] = "simulation"
    engine: Literal["brep"] = "brep"
    tolerance: Annotated[Size, Field(ge=1e-5, le=1)] = 0.001


class Job(Table):
    """Everything that a run needs."""

    gear: Gear
    tool: Shaper
    process: Shaping = Shaping()
    material: Material = Material()
    simulation: Simulation = Simulation()

    @model_validator(mode="after")
    def _tool_suits_gear(self) -> Self:
        if self.gear.helix_angle:
            raise complaint("gear.helix_angle", "a shaper cuts spur gears only. Use 0.")
        strokes, teeth = self.process.strokes, self.gear.teeth
        if strokes is not None and strokes < teeth:
            raise complaint(
                "process.strokes",
                f"{strokes} per revolution would skip some of the {teeth} teeth. "
                f"Use at least {teeth}, or leave it out to meet the tolerance.",
            )
        return self
