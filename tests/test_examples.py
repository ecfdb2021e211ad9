"""The manual's examples, the notebooks and the scripts in circuits/ run as written."""

import doctest
import re
import runpy
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import tnsim
from tests.cli.problem_files import write_qubo

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
GUIDES = [page for page in PAGES if page.parent.name != "tutorials"]
"""The pages whose code runs here. That of the tutorials runs in test_tutorials.py."""
COMMANDS = [
    line
    for page in GUIDES
    for block in re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    for line in re.findall(r"(?m)^tnsim (.*?)(?: +#.*)?$", block)
    if "--scheduler" not in line
]
EXAMPLES = {
    page.name: blocks
    for page in GUIDES
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}


def framework_of(block):
    """The library that a block imports, if that is PyTorch or JAX."""
    found = re.search(r"(?m)^(?:import|from) (jax|torch)\b", block)
    return found and found[1]


RUNS = [
    pytest.param(page, framework, marks=[pytest.mark.frameworks] if framework else [])
    for page, blocks in EXAMPLES.items()
    for framework in dict.fromkeys(map(framework_of, blocks))
]


@pytest.mark.parametrize(("page", "framework"), RUNS)
def test_page(page, framework):
    """A page runs once without its blocks for PyTorch and JAX, and once with those for each."""
    if framework:
        pytest.importorskip(framework)
    blocks = [block for block in EXAMPLES[page] if framework_of(block) in (None, framework)]
    names = {}
    exec("\n".join(blocks), names)
    if "best" in names:
        assert names["best"].converged
    else:
        assert "assert " in "".join(EXAMPLES[page])


WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("tnsim/**/*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_docstrings(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert failed == 0 < attempted


@pytest.mark.parametrize("line", COMMANDS)
def test_command(line, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bell.qasm").write_text('include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0], q[1];')
    write_qubo("problem.qubo", 200)
    status, out, err = command(*shlex.split(line))
    assert (status, err, bool(out)) == (0, "", True)


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_links(page):
    """Links work on a code host. The strict build of the site checks them there."""
    prose = re.sub(r"(?s)(`+).*?\1", "", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        if target.startswith("https://"):
            continue
        linked = page.parent / target if target else page
        assert linked.exists(), target
        titles = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8")) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", title).replace(" ", "-").lower() for title in titles
        ]


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def test_notebook(path, tmp_path):
    """Each holds its own assertions."""
    assert path.stat().st_size < 200_000
    line = [sys.executable, "-c", "from nbclient.cli import main; main()", "--timeout=120", path]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    for name in tnsim.__all__:
        inner = getattr(getattr(tnsim, name), "__all__", None)
        for full in [name] if inner is None else [f"{name}.{part}" for part in inner]:
            assert re.search(rf"`(tnsim\.)?{full}\b", manual), full


@pytest.fixture
def script(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(ROOT / "circuits" / name, run_name="__main__")
        return capsys.readouterr().out

    return run


def test_qaoa_script(script):
    one, two = map(float, re.findall(r"cut fraction (\S+)", script("qaoa.py", 20, 2)))
    assert 0.65 < one < two


def test_ma_qaoa_script(script):
    plain, by_class, free = map(float, re.findall(r"(\S+) with", script("ma_qaoa.py", 20)))
    assert 0.6 < plain < by_class < free < 1


def test_zy_script(script):
    exact, sampled, greedy = map(float, re.findall(r"\d+\.\d+", script("zy.py", 20)))
    assert sampled == pytest.approx(exact, abs=0.2)
    assert 0.79 * greedy < exact < greedy


def test_parity_script(script):
    ground, one, two = map(float, re.findall(r"-\d+\.\d+", script("parity.py", 4, 2)))
    assert ground - 1e-9 < two <= one < 0


def test_hamiltonian_qaoa_script(script):
    tree, mean, error = map(float, re.findall(r"\d\.\d+", script("hamiltonian_qaoa.py", 60, 1)))
    assert mean == pytest.approx(tree, abs=4 * error)
    assert tree > 0.6


def test_xy_script(script):
    pairs = re.findall(r"(\S+) on the tree, (\S+) on", script("xy.py", 60))
    assert [(tree[:5], tree == graph) for tree, graph in pairs] == [("1.210", True)] * 2


def test_zy_ratios_script(script):
    least = map(float, re.findall(r"(\d\S+) /", script("zy_ratios.py", 2, 8)))
    _, one, three, relaxed, relaxed_three = least
    assert 0.7926 < one <= three
    assert 0.8333 < relaxed <= relaxed_three <= 1


def test_zy_depth_script(script):
    bfs, dfs = map(float, re.findall(r"(\d\S+) \(", script("zy_depth.py", 3, 200)))
    assert bfs < dfs / 2


def test_parity_figures_script(script):
    assert re.search(r"3.00 +-0.167 +0.219 +0.263", script("parity_figures.py", 4))
    assert re.search(r"N_P\^0.[67]", script("parity_figures.py", 5))
    for figure in (6, 8, 10, 11):
        rows = [line.split() for line in script("parity_figures.py", figure).splitlines()[3:]]
        assert len(rows) == 2
        for row in rows:
            exact, *found = (float(cell.split("±")[0]) for cell in row[2:])
            assert 0 < min(found) <= max(found) <= exact


def test_low_girth_script(script):
    rows = [line.split()[:5] for line in script("low_girth.py", "5a", 2, 3).splitlines()]
    assert rows[2] == ["2", "0.69336", "0.69755", "0.68200", "0.67489"]
