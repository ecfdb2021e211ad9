"""Each tutorial prints what its page shows, and draws where its page has a picture.

Words and whole numbers must be the same. Another processor may round differently, so a decimal may
be off by one in its last digit. The tutorials use exponents, as in 1.8e+16, only for the planner's
estimates of work. Those depend on the processor's vector width, and may be off by a factor of two.
Spacing does not count.
"""

import re
import runpy
from decimal import Decimal
from pathlib import Path

import pytest

TOOL = runpy.run_path(str(Path(__file__).parent.parent / "tools" / "draw_tutorials.py"))
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]\d+)?)")


def is_close(shown, printed):
    expected = Decimal(shown)
    found = Decimal(printed)
    if "e" in shown:
        return expected / 2 <= found <= expected * 2
    decimals = len(shown.partition(".")[2])
    return abs(found - expected) <= (Decimal(10) ** -decimals if decimals else 0)


def words(text):
    return NUMBER.sub(" # ", text).split()


def agrees(shown, printed):
    numbers = NUMBER.findall(shown), NUMBER.findall(printed)
    return words(shown) == words(printed) and all(map(is_close, *numbers))


@pytest.mark.parametrize("page", TOOL["PAGES"], ids=lambda page: page.stem)
def test_tutorial(page):
    text = page.read_text("utf-8")
    runs = list(TOOL["run_blocks"](text))
    for block, printed, figures in runs:
        assert agrees(block["output"] or "", printed), f"{block[0]}\nIt printed:\n{printed}"
        assert len(figures) == bool(block["picture"]), block[0]

    # No output or picture stands apart from a block, where nothing would check or redraw it.
    assert text.count("```text") == sum(bool(run.printed) for run in runs) > 0
    assert text.count("![") == sum(len(run.figures) for run in runs) > 0


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("cut 103.54", "cut  103.55\n", True),
        ("cut 103.54", "cut 103.56", False),
        ("cut 103.54", "cut -103.54", False),
        ("cut 103.54", "energy 103.54", False),
        ("cut 103.54", "cut 103.54 1", False),
        ("[0.00 1.00]", "[-0.00 1.00]", True),
        ("150 cones", "151 cones", False),
        ("work 1.8e+16", "work 3.0e+16", True),
        ("work 1.8e+16", "work 1.8e+17", False),
        ("", "True", False),
    ],
)
def test_comparison(shown, printed, expected):
    assert agrees(shown, printed) == expected
