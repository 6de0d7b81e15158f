"""A sweep on the terminal: a live table on stderr while it runs, and the final tables on stdout."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Table

from ..sim.report import describe_loss
from ..sim.result import SweepResult
from ..sim.statistics import LOSS_FRAME_ERROR_RATE
from ..sim.tally import ESTIMATES

_UPDATE_S = 0.5
_UNLIMITED_WIDTH = 200


@contextmanager
def live_table(result: SweepResult) -> Iterator[Callable[[], None]]:
    """Gives what to call after each batch. Shows nothing unless stderr is a terminal."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda: None
        return
    progress = Progress(BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), "left:", TimeRemainingColumn())
    task, updated = progress.add_task("", total=1.0), 0.0

    def update() -> None:
        nonlocal updated
        if time.monotonic() > updated + _UPDATE_S:
            updated = time.monotonic()
            progress.update(task, completed=result.share_done)
            live.update(Group(progress, _rate_table(result.rows())))

    with Live(progress, console=console, transient=True, refresh_per_second=2, redirect_stdout=False) as live:
        yield update


def print_result(result: SweepResult) -> None:
    console, rows = Console(highlight=False, markup=False), result.rows()
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH
    console.print(_rate_table(rows))
    if estimating := [row for row in rows if any(row[f"rms_{name}"] is not None for name in ESTIMATES)]:
        console.print("\nRms errors of the estimates (and the modified Cramer-Rao bounds)", _error_table(estimating))
    if losses := result.losses():
        console.print(f"\nLoss against perfect sync at a frame error rate of {LOSS_FRAME_ERROR_RATE:g} (95% interval)")
        for name, loss in losses.items():
            figure = describe_loss(loss) if loss else "needs levels on both sides of that rate, for both"
            console.print(f"  {name:{max(map(len, losses))}}  {figure}")


def _rate_table(rows: list[dict[str, Any]]) -> Table:
    def cells(row: dict[str, Any]) -> list[str]:
        return [
            *(str(row[key]) for key in ("frames", "frame_errors")),
            f"{_rate(row['frame_error_rate'])}",
            f"{_rate(row['frame_error_rate_low'])}-{_rate(row['frame_error_rate_high'])}",
            f"{row['bit_error_rate']:.1e}" if row["bit_errors"] else "0",
            *(str(row[key]) for key in ("false_frames", "wrong_hypotheses")),
        ]

    return _table(rows, ["frames", "lost", "FER", "95% interval", "BER", "false", "wrong"], cells)


def _error_table(rows: list[dict[str, Any]]) -> Table:
    def cell(row: dict[str, Any], name: str) -> str:
        return "" if row[f"rms_{name}"] is None else f"{row[f'rms_{name}']:.1e} ({row[f'bound_{name}']:.1e})"

    headings = ["phase, rad", "cycles a symbol", "timing, symbols"]
    return _table(rows, headings, lambda row: [cell(row, name) for name in ESTIMATES])


def _table(rows: list[dict[str, Any]], headings: list[str], cells: Callable[[dict[str, Any]], list[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for heading in ["Eb/N0", "sync", *headings]:
        table.add_column(heading, justify="left" if heading == "sync" else "right", overflow="fold")
    for row, before in zip(rows, [None, *rows], strict=False):
        is_new_level = before is None or before["ebn0_db"] != row["ebn0_db"]
        table.add_row(f"{row['ebn0_db']:g}" * is_new_level, row["sync"], *cells(row))
    return table


def _rate(value: float) -> str:
    return f"{value:.2g}" if value >= 1e-4 or not value else f"{value:.0e}"
