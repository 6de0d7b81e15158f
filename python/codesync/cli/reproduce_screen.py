"""A paper's claims on the terminal: progress on stderr, and the verdicts on stdout."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..sim.papers.claims import FAILED, HELD, UNDECIDED

_UNLIMITED_WIDTH = 240
_COLOURS = {HELD: "green", FAILED: "red", UNDECIDED: "yellow"}


@contextmanager
def progress_bar(name: str, batch_count: int) -> Iterator[Callable[[], None]]:
    """Gives what to call after each batch. Shows nothing unless stderr is a terminal."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda: None
        return
    columns = (name, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, refresh_per_second=2, redirect_stdout=False) as progress:
        task = progress.add_task("", total=batch_count)
        yield lambda: progress.advance(task)


def print_claims(title: str, rows: list[dict[str, Any]]) -> None:
    console = Console(highlight=False, markup=False)
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for heading in ("claim", "published", "tolerance", "measured (95% interval)", "verdict"):
        table.add_column(heading, overflow="fold", min_width=len(UNDECIDED))
    for row in rows:
        *texts, verdict = claim_cells(row)
        table.add_row(*texts, Text(verdict, _COLOURS[verdict]))
    console.print(Text(title, "bold"), table)
    verdicts = Counter(row["verdict"] for row in rows)
    console.print(f"{len(rows)} claims: " + ", ".join(f"{verdicts[each]} {each}" for each in _COLOURS) + ".")
    if verdicts[UNDECIDED]:
        console.print("A claim is undecided if its interval reaches past a limit of its tolerance.")
    for row in rows:
        if row["reason"]:
            console.print(f"- {row['claim']}. {row['reason']}")
    console.print()


def claim_cells(row: dict[str, Any]) -> list[str]:
    (least, most), (low, high) = map(_number, row["tolerance"]), map(_number, row["interval"])
    tolerance = f"< {most}" if least == "?" else f"> {least}" if most == "?" else f"{least} to {most}"
    measured = "no value" if row["measured"] is None else f"{_number(row['measured'])} ({low} to {high})"
    published = row["published"] if isinstance(row["published"], str) else _number(row["published"])
    return [f"{row['claim']} ({row['unit']})", published, tolerance, measured, row["verdict"]]


def _number(value: float | None) -> str:
    return "?" if value is None else f"{value:.3g}"
