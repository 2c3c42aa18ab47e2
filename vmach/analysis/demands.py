"""What a motion asks of the machine."""

from collections.abc import Mapping

import numpy as np

from vmach.geometry.arrays import Floats


def speeds_and_accelerations(time: Floats, axes: Mapping[str, Floats]) -> dict[str, Floats]:
    """Per second, in the units of each axis."""
    columns = {}
    for name, values in axes.items():
        speed = np.gradient(values, time, edge_order=2)
        columns[f"{name}_speed"] = speed
        columns[f"{name}_acceleration"] = np.gradient(speed, time)
    return columns


def speed_ratio(speed: Floats) -> float | None:
    """Max over min, or None for a motion that stops or jumps."""
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = speed.max() / speed.min()
    return float(ratio) if ratio < 1e6 else None
