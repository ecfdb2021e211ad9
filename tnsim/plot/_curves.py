"""Values and angles."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tnsim._core.checks import real_array, whole_number
from tnsim._core.errors import InputError
from tnsim._core.estimate import Estimate
from tnsim._core.objective import Objective, layout_of
from tnsim._core.parameters import Layout, NamedParams, Params, name_of
from tnsim._optimize.solution import Solution
from tnsim.plot._axes import ORANGE, axes, drawable, is_formula, symbol, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTOUR_LEVELS = 16
_MOST_IN_LEGEND = 12


def landscape(
    objective: Objective,
    params: Params = None,
    *,
    x: str | None = None,
    y: str | None = None,
    limits: Sequence[tuple[float, float]] | None = None,
    points: int = 41,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the value over two angles from ``points ** 2`` evaluations, or a curve over a lone one.

    Args:
        objective: The function to draw.
        params: The values of all angles, or a `Solution`. This point is marked, and fixes the
            angles that are not varied. It is not needed if there are only two.
        x: The angle across the picture, such as ``"gamma[1]"``. By default it is the first of the
            last vector by name.
        y: The angle up the picture. By default it is the first of the first vector.
        limits: ``(low, high)`` for x and for y; by default, ranges that suit the objective.
        points: The number of points along each side of the grid.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: An angle is unknown or has no value, or matplotlib is not installed.
    """
    if not isinstance(objective, Objective) or not layout_of(objective).size:
        raise InputError("a landscape needs a tnsim.Objective with at least one angle")
    layout = layout_of(objective)
    points = whole_number("points", points, least=2, most=1000)
    needs_no_centre = params is None and layout.size <= 2
    centre = np.zeros(layout.size) if needs_no_centre else layout.flatten(params)
    chosen = _chosen(layout, x, y)
    hints = objective.landscape()
    reach = np.pi * hints.scale[chosen]
    middle = np.where(np.abs(centre[chosen]) > reach, centre[chosen], 0)
    box = np.column_stack([middle - reach, middle + reach])
    box = box if limits is None else real_array("limits", limits)
    if box.shape != (len(chosen), 2) or (box[:, 0] >= box[:, 1]).any():
        raise InputError(f"limits must list (low, high) for x and for y; got {limits!r}")
    ax = axes(ax)
    ticks = np.linspace(box[:, 0], box[:, 1], points).T
    grid = np.tile(centre, (*[points] * len(chosen), 1))
    grid[..., chosen] = np.stack(np.meshgrid(*ticks), axis=-1)
    values = objective.values(grid)
    names = [_angle_label(layout, position, hints.growth.depth) for position in chosen]
    mark = list(centre[chosen])
    if len(chosen) == 1:
        ax.plot(*ticks, values)
        names.append("value")
        mark.append(objective.value_at(centre))
    else:
        ax.figure.colorbar(ax.contourf(*ticks, values, _CONTOUR_LEVELS), ax=ax, label="value")
    if params is not None:
        ax.plot(*mark, "*", color=ORANGE, markeredgecolor="white", markersize=12)
    ax.set(xlabel=names[0], ylabel=names[1])
    return titled(ax, "Landscape of the value")


def _angle_label(layout: Layout, position: int, depth: int | None) -> str:
    """Name an angle, counting from 1: ``gamma[1]`` is "γ of layer 2" where layers are known."""
    name = layout.names[position]
    vector = name.rpartition("[")[0]
    if vector not in layout.groups or is_formula(name):
        return symbol(name)
    places = layout.groups[vector]
    element = int(np.flatnonzero(places == position)[0])
    if not depth or places.size % depth:
        return f"{symbol(vector)}, element {element + 1}"
    layer, within = divmod(element, places.size // depth)
    label = f"{symbol(vector)} of layer {layer + 1}"
    return label if places.size == depth else f"{label}, element {within + 1}"


def _chosen(layout: Layout, x: str | None, y: str | None) -> list[int]:
    """Return the positions of the angles to vary."""
    given = [None if name is None else _position(layout, name) for name in (x, y)]
    if layout.size == 1:
        return [0]
    if given[0] is not None and given[0] == given[1]:
        raise InputError("x and y must be different angles")
    last = max(int(places[places >= 0].min()) for places in layout.groups.values() if places.size)
    spare = [position for position in dict.fromkeys((last or 1, 0, 1)) if position not in given]
    return [spare.pop(0) if position is None else position for position in given]


def _position(layout: Layout, name: str) -> int:
    places = layout.positions(name, None)
    if places.size != 1 or places.min() < 0:
        raise InputError(
            f"name one angle that the objective uses, such as '{name}[0]'; got {name!r}"
        )
    return int(places.min())


def schedule(params: NamedParams | Solution, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each vector of angles against its layer, counted from 1.

    Args:
        params: A mapping from the names of the vectors to their angles, or a `Solution`.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: `params` is flat or empty, or matplotlib is not installed.
    """
    params = params.params if isinstance(params, Solution) else params
    if not isinstance(params, Mapping) or not params:
        raise InputError("a schedule needs a Solution, or a mapping from names to angles")
    return layered_schedule(params, None, ax)


def layered_schedule(params: NamedParams, layers: int | None, ax: "Axes | None") -> "Axes":
    """Draw angles in this many layers. With None, several vectors of one length are layers.

    A vector with many angles in a layer is drawn as dots above it.
    """
    vectors = {
        str(name_of(key)): real_array(str(key), values).ravel() for key, values in params.items()
    }
    lengths = {len(values) for values in vectors.values()}
    if layers is None and len(vectors) > 1 and len(lengths) == 1:
        (layers,) = lengths
    ax = axes(ax)
    for name, values in vectors.items():
        width = max(len(values) // layers, 1) if layers else 1
        places = np.arange(len(values)) // width + 1
        ax.plot(places, values, "o-" if width == 1 else "o", markersize=4, label=symbol(name))
    across = "layer" if layers else "element"
    return titled(_labelled(ax, across, "angle"), f"Angles by {across}")


def depth(
    values: Mapping[int, float | Solution | Estimate]
    | Sequence[float | Solution | Estimate]
    | np.ndarray,
    *,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw values against the number of layers p.

    Call it again with the same `ax` to add a curve. Estimates get error bars.

    Args:
        values: Numbers, solutions or estimates: a mapping from p, or a list that begins at p=1.
        label: The name of the curve in the legend.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: There are no values, or matplotlib is not installed.
    """
    if not isinstance(values, Mapping | Sequence | np.ndarray) or not len(values):
        raise InputError("depth needs a list of values or solutions, or a mapping from p to them")
    items = dict(values.items() if isinstance(values, Mapping) else enumerate(values, 1))
    order = np.argsort(real_array("depths", list(items)))
    items = dict(list(items.items())[k] for k in order)
    heights = real_array("values", [getattr(item, "value", item) for item in items.values()])
    errors = [getattr(item, "error", 0) or 0 for item in items.values()]
    depths = list(items)
    ax = axes(ax)
    label = None if label is None else drawable(str(label))
    ax.errorbar(
        depths, heights, errors if any(errors) else None, fmt="o-", markersize=4, label=label
    )
    return titled(_labelled(ax, "p", ax.get_ylabel() or "value"), "Value by number of layers")


def _labelled(ax: "Axes", across: str, up: str) -> "Axes":
    ax.set(xlabel=across, ylabel=up)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    if ax.get_yscale() == "linear":
        ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(True, alpha=0.3)
    if 0 < len(ax.get_legend_handles_labels()[0]) <= _MOST_IN_LEGEND:
        ax.legend()
    return ax
