"""A few headline figures, each with its name under it."""

from collections.abc import Mapping

from PySide6.QtWidgets import QGridLayout

from dispatchdesk.gui.widgets.parts import ElidedLabel, column, tip


class FigureGrid(QGridLayout):
    """A grid of captioned figures. `hints` maps each caption to its tooltip."""

    def __init__(self, hints: Mapping[str, str], columns: int = 3) -> None:
        super().__init__()
        self.values = {name: ElidedLabel("figure") for name in hints}
        self.captions = {name: ElidedLabel("small") for name in hints}
        for place, (name, hint) in enumerate(hints.items()):
            caption = self.captions[name]
            caption.setText(name)
            caption.setToolTip(tip(hint))
            self.addLayout(column(self.values[name], caption, gap=0), *divmod(place, columns))
            self.setColumnStretch(place % columns, 1)

    def show_values(self, *values: str) -> None:
        for shown, value in zip(self.values.values(), values, strict=True):
            shown.setText(value)
