"""Helpers are compiled once and only for their callers, and still do what their source says."""

from unittest.mock import Mock

import numba
import numpy as np
import pytest

from tnsim._runtime import linking
from tnsim._runtime.arrays import counting, filled
from tnsim._runtime.compile_watch import watching
from tnsim._runtime.jit import helper, inlined


@pytest.mark.parametrize("decorator", [helper, inlined])
@pytest.mark.parametrize("is_tested", [False, True])
def test_a_helper_is_compiled_once_for_its_callers(monkeypatch, decorator, is_tested):
    newest = numba.version_info.short if is_tested else (0, 0)
    monkeypatch.setattr(linking, "_NEWEST_TESTED_NUMBA", newest)

    @decorator
    def scaled(number, factor):
        if number < 0:
            raise ValueError("negative")
        return number * factor

    first = numba.njit(lambda number: scaled(number, 2) + scaled(number, factor=3))
    second = numba.njit(lambda number: scaled(number, 7))
    assert (first(10), second(10)) == (50, 70)
    with pytest.raises(ValueError, match="negative"):
        second(-1)
    (compiled,) = scaled.overloads.values()
    has_machine_code = compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name) != 0
    assert has_machine_code != is_tested


@pytest.mark.parametrize("value", [-1, True, 0.5, np.int32(3)])
def test_filled_equals_full(value):
    make = numba.njit(lambda count: filled(count, value))
    for count in (0, 37):
        np.testing.assert_array_equal(make(count), np.full(count, value), strict=True)


def test_counting_equals_arange():
    make = numba.njit(lambda count: counting(count))
    for count in (0, 37):
        np.testing.assert_array_equal(make(count), np.arange(count), strict=True)


def test_the_functions_of_others_are_not_announced():
    watcher = Mock()
    with watching(watcher):
        assert numba.njit(lambda number: number + 1)(1) == 2
    watcher.before_compiling.assert_not_called()
