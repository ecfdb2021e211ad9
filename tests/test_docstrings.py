"""Everything public says what it is, what it takes and what it returns."""

import ast
import dataclasses
import doctest
import inspect
import re
import textwrap
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from types import ModuleType

import pytest

import tnsim

LEAST_EXAMPLES = 25
INTERNAL_METHODS = {"Depolarizing"}
"""The classes of which only the fields are public."""


def walk(module):
    """Yield the module and all that it and its submodules export, each with its full name."""
    yield module.__name__, module
    for name in module.__all__:
        thing = getattr(module, name)
        if isinstance(thing, ModuleType):
            yield from walk(thing)
        else:
            yield f"{module.__name__}.{name}", thing


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("tnsim.")


def members_of(cls):
    """Yield the public methods and properties that tnsim defines for a class or its bases."""
    for base in filter(is_ours, cls.__mro__):
        for name in vars(base):
            member = getattr(base, name, None)
            is_public = name == "__call__" or not name.startswith("_")
            if is_public and (inspect.isroutine(member) or isinstance(member, property)):
                yield f"{base.__name__}.{name}", member


PUBLIC = dict(walk(tnsim))
MODULES = {name: thing for name, thing in PUBLIC.items() if inspect.ismodule(thing)}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}
MEMBERS = {
    name: member
    for cls in CLASSES.values()
    if cls.__name__ not in INTERNAL_METHODS
    for name, member in members_of(cls)
}
FUNCTIONS = {name: thing for name, thing in (PUBLIC | MEMBERS).items() if inspect.isfunction(thing)}
FUNCTIONS |= {name: thing for name, thing in MEMBERS.items() if inspect.ismethod(thing)}
ALIASES = sorted(PUBLIC.keys() - MODULES.keys() - CLASSES.keys() - FUNCTIONS.keys())
DOCUMENTED = MODULES | CLASSES | MEMBERS | FUNCTIONS

CONSTRUCTED = {
    name: cls
    for name, cls in CLASSES.items()
    if "__init__" in vars(cls)
    and not dataclasses.is_dataclass(cls)  # It describes its fields.
    and not name.startswith("tnsim.typing.")  # Its constructor is not public.
}


def section(thing, heading):
    """The indented text under a heading of a docstring, or "" if it has no such heading."""
    found = re.search(rf"(?m)^{heading}:\n((?:    .*\n?|\n)+)", inspect.getdoc(thing) or "")
    return found[1] if found else ""


def entries(thing, heading):
    """The names that are described under a heading, in their order."""
    return re.findall(r"(?m)^    \**(\w+): \S", section(thing, heading))


def undescribed_names(body):
    """The names that some statements assign or annotate without a docstring after them."""
    names = set()
    for statement, following in pairwise([*body, None]):
        if isinstance(statement, ast.AnnAssign | ast.Assign) and not isinstance(
            following, ast.Expr
        ):
            targets = getattr(statement, "targets", None) or [statement.target]
            names.update(map(ast.unparse, targets))
    return names


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_begins_with_a_sentence(name):
    summary = (inspect.getdoc(DOCUMENTED[name]) or "").partition("\n")[0]
    assert summary.endswith(".")


@pytest.mark.parametrize("name", FUNCTIONS | CONSTRUCTED)
def test_exactly_the_arguments_are_described(name):
    thing = DOCUMENTED[name]
    arguments = [argument for argument in inspect.signature(thing).parameters if argument != "self"]
    assert entries(thing, "Args") == arguments


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_result_is_described(name):
    function = FUNCTIONS[name]
    has_result = inspect.signature(function).return_annotation is not None
    assert bool(section(function, "Returns")) == has_result


@pytest.mark.parametrize("name", FUNCTIONS | CONSTRUCTED)
def test_an_error_that_is_raised_on_the_spot_is_described(name):
    thing = DOCUMENTED[name]
    source = inspect.getsource(thing.__init__ if inspect.isclass(thing) else thing)
    raised = re.findall(r"raise (InputError|TooCostlyError)\b", source)
    assert set(raised) <= set(entries(thing, "Raises"))


@pytest.mark.parametrize("name", CLASSES)
def test_fields_are_described(name):
    cls = CLASSES[name]
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(cls))).body
    fields = [statement for statement in definition.body if not isinstance(statement, ast.Assign)]
    public = {field for field in undescribed_names(fields) if not field.startswith("_")}
    assert public <= set(entries(cls, "Attributes"))


@pytest.mark.parametrize("name", ALIASES)
def test_type_aliases_are_described(name):
    alias = name.rpartition(".")[2]
    exports = Path(tnsim.typing.__file__).read_text("utf-8")
    home = re.search(rf"(?m)^from (\S+) import .*\b{alias}\b", exports)[1]
    source = inspect.getsource(import_module(home))
    assert re.search(rf"(?m)^{alias}\b", source)
    assert alias not in undescribed_names(ast.parse(source).body)


WITH_EXAMPLES = [name for name, thing in DOCUMENTED.items() if ">>> " in (thing.__doc__ or "")]


def test_there_are_enough_examples():
    assert len(WITH_EXAMPLES) >= LEAST_EXAMPLES


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_has_its_heading_and_runs_as_pasted(name):
    thing = DOCUMENTED[name]
    text = section(thing, "Examples")
    assert text.count(">>> ") == thing.__doc__.count(">>> ")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    assert any(line.want for line in example.examples)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
