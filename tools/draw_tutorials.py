"""Run the tutorials' own blocks, and save the pictures that they draw.

    python tools/draw_tutorials.py [--outputs] [PAGE ...]

In a tutorial, a ``python`` block is followed at once by a ``text`` block if it prints, and then by
a picture if it draws. With ``--outputs``, each ``text`` block is rewritten too, with what was
printed. Read the page afterwards, since its prose speaks of those numbers.
"""

import argparse
import contextlib
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from tnsim._runtime.machine import one_thread

PAGES = sorted(Path(__file__).parent.parent.glob("docs/tutorials/*.md"))

_BLOCK = re.compile(
    r"```python\n(?P<code>.*?)```\n"
    r"(?:\n```text\n(?P<output>.*?)```\n)?"
    r"(?:\n!\[[^]]*\]\((?P<picture>[^)]*)\))?",
    re.DOTALL,
)


class Run(NamedTuple):
    """A block of a page, with the groups `code`, `output` and `picture`, and what it did."""

    block: re.Match[str]
    printed: str
    figures: list[Figure]


def run_blocks(text: str) -> Iterator[Run]:
    """Run the blocks of a page in order, each with the names that the earlier ones left.

    They run on one thread, because the work of a plan depends on the number of threads.
    """
    names = {"__name__": "__main__"}
    for block in _BLOCK.finditer(text):
        blank_lines = "\n" * text.count("\n", 0, block.start("code"))  # For a traceback's numbers.
        with one_thread(), contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(blank_lines + block["code"], names)
        yield Run(block, printed.getvalue(), [plt.figure(number) for number in plt.get_fignums()])
        plt.close("all")


def redraw(page: Path, *, outputs: bool) -> None:
    """Save the pictures of a page, and rewrite the output that it shows if `outputs` is set."""
    text = page.read_text("utf-8")
    pieces = []
    copied = 0
    for block, printed, figures in run_blocks(text):
        if block["picture"]:
            (figure,) = figures
            figure.savefig(page.parent / block["picture"], dpi=100, bbox_inches="tight")
        if block["output"] is not None:
            pieces += [text[copied : block.start("output")], printed]
            copied = block.end("output")
    if outputs:
        page.write_text("".join([*pieces, text[copied:]]), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES, metavar="PAGE")
    parser.add_argument("--outputs", action="store_true", help="rewrite the output shown too")
    arguments = parser.parse_args()
    os.environ["TNSIM_CACHE_DIR"] = "off"  # Stored plans could change the work that is printed.
    plt.switch_backend("agg")
    for page in arguments.pages:
        redraw(page, outputs=arguments.outputs)
