"""Saving a picture of a widget."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from dispatchdesk.base.files import replacing
from dispatchdesk.gui.map.canvas import MapCanvas


def save_picture(widget: QWidget, maps: Sequence[MapCanvas], path: Path) -> None:
    """Save the widget as a PNG file. `maps` are its maps, which first draw all their tiles."""
    for _ in range(3):  # a layout that has changed asks its parent's to follow
        QApplication.sendPostedEvents()
    for canvas in maps:
        canvas.be_patient(True)
    picture = widget.grab()
    for canvas in maps:
        canvas.be_patient(False)
    with replacing(path) as scratch:
        scratch.touch()  # Qt would not say why it cannot write there
        if not picture.save(str(scratch), "PNG"):
            raise OSError(0, "the picture could not be stored")
