"""The manual builds, its reference lacks nothing, and its pages load nothing from the network."""

import inspect
import re
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import click
import pytest

import tnsim
from tnsim._cli import cli

ROOT = Path(__file__).parent.parent


def public_things(module=tnsim):
    """Map the full name of each public module, function, class and type to the thing itself."""
    found = {}
    for name in module.__all__:
        thing = found[f"{module.__name__}.{name}"] = getattr(module, name)
        if isinstance(thing, ModuleType):
            found |= public_things(thing)
    return found


def members_of(kind):
    """The public methods and fields that a class has from tnsim, and not from another library."""
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("tnsim"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    return {name for name in names if name == "__call__" or not name.startswith("_")}


def test_every_public_name_has_a_place_in_the_reference():
    """This needs no build. A module's page shows all of its names, but for `typing`."""
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.md"))
    expected = [f"tnsim.{name}" for name in tnsim.__all__]
    expected += [f"tnsim.typing.{name}" for name in tnsim.typing.__all__]
    assert sorted(re.findall(r"(?m)^::: (\S+)", pages)) == sorted(expected)


def test_the_index_of_the_reference_lists_the_top_level():
    index = (ROOT / "docs/reference/index.md").read_text("utf-8")
    assert [name for name in tnsim.__all__ if f"`{name}`" not in index] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {tnsim.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("mkdocs")
    folder = tmp_path_factory.mktemp("manual")
    line = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    run = subprocess.run(line, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return folder


@pytest.fixture(scope="module")
def reference(site):
    return "".join(page.read_text("utf-8") for page in site.glob("reference/*.html"))


@pytest.fixture(scope="module")
def headings(reference):
    return set(re.findall(r'<h\d id="(tnsim\.[\w.]+)"', reference))


@pytest.mark.slow
def test_every_public_name_is_in_the_reference(headings):
    assert set(public_things()) - headings == set()


@pytest.mark.slow
def test_every_member_is_in_the_reference(headings):
    """What all objectives share stands once, under `Objective`."""
    missing = set()
    for name, kind in public_things().items():
        if inspect.isclass(kind):
            members = members_of(kind)
            if tnsim.Objective in kind.__mro__[1:]:
                members -= members_of(tnsim.Objective)
            if kind is tnsim.typing.Depolarizing:  # Its methods serve the reader of circuits.
                members = set(inspect.signature(kind).parameters)
            missing |= {f"{name}.{member}" for member in members} - headings
    assert missing == set()


@pytest.mark.slow
def test_docstrings_keep_their_examples_and_gain_links(reference):
    """Markdown would take a prompt outside a fence for three quotations."""
    assert "<blockquote>" not in reference
    assert reference.count("language-pycon") >= 25
    assert 'href="https://arxiv.org/abs/2110.14206"' in reference


@pytest.mark.slow
def test_every_option_is_in_the_reference(site):
    page = (site / "reference/commands.html").read_text("utf-8")
    sections = dict(re.findall(r'(?s)<h2 id="tnsim-(\w+)">(.*?)</table>', page))
    assert set(sections) == set(cli.commands)
    for name, command in cli.commands.items():
        listed = " ".join(re.findall(r"<td><code>(.*?)</code>", sections[name]))
        options = [option for option in command.params if isinstance(option, click.Option)]
        shown = [option for option in options if not option.hidden]  # The others only refuse.
        flags = {flag for option in shown for flag in option.opts + option.secondary_opts}
        assert flags <= set(re.findall(r"-[\w-]+", listed))


@pytest.mark.slow
def test_nothing_is_loaded_from_the_network(site):
    pages = list(site.rglob("*.html"))
    assert len(pages) > 50
    for page in pages:
        loaded = re.findall(
            r'<(?:script|link|img)\b[^>]*?(?:src|href)="(.*?)"', page.read_text("utf-8")
        )
        assert loaded
        assert [address for address in loaded if "//" in address] == []
    for sheet in site.rglob("*.css"):
        assert not re.search(r"""(url\(|@import )["']?(https?:)?//""", sheet.read_text("utf-8"))
