"""The default install is under permissive licences, but for the exception that the manual names.

This reads what each installed package declares, and cannot see libraries that are bundled in it.
"""

import re
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PERMISSIVE = re.compile(r"0?BSD|MIT\b|Apache|ISC\b|PSF|Python Software Foundation|Zlib|CC0")

EXCEPTIONS = {"tqdm": {"MPL-2.0"}}
"""The MPL covers only tqdm's own files. quimb requires tqdm too."""


def installed_with(requirements):
    """Return the names of all packages that pip installs on this platform for `requirements`."""
    seen = set()
    pending = [(Requirement(text), "") for text in requirements]
    while pending:
        requirement, parents_extra = pending.pop()
        if requirement.marker and not requirement.marker.evaluate({"extra": parents_extra}):
            continue
        name = canonicalize_name(requirement.name)
        for extra in ("", *requirement.extras):
            if (name, extra) not in seen:
                seen.add((name, extra))
                pending += [(Requirement(text), extra) for text in metadata.requires(name) or ()]
    return {name for name, _ in seen}


def doubtful_licences(fields):
    """Return the licences in a package's metadata that are not known to be permissive."""
    classifiers = [
        classifier.split(" :: ")[-1]
        for classifier in fields.get_all("Classifier", ())
        if classifier.startswith("License ::")
    ]
    free_text = fields.get("License", "").strip()
    if "License-Expression" in fields:
        declared = [fields["License-Expression"]]
    elif free_text and "\n" not in free_text:  # Some packages put whole licences here.
        declared = [free_text, *classifiers]
    else:
        declared = classifiers or ["undeclared"]
    parts = (part for text in declared for part in re.split(r" AND | OR | and | or |[,;/]", text))
    return {part.strip("() ") for part in parts if not PERMISSIVE.match(part.strip("() "))}


def test_default_dependencies_are_permissive():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    names = installed_with(project["dependencies"])
    doubtful = {name: doubtful_licences(metadata.metadata(name)) for name in names}
    assert {name: licences for name, licences in doubtful.items() if licences} == EXCEPTIONS


def test_dependencies_are_followed_through_packages_and_extras():
    assert "llvmlite" in installed_with(["quimb"])
    assert "antlr4-python3-runtime" in installed_with(["openqasm3[parser]"])
    assert "antlr4-python3-runtime" not in installed_with(["openqasm3"])


@pytest.mark.parametrize(
    "lines",
    [
        "License-Expression: AGPL-3.0-only",
        "License-Expression: MIT AND (LGPL-2.1-or-later OR MPL-2.0)",
        "License: GNU General Public License (GPL)",
        "License: MIT\nClassifier: License :: OSI Approved :: GNU Affero General Public License v3",
        "License: GNU AFFERO GENERAL PUBLIC LICENSE\n        Version 3",
        "",
    ],
)
def test_copyleft_and_silence_are_noticed(tmp_path, lines):
    (tmp_path / "METADATA").write_text(f"Name: example\n{lines}\n")
    assert doubtful_licences(metadata.Distribution.at(tmp_path).metadata)
