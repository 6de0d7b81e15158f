"""A block that shows a receiver's status."""

from typing import Any

import pmt

from .guard import guarded
from .panel import qt_panel
from .pdu_handler import PduHandler

_ROWS = {
    "Level": ("{:.1f} dB", "level_db"),
    "Carrier": ("{:+.0f} Hz", "freq_offset_hz"),
    "Es/N0": ("{:.1f} dB", "esn0_db"),
    "Effort": ("{:.0%}", "effort"),
    "Frames": ("{:.0f}", "frame_count"),
    "Failed": ("{:.0f}", "failed_count"),
}


class status_panel(PduHandler):
    """Takes the messages of a receiver's port `status` on `in`. `status` is the last one, as a dictionary."""

    def __init__(self) -> None:
        PduHandler.__init__(self, "status_panel", self.take_status)
        self.status: dict[str, Any] = {}

    @guarded
    def take_status(self, message: Any) -> None:
        try:
            status = pmt.to_python(message)
        except (TypeError, ValueError, RuntimeError):
            status = None
        if isinstance(status, dict) and "locked" in status and all(isinstance(x, int | float) for x in status.values()):
            self.status = status
        else:
            self._drop("connect a receiver's port status")

    def qt_widget(self, title: str) -> Any:
        from PyQt5 import QtWidgets

        grid, lock = QtWidgets.QGridLayout(), QtWidgets.QLabel()
        grid.addWidget(lock, 0, 0, 1, 4)
        values = {name: QtWidgets.QLabel() for name in _ROWS}
        for index, (name, label) in enumerate(values.items()):
            column, row = divmod(index, 3)
            grid.addWidget(QtWidgets.QLabel(name), 1 + row, 2 * column)
            grid.addWidget(label, 1 + row, 2 * column + 1)

        def refresh() -> None:
            status = self.status
            state = "Locked" if status.get("locked") else "Searching" if status else "Waiting for samples"
            lock.setText(f"<b>{state}</b>")
            for name, (form, key) in _ROWS.items():
                values[name].setText(form.format(status[key]) if key in status else "-")

        return qt_panel(title, grid, refresh)
