"""An extension of Griffe, the reader behind mkdocstrings, that fits tnsim's docstrings to the site.

Docstrings are written for ``help``. So their examples get fences here, and public names and papers
get links. A default that is a named constant is shown by its value.
"""

import re
from collections.abc import Iterator
from types import ModuleType

import griffe

import tnsim

EXAMPLE = re.compile(r"(?m)^(?P<indent> *)>>> .*(?:\n(?P=indent) *\S.*)*")
"""A doctest runs from its first prompt to the next blank line."""

NAME = re.compile(r"(?<![`\[])(``?)(?:tnsim\.)?(?P<name>[\w.]+)\1(?!`)")

ARXIV = re.compile(r"arXiv:((?:[a-z-]+/)?\d+(?:\.\d+)?)")


def linked_names(module: ModuleType = tnsim) -> Iterator[str]:
    """Yield the public functions, classes and types, each without the leading ``tnsim.``."""
    for name in module.__all__:
        thing = getattr(module, name)
        if isinstance(thing, ModuleType):
            yield from (f"{name}.{inner}" for inner in linked_names(thing))
        else:
            yield name


def functions_in(parent: griffe.Object) -> Iterator[griffe.Function]:
    """Yield every function and method that is defined in a module or class, at any depth."""
    for member in parent.members.values():
        if isinstance(member, griffe.Function):
            yield member
        elif isinstance(member, griffe.Module | griffe.Class):
            yield from functions_in(member)


class ForTheSite(griffe.Extension):
    """Rewrites each docstring as it is read, and the defaults once all modules are read."""

    def __init__(self) -> None:
        self.names = set(linked_names())

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is None:
            return
        # An argument may have a function's name, as the `approximate` of `sample` has.
        own_names = {obj.name, *(argument.name for argument in getattr(obj, "parameters", ()))}

        def linked(match: re.Match[str]) -> str:
            if match["name"] in self.names and match["name"] not in own_names:
                return f"[{match[0]}][tnsim.{match['name']}]"
            return match[0]

        text = NAME.sub(linked, obj.docstring.value)
        text = ARXIV.sub(r"[\g<0>](https://arxiv.org/abs/\1)", text)
        obj.docstring.value = EXAMPLE.sub(r"\g<indent>```pycon\n\g<0>\n\g<indent>```", text)

    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        for function in functions_in(pkg):
            for argument in function.parameters:
                default = argument.default
                is_constant = isinstance(default, griffe.ExprName) and default.name.isupper()
                if is_constant and default.canonical_path.startswith("tnsim."):
                    assignment = pkg.modules_collection[default.canonical_path].source
                    argument.default = assignment.partition("=")[2].strip()
