"""A drop-down list of policies or of location models."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox

from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.policies.spec import PolicySpec
from dispatchdesk.gui.widgets.parts import tip


class SpecChoice(QComboBox):
    """It shows their titles and explains each, and tells the program their names."""

    chosen = Signal(str)

    def __init__(self, label: str, specs: Mapping[str, PolicySpec | ModelSpec]) -> None:
        super().__init__(maxVisibleItems=15)
        self.setAccessibleName(label)
        for index, spec in enumerate(specs.values()):
            self.addItem(spec.title, spec.name)
            self.setItemData(index, tip(spec.description), Qt.ItemDataRole.ToolTipRole)
        self.activated.connect(lambda _: self.chosen.emit(self.name))

    @property
    def name(self) -> str:
        return str(self.currentData())

    def show_name(self, name: str) -> None:
        """A name that is not listed leaves the placeholder."""
        self.setCurrentIndex(self.findData(name))
        self.setToolTip(self.currentData(Qt.ItemDataRole.ToolTipRole) or "")
