"""The field in which a building is found by part of its name, address or id."""

from collections.abc import Iterable
from functools import cached_property

from PySide6.QtCore import QModelIndex, QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit

from dispatchdesk.scenario.building_search import BuildingFinder
from dispatchdesk.scenario.places import Buildings

_SHOWN = 10


def _without_repeats(texts: Iterable[str]) -> list[str]:
    kept: list[str] = []
    for text in texts:
        if text and not any(text in earlier for earlier in kept):
            kept.append(text)
    return kept


class Finder(QLineEdit):
    found = Signal(int)

    def __init__(self, buildings: Buildings, prompt: str) -> None:
        super().__init__(placeholderText=prompt)
        self.setAccessibleName(prompt)
        self.setMinimumWidth(150)
        self._buildings = buildings
        self._matches: list[int] = []
        self._entries = QStringListModel(self)
        self.suggestions = QCompleter(self._entries, self)
        self.suggestions.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.suggestions.setMaxVisibleItems(_SHOWN)
        self.suggestions.setWidget(self)
        self.suggestions.activated[QModelIndex].connect(self._choose)  # type: ignore[index]
        self.textEdited.connect(self._suggest)

    @cached_property
    def _finder(self) -> BuildingFinder:
        return BuildingFinder(self._buildings)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # The list of suggestions acts on it. With no match, that stays open to say so.
            event.setAccepted(not self._matches)
        elif event.key() == Qt.Key.Key_Escape:
            self._reset()
        else:
            super().keyPressEvent(event)

    def _suggest(self, text: str) -> None:
        buildings, popup = self._buildings, self.suggestions.popup()
        self._matches = self._finder.find(text, _SHOWN)
        parts = (buildings.names, buildings.addresses, buildings.ids)
        entries = [" · ".join(_without_repeats(part[i] for part in parts)) for i in self._matches]
        self._entries.setStringList(entries or ["No building matches"] * bool(text.strip()))
        box = self.rect()
        box.setLeft(min(box.right() - 380, 0))
        self.suggestions.complete(box)
        if popup and entries:
            popup.setCurrentIndex(self.suggestions.completionModel().index(0, 0))

    def _choose(self, index: QModelIndex) -> None:
        if self._matches:
            building = self._matches[index.row()]
            self._reset()
            self.found.emit(building)

    def _reset(self) -> None:
        self._matches = []
        self.clear()
        self.clearFocus()
