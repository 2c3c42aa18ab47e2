"""The figures of summary.json."""

import hashlib
from dataclasses import asdict
from typing import Any

import numpy as np

from vmach.analysis.relief import relief_angle, segment_settings, segments_finding
from vmach.formats.job_file import job_text
from vmach.formats.result_folder import FORMAT
from vmach.geometry.arrays import polar_degrees
from vmach.linkages.mounting import Segment
from vmach.planning.plan import Plan
from vmach.results.run import Run

Summary = dict[str, Any]


def plan_summary(plan: Plan) -> Summary:
    """What is known without cutting."""
    curve, process = plan.gear.curve, plan.job.process
    fine = np.linspace(0, curve.perimeter, 16 * (len(curve.stations) - 1) + 1)
    radius = np.abs(curve.point(fine))
    content = b"".join([job_text(plan.job).encode(), *plan.source.files.values()])
    summary: Summary = {
        "format": FORMAT,
        "job_digest": hashlib.sha256(content).hexdigest()[:16],
        "gear": {
            "perimeter": curve.perimeter,
            "radius_min": float(radius.min()),
            "radius_max": float(radius.max()),
            "convex": bool(curve.curvature(curve.stations).min() * curve.perimeter > -1e-5),
            "scale": curve.scale,
            **plan.source.figures,
        },
        "part": {"blank_volume": plan.blank.volume},
        "chips": {"count": len(plan.toolpath)},
        "cycle_time": len(plan.toolpath) * 60 / process.stroke_rate,
        "relief": {"angle_max": _angle_max(plan), "pivot_offset": plan.job.tool.pivot_offset},
        "warnings": [],
    }
    if plan.wants_pivot and (segments := _segments(plan)):
        summary["relief"]["segments"] = segment_settings(curve, segments)
        summary["warnings"].append(asdict(segments_finding(curve, segments)))
    return summary


def _segments(plan: Plan) -> list[Segment]:
    """The stretches to cut the gear in, if no one mounting serves it."""
    segments = plan.better_mountings or []
    return [] if len(segments) == 1 and segments[0].mounting else segments


def _angle_max(plan: Plan) -> float:
    """Over the last pass, which is the one that leaves the flanks."""
    curve, process = plan.gear.curve, plan.job.process
    s = curve.stations + (len(process.passes) - 1) * curve.perimeter
    angle = relief_angle(plan.linkage, s, process.passes[-1], process.relief_direction)
    return float(np.abs(angle).max())


def run_summary(run: Run, with_fit: bool) -> Summary:
    """`with_fit` adds the figures of the smoothed solid."""
    summary = plan_summary(run.plan)
    summary["engine"] = run.plan.job.simulation.engine
    summary["part"]["volume"] = sum(loop.area() for loop in run.section) * run.plan.blank.width
    if with_fit:
        summary["part"]["fit_error"] = run.profile.flank_error
        summary["part"]["fillet_fit_error"] = run.profile.error
    summary["chips"] |= _chips(run)
    force = run.chips.force[run.chips.heaviest]
    summary["force"] = {"max": float(force.max()), "mean": float(force.mean())}
    deviation = np.concatenate([[], *(flank.deviation for flank in run.flanks)])
    if len(deviation):
        summary["deviation"] = {"min": float(deviation.min()), "max": float(deviation.max())}
    if run.allowances and len(unevenness := run.allowances[-1].unevenness):
        summary["allowance"] = {
            "unevenness_max": float(unevenness.max()),
            "unevenness_mean": float(unevenness.mean()),
            "teeth_measured": len(unevenness),
        }
    summary["booleans"] = {"count": run.record.booleans, "retries": run.record.retries}
    summary["relief"]["gouge_depth"] = float(run.record.returns.gouge.max())
    summary["relief"]["rub_depth"] = float(run.record.returns.rub.max())
    if run.is_gouged and (segments := _segments(run.plan)):
        summary["relief"]["segments"] = segment_settings(run.plan.gear.curve, segments)
    summary["warnings"][:0] = [asdict(finding) for finding in run.findings]
    return summary


def _chips(run: Run) -> Summary:
    volume = run.chips.volume[run.chips.heaviest]
    arc_length = run.plan.toolpath.arc_length[run.chips.heaviest]
    # Equal lobes have equal peaks; name the first, whatever the rounding.
    peak = arc_length[(volume >= volume.max() * (1 - 1e-6)).argmax()]
    return {
        "volume": float(run.chips.volume.sum()),
        "mean": float(volume.mean()),
        "max": float(volume.max()),
        "min": float(volume.min()),
        "ratio": float(volume.max() / volume.min()) if volume.min() > 0 else None,
        "max_polar_angle": float(polar_degrees(run.plan.gear.curve.point(peak))),
    }
