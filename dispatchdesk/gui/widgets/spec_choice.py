"""A drop-down list of policies or of location models."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox

from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.policies.spec import PolicySpec
from dispatchdesk.gui.widgets.parts import tip


class SpecChoice(QComboBox):
    """A drop-down list of policies or models by title, with descriptions as tooltips."""

    chosen = Signal(str)
    """Emitted with the name, not the title, of the entry that the user picks."""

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
        """Select the entry with this name, or show the placeholder if there is none."""
        self.setCurrentIndex(self.findData(name))
        self.setToolTip(self.currentData(Qt.ItemDataRole.ToolTipRole) or "")
