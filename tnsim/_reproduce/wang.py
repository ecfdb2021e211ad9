"""Wang, Su and Li."""

from collections.abc import Iterator

from tnsim import guarantees
from tnsim._reproduce.rows import Comparison, Known

TITLE = (
    "Wang, Su and Li: Performance guarantees of light-cone variational quantum algorithms for the "
    "maximum cut problem"
)

# By rounds and k.
_TABLE_1 = {
    (1, 0): "0.7934", (2, 0): "0.8025", (3, 0): "0.8402",
    (1, 1): "0.7934", (2, 1): "0.7988", (3, 1): "0.8084",
}  # fmt: skip
_KNOWN = {
    (3, 0): Known(
        "misprint", "0.8245", "0.8402 appears only without the term in sin θ1 sin θ2 sin θ3."
    )
}


def rows(full: bool) -> Iterator[Comparison]:
    for source, what, published, guarantee in (
        ("Proposition 3", "one round", "0.7934", guarantees.one_round),
        ("Corollary 2", "relaxed angles", "0.8333", guarantees.relaxed),
        ("Eq. 95", "two rounds", "0.8025", guarantees.two_rounds),
        ("Theorem 2", "with odd cycles", "0.7926", guarantees.with_cycles),
    ):
        yield Comparison(source, what, published, guarantee().value, "formula, optimised")
    for (p, k), published in _TABLE_1.items():
        value = guarantees.local(p, k).value
        yield Comparison(
            "Table 1",
            f"{k}-local, p={p}",
            published,
            value,
            "contraction, optimised",
            _KNOWN.get((p, k)),
        )
