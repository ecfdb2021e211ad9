"""The manual's examples and the scripts in circuits/ run as written."""

import re
import runpy
import sys
from pathlib import Path

import pytest

import tnsim

ROOT = Path(__file__).parent.parent
EXAMPLES = {
    page.name: blocks
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}


@pytest.mark.parametrize("page", EXAMPLES)
def test_page(page):
    names = {}
    exec("\n".join(EXAMPLES[page]), names)
    assert names["best"].converged


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    for name in tnsim.__all__:
        inner = getattr(getattr(tnsim, name), "__all__", None)
        for full in [name] if inner is None else [f"{name}.{part}" for part in inner]:
            assert re.search(rf"`(tnsim\.)?{full}\b", manual), full


def test_qaoa_script(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["qaoa.py", "20", "2"])
    runpy.run_path(ROOT / "circuits" / "qaoa.py", run_name="__main__")
    one, two, free = map(float, re.findall(r"cut fraction (\S+)", capsys.readouterr().out))
    assert 0.65 < one < min(two, free)


def test_xy_script(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["xy.py", "60"])
    runpy.run_path(ROOT / "circuits" / "xy.py", run_name="__main__")
    pairs = re.findall(r"(\S+) on the tree, (\S+) on", capsys.readouterr().out)
    assert [(tree[:5], tree == graph) for tree, graph in pairs] == [("1.210", True)] * 2
