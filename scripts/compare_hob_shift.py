"""The chips of a helical oval gear with a fixed and a shifting hob, and at four depths of cut.

The study that proposes the shift gives a ratio of largest to smallest chip of 19.3 and 6.2. It
says that the chips grow with the depth while their ratio stays.
"""

from pathlib import Path
from typing import Any, cast

import vmach

JOB = Path(__file__).parent.parent / "fixtures" / "hobbing_oval.toml"
FULL_DEPTH = 2.25  # modules
PAPER_RATIO = {"fixed": "19.3", "shifting": "6.2"}


def main() -> None:
    depth = FULL_DEPTH * cast(vmach.Gear, vmach.load_job(JOB).gear).module
    cases: dict[str, dict[str, Any]] = {name: {"process.linkage": name} for name in PAPER_RATIO}
    for share in (25, 50, 75, 100):
        cases[f"fixed, conventional, {share} %"] = {
            "process.linkage": "fixed",
            "process.direction": "conventional",
            "process.passes": [depth * (1 - share / 100)],
        }
    print(f"{'':<28}{'max mm³':>10}{'ratio':>10}{'per turn':>10}{'paper':>10}")
    for case, settings in cases.items():
        job = vmach.load_job(JOB, settings)
        chips = vmach.simulate(job).summary["chips"]
        cells = [chips[name] for name in ("max", "ratio", "ratio_per_turn")]
        shown = "".join("-".rjust(10) if cell is None else f"{cell:10.2f}" for cell in cells)
        print(f"{case:<28}{shown}{PAPER_RATIO.get(case, '-'):>10}")


if __name__ == "__main__":
    main()
