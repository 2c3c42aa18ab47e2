import re

from tests.support import ROOT


def test_imports_run_one_way_as_the_architecture_lists_them():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    layers = ["errors", *re.findall(r"`(\w+)/`", " ".join(rows))]
    for path in (ROOT / "vmach").glob("*/**/*.py"):
        own = layers.index(path.relative_to(ROOT).parts[1])
        used = re.findall(r"from vmach\.(\w+)", path.read_text(encoding="utf-8"))
        assert set(used) <= set(layers[: own + 1]), path
