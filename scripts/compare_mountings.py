"""The return stroke in a motor ring, with a concentric and an eccentric cutter.

The study that proposes the eccentric cutter gives no figures. It says that the concentric cutter
interferes, and that the eccentric one leans less and does not.
"""

from pathlib import Path
from typing import Any

import vmach

JOB = Path(__file__).parent.parent / "fixtures" / "shaping_ring.toml"
CASES: dict[str, dict[str, Any]] = {
    "concentric": {"tool.pivot_offset": 0},
    "eccentric": {"tool.pivot_offset": 16.25},
    "auto": {"tool.pivot_offset": "auto"},
    "along the normal": {"tool.pivot_offset": 0, "process.relief_direction": "normal"},
}
FIGURES = ("pivot_offset", "angle_max", "gouge_depth", "rub_depth")


def main() -> None:
    print(f"{'':<18}" + "".join(f"{name:>14}" for name in FIGURES))
    for case, settings in CASES.items():
        job = vmach.load_job(JOB, settings)
        relief = vmach.simulate(job).summary["relief"]
        print(f"{case:<18}" + "".join(f"{relief[name]:14.4f}" for name in FIGURES))


if __name__ == "__main__":
    main()
