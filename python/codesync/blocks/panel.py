"""What the blocks' Qt panels share."""

from collections.abc import Callable
from typing import Any

_REFRESH_MS = 200


def qt_panel(title: str, layout: Any, refresh: Callable[[], None]) -> Any:
    """A titled box. Only Qt's own thread may touch its widgets, so a timer calls `refresh`."""
    from PyQt5 import QtCore, QtWidgets

    panel = QtWidgets.QGroupBox(title.replace("&", "&&"))
    panel.setLayout(layout)
    timer = QtCore.QTimer(panel)
    timer.timeout.connect(refresh)
    timer.start(_REFRESH_MS)
    refresh()
    return panel
