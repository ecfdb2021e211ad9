"""Translation between the user's `params` and one flat array."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tnsim._core.checks import real_array, whole_number
from tnsim._core.errors import InputError

NamedParams: TypeAlias = Mapping[Any, ArrayLike]
"""Values by name. A key may also be a Qiskit ``Parameter`` or ``ParameterVector``."""

FlatParams: TypeAlias = Sequence[float] | np.ndarray
"""Values in one sequence, in the order of ``parameter_sizes`` or ``circuit.parameters``."""


class SolutionLike(Protocol):
    """A `Solution`, described so that this layer need not import the optimiser."""

    @property
    def params(self) -> NamedParams: ...


Params: TypeAlias = NamedParams | FlatParams | SolutionLike | None
"""The values of all parameters: by name, flat, or as a `Solution`. None is for no parameters."""

UNUSED = -1
"""The position of a vector's element that no gate depends on."""

_MOST_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Layout:
    """Where each named parameter sits in the flat array.

    `groups` maps a name to its positions: a 1-d array for a vector, with `UNUSED` for an
    element that nothing depends on, or a 0-d array for a lone parameter.
    """

    groups: dict[str, np.ndarray]
    size: int

    @classmethod
    def of_circuit(cls, parameters: Iterable[Any]) -> "Layout":
        """Return the layout of ``circuit.parameters``."""
        groups: dict[str, np.ndarray] = {}
        elements: dict[str, dict[int, int]] = {}
        lengths: dict[str, int] = {}
        position = -1
        for position, parameter in enumerate(parameters):
            vector = getattr(parameter, "vector", None)
            if vector is None:
                groups[parameter.name] = np.array(position)
            else:
                name = vector.name
                elements.setdefault(name, {})[parameter.index] = position
                lengths[name] = max(lengths.get(name, 0), len(vector), parameter.index + 1)
        for name, used in elements.items():
            if name in groups:
                raise InputError(f"a parameter and a vector are both named {name!r}; rename one")
            groups[name] = np.full(lengths[name], UNUSED)
            groups[name][list(used)] = list(used.values())
        return cls(groups, position + 1)

    @classmethod
    def of_vectors(cls, lengths: Mapping[str, int]) -> "Layout":
        """Return the layout that a circuit with these vectors has, which sorts them by name."""
        return cls.in_order({name: lengths[name] for name in sorted(lengths)})

    @classmethod
    def in_order(cls, lengths: Mapping[str, int]) -> "Layout":
        """Return the layout in which the vectors follow each other as they are given."""
        if isinstance(lengths, _Sizes) and lengths == lengths.layout.sizes():
            return lengths.layout
        groups = {}
        size = 0
        for name, given in lengths.items():
            length = whole_number(f"the size of {name!r}", given, least=0)
            groups[name] = np.arange(size, size + length)
            size += length
        return cls(groups, size)

    def sizes(self) -> dict[str, int]:
        """Return the length of each vector, and 1 for each lone parameter, in flat order."""
        in_order = sorted(self.groups, key=lambda name: self.groups[name].max(initial=UNUSED))
        sizes = _Sizes((name, self.groups[name].size) for name in in_order)
        sizes.layout = self
        return sizes

    def flatten(self, params: Params) -> np.ndarray:
        """Check `params` and return it as a flat array."""
        params = {} if params is None else _unwrapped(params)
        if not isinstance(params, Mapping):
            flat = real_array("params", params)
            if flat.ndim > 1 or flat.size != self.size:
                raise InputError(
                    f"params must be a flat sequence of {self.size} values "
                    f"({self.describe()}); got shape {flat.shape}"
                )
            return flat.reshape(-1)
        flat = np.zeros(self.size + 1)  # The spare entry takes the values of unused elements.
        given = np.zeros(self.size + 1, dtype=int)
        for key, values in params.items():
            positions = self.positions(key, values)
            array = real_array(f"the values of {name_of(key)!r}", values)
            if array.ndim > 1 or array.size != positions.size:
                got = array.size if array.ndim <= 1 else f"shape {array.shape}"
                raise InputError(f"{name_of(key)!r} takes {positions.size} value(s); got {got}")
            flat[positions.ravel()] = array.ravel()
            given[positions.ravel()] += 1
        if (given[:-1] != 1).any():
            position = int(np.argmax(given[:-1] != 1))
            fault = "is given twice" if given[position] else "has no value"
            raise InputError(
                f"parameter {self.names[position]} {fault}; this objective takes {self.describe()}"
            )
        return flat[:-1]

    def shaped_like(self, params: Params, flat: np.ndarray) -> Any:
        """Give `flat` the form that `params` has: the same keys, or flat."""
        params = _unwrapped(params)
        if not isinstance(params, Mapping):
            return flat
        padded = np.append(flat, 0.0)
        shaped = {}
        for key, values in params.items():
            picked = padded[self.positions(key, values)].reshape(np.shape(values))
            shaped[key] = picked if picked.ndim else float(picked)
        return shaped

    def named(self, flat: np.ndarray) -> dict[str, Any]:
        """Return `flat` as a mapping from each name to an array, or to a float."""
        return self.shaped_like(self.groups, flat)

    def positions(self, key: Any, values: Any) -> np.ndarray:
        """Return the positions of the vector, element or lone parameter that `key` names."""
        name = name_of(key)
        if name in self.groups:
            return self.groups[name]
        if name in self._elements:
            return np.array(self._elements[name])
        if isinstance(values, Sequence | np.ndarray) and np.size(np.array(values, object)) == 0:
            return np.empty(0, dtype=int)  # A circuit of no layers has lost its vectors.
        raise InputError(f"unknown parameter {name!r}; this objective takes {self.describe()}")

    def describe(self) -> str:
        """List the names, for an error message."""
        names = [
            f"{name} ({positions.size} value(s))" if positions.ndim else name
            for name, positions in self.groups.items()
        ]
        if len(names) > _MOST_NAMES_SHOWN:
            names[_MOST_NAMES_SHOWN:] = ["..."]
        return ", ".join(names) or "no parameters"

    @cached_property
    def _elements(self) -> dict[str, int]:
        return {
            f"{name}[{index}]" if positions.ndim else name: position
            for name, positions in self.groups.items()
            for index, position in enumerate(positions.ravel().tolist())
        }

    @cached_property
    def names(self) -> dict[int, str]:
        """The name at each position, such as ``beta[0]``."""
        return {position: name for name, position in self._elements.items()}


class _Sizes(dict[str, int]):
    """Sizes that remember their layout, so that an objective which adopts them gets all of it.

    The numbers alone do not tell which parameters are lone, or which elements are unused.
    """

    layout: Layout


def _unwrapped(params: Params) -> Params:
    """Return the angles that a solution holds. Any other `params` is returned as it is."""
    held = getattr(params, "params", None)
    return held if isinstance(held, Mapping) else params


def name_of(key: Any) -> str:
    """Return the name of a Qiskit parameter or vector, or the key itself."""
    return getattr(key, "name", key)
