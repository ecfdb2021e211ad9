"""The command that recomputes the papers' tables."""

import json
from importlib import import_module
from typing import Any

import click

from tnsim._cli.options import json_option
from tnsim._reproduce import PAPERS
from tnsim._reproduce.rows import UNEXPLAINED, Comparison

_LINE = "{:<14}{:<32}{:>16}{:>16}{:>12}  {:<10}{}"


@click.command()
@click.argument("paper", type=click.Choice(PAPERS, case_sensitive=False), required=False)
@click.option("--full", is_flag=True, help="Add deep rows and optimisations: a few minutes.")
@json_option
def reproduce(paper: str | None, full: bool, as_json: bool) -> int:
    """Recompute the published numbers of one paper, or of all five.

    Known misprints and better optima are marked and explained, and so is a known difference whose
    cause has not been found. Any other difference is a MISMATCH, and makes the exit status 1.
    """
    records: list[dict[str, Any]] = []
    for name in [paper] if paper else PAPERS:
        module = import_module(f"tnsim._reproduce.{name}")
        notes: list[str] = []
        if not as_json:
            heads = ("source", "quantity", "published", "tnsim", "difference", "verdict", "method")
            click.echo(f"{module.TITLE}\n\n{_LINE.format(*heads)}")
        for row in module.rows(full):
            records.append(_record(name, row))
            if not as_json:
                click.echo(_line(row, notes))
        if not as_json:
            _print_notes(notes)
    mismatches = sum(record["verdict"] == "MISMATCH" for record in records)
    click.echo(json.dumps({"value": mismatches, "rows": records}) if as_json else _summary(records))
    return int(mismatches > 0)


def _print_notes(notes: list[str]) -> None:
    """End a paper's table with a blank line, and its notes with another."""
    click.echo()
    for number, note in enumerate(notes, 1):
        click.echo(f"[{number}] {note}")
    if notes:
        click.echo()


def _summary(records: list[dict[str, Any]]) -> str:
    formulas = sum(record["formula"] for record in records)
    verdicts = [record["verdict"] for record in records]
    agreeing, unexplained, mismatches = map(verdicts.count, ("ok", UNEXPLAINED, "MISMATCH"))
    explained = len(verdicts) - agreeing - unexplained - mismatches
    counts = [f"{agreeing} agree", f"{explained} differ as explained"]
    if unexplained:
        counts.append(f"{unexplained} differ for an unknown reason")
    counts.append(f"{mismatches} do not match")
    return (
        f"Of {len(records) - formulas} printed numbers and {formulas} values of printed formulas, "
        + ", ".join(counts)
    )


def _record(paper: str, row: Comparison) -> dict[str, Any]:
    return {
        "paper": paper,
        "source": row.source,
        "quantity": row.quantity,
        "published": float(row.published),
        "formula": row.is_formula,
        "value": float(row.value),
        "difference": float(row.difference),
        "method": row.method,
        "verdict": row.verdict,
        "note": row.known and row.known.reason,
    }


def _line(row: Comparison, notes: list[str]) -> str:
    """Format a row, and add its explanation to `notes`."""
    method = row.method
    places = len(row.published.partition(".")[2])
    if row.known:
        if row.known.reason not in notes:
            notes.append(row.known.reason)
        method += f" [{notes.index(row.known.reason) + 1}]"
    value = f"{row.value:.{max(places, 6)}f}"
    return _LINE.format(
        row.source,
        row.quantity,
        row.published,
        value,
        f"{row.difference:+.1e}",
        row.verdict,
        method,
    )
