"""Receives files that are dropped on a window, and tells their kind."""

import re
from collections.abc import Callable
from enum import Enum, auto
from pathlib import Path

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QWidget


class FileKind(Enum):
    SCENARIO = auto()
    DRILL = auto()
    SHIFT = auto()
    MAP = auto()
    TABLE = auto()


def kind_of(path: Path) -> FileKind:
    suffix = path.suffix.lower()
    if suffix == ".toml":
        with path.open("rb") as file:
            is_drill = re.search(
                rb"^\s*scenario\s*=", file.read(100_000).replace(b"\0", b""), re.MULTILINE
            )
        return FileKind.DRILL if is_drill else FileKind.SCENARIO
    if suffix in (".osm", ".pbf", ".gz", ".bz2", ".o5m"):
        return FileKind.MAP
    return FileKind.SHIFT if suffix == ".shift" else FileKind.TABLE


class DropTarget(QObject):
    """Hands each file that is dropped on a window, or on anything in it, to `take`."""

    def __init__(self, window: QWidget, take: Callable[[Path], None]) -> None:
        super().__init__(window)
        self._take = take
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QDropEvent) and event.mimeData().hasUrls()):
            return False
        event.acceptProposedAction()
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if event.type() == QEvent.Type.Drop:
            for path in sorted(filter(Path.is_file, paths), key=lambda path: kind_of(path).value):
                self._take(path)
        return True
