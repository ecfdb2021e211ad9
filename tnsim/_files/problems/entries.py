"""What passes between the readers of quadratic costs: options, statements and entries."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import coo_array

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.matrix_market import first_repeat
from tnsim._files.text import FilePath

Kind: TypeAlias = Literal["qubo", "ising"]
Pairs: TypeAlias = Literal["once", "twice"]
Layout: TypeAlias = Literal["matrix", "triples"]


class ReadingOptions(NamedTuple):
    """The options of `read_problem`. None leaves a matter to the file."""

    kind: Kind | None
    pairs: Pairs | None
    base: int | None
    layout: Layout | None
    header: bool | None
    problem: int | None
    """The option `index`, under another name because tuples have a method of that one."""

    def refuse(self, path: FilePath, content: str, *names: str) -> None:
        """Refuse the options among `names` that are set, since they mean nothing for `content`."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{path} holds {content}, to which {name} does not apply")


class Stated(NamedTuple):
    """What a file says about its numbers, by its format or in its comments. None is nothing."""

    kind: Kind | None = None
    pairs: Pairs | None = None
    offset: float = 0.0
    is_maximised: bool = False
    source: str | None = None
    """Whose format the file has, such as "qbsolv"."""


class Entries(NamedTuple):
    """The numbers in a file, and what is known of their meaning."""

    matrix: coo_array
    stated: Stated
    may_be_half: bool = False
    """Whether files of this look often give one triangle of a symmetric matrix for the whole."""


def check_pairs_listed_once(matrix: coo_array, places: Sequence[object], source: str) -> None:
    """Refuse a second entry for a pair, either way round, in a format that has one for each."""
    repeat = first_repeat(np.minimum(*matrix.coords), np.maximum(*matrix.coords), matrix.shape[0])
    if repeat is not None:
        raise InputError(
            f"{places[repeat]}: this pair has an earlier entry, but {source} lists each pair once; "
            "keep one, or add them up"
        )


def warn_of_repeats(matrix: coo_array, places: Sequence[object]) -> None:
    """Warn of a position that is listed twice, which may be a slip or two terms."""
    rows, columns = matrix.coords
    repeat = first_repeat(rows, columns, matrix.shape[0])
    if repeat is not None:
        warn(
            f"{places[repeat]}: this entry is listed earlier too, and the two are added up; "
            "to silence this warning, keep one line with the value that is meant"
        )
