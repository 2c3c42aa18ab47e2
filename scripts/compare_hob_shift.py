"""The chips of a helical oval gear with a fixed and a shifting hob, and at four depths of cut.

The study that proposes the shift gives a ratio of largest to smallest chip of 19.3 and 6.2. It
says that the chips grow with the depth while their ratio stays.
"""

import argparse
from pathlib import Path
from typing import Any

import vmach

JOB = Path(__file__).parent.parent / "fixtures" / "hobbing_oval.toml"
FULL_DEPTH = 9.0
PAPER_RATIO = {"fixed": "19.3", "shifting": "6.2"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--feed", type=float, default=2.0, help="mm per revolution")
    feed = parser.parse_args().feed
    cases: dict[str, dict[str, Any]] = {name: {"process.linkage": name} for name in PAPER_RATIO}
    for share in (25, 50, 75, 100):
        cases[f"fixed, conventional, {share} %"] = {
            "process.linkage": "fixed",
            "process.direction": "conventional",
            "process.passes": [FULL_DEPTH * (1 - share / 100)],
        }
    print(f"{'':<28}{'max mm³':>10}{'ratio':>10}{'per turn':>10}{'paper':>10}")
    for case, settings in cases.items():
        job = vmach.load_job(JOB, settings | {"process.feed": feed})
        chips = vmach.simulate(job).summary["chips"]
        cells = [chips[name] for name in ("max", "ratio", "ratio_per_turn")]
        shown = "".join("-".rjust(10) if cell is None else f"{cell:10.2f}" for cell in cells)
        print(f"{case:<28}{shown}{PAPER_RATIO.get(case, '-'):>10}")


if __name__ == "__main__":
    main()
