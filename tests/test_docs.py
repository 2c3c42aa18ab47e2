"""The quick studies and the manual's samples run, and the manual knows every key."""

import re
import subprocess
import sys
import tomllib

import pytest

import vmach
from tests.support import ROOT


def samples(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, flags=re.DOTALL)


def study(name, *options):
    line = [sys.executable, "-X", "utf8", ROOT / "scripts" / name, *map(str, options)]
    printed = subprocess.run(line, capture_output=True, encoding="utf-8", check=True).stdout
    return [[float(cell) for cell in row.split()[-4:]] for row in printed.splitlines()[1:]]


def test_linkage_study_prints_our_figures_beside_the_papers():
    radial, normal = study("compare_linkages.py", "--strokes", 252)
    assert radial == pytest.approx([129.5, 132.47, 85.6, 91.23], abs=1.5)
    assert normal == pytest.approx([4.0, 5.03, 2.07, 2.76], abs=0.6)


def test_scheme_study_ranks_a_uniform_hob_first():
    rows = study("compare_schemes.py")
    assert len(rows) == 18
    assert [row[1] for row in rows[:2]] == [0, 0] and max(row[1] for row in rows) > 1000
    assert sorted({round(row[0]) for row in rows}) == [1, 4, 16]


def test_mill_study_prints_our_deviations_beside_the_papers():
    flat, ball = study("compare_mills.py", "--scallop", 0.04)[:2]
    assert flat[2:] == [-0.5, 0.3] and ball[2:] == [0.02, 0.036]
    assert -0.001 < flat[0] < flat[1] < 0.04 and 0 <= ball[0] < ball[1] < 0.04


def test_python_sample_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for sample in samples("docs/python.md", "python"):
        exec(sample, {})
    assert (tmp_path / "out" / "part.step").exists()


def test_job_sample_is_a_job():
    (sample,) = samples("docs/jobs.md", "toml")
    assert vmach.Job(**tomllib.loads(sample)).gear.teeth == 30


def test_every_key_is_in_the_manual():
    page = (ROOT / "docs" / "jobs.md").read_text(encoding="utf-8")
    public = [getattr(vmach, name) for name in vmach.__all__]
    tables = [table for table in public if hasattr(table, "model_fields")]
    keys = {key for table in tables if table is not vmach.Job for key in table.model_fields}
    assert {key for key in keys if f"`{key}`" not in page} == set()
