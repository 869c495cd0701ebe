"""The search field that finds a building, a street or a place by part of its name."""

from collections.abc import Iterable
from functools import cached_property

from PySide6.QtCore import QModelIndex, QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QStyledItemDelegate

from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.building_search import BuildingFinder
from dispatchdesk.scenario.place_search import FoundPlace, PlaceFinder
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.scenario.sample import NEAR
from dispatchdesk.tables.files.text import plain

_SHOWN = 10
_PLACES_AMONG_BUILDINGS = 3


def _without_repeats(texts: Iterable[str]) -> list[str]:
    kept: list[str] = []
    for text in texts:
        if text and not any(text in earlier for earlier in kept):
            kept.append(text)
    return kept


class Finder(QLineEdit):
    """A search field that suggests monitored buildings as the user types.

    Given a street map, it also suggests streets, crossings and places to go to.
    """

    found = Signal(int)
    """Emitted with the index of the building that the user has chosen."""
    place_found = Signal(object)
    """Emitted with the `FoundPlace` that the user has chosen."""

    def __init__(
        self, buildings: Buildings, prompt: str, street_map: StreetMap | None = None
    ) -> None:
        super().__init__(placeholderText=prompt)
        self.setAccessibleName(prompt)
        self.setMinimumWidth(150)
        self._buildings, self._street_map = buildings, street_map
        self._matches: list[int | FoundPlace] = []
        self._entries = QStringListModel(self)
        self.suggestions = QCompleter(self._entries, self)
        self.suggestions.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.suggestions.setMaxVisibleItems(_SHOWN)
        self.suggestions.setWidget(self)
        if popup := self.suggestions.popup():
            popup.setObjectName("suggestions")
            popup.setItemDelegate(QStyledItemDelegate(popup))  # the default ignores style sheets
        self.suggestions.activated[QModelIndex].connect(self._choose)  # type: ignore[index]
        self.textEdited.connect(self._suggest)

    @cached_property
    def _finder(self) -> BuildingFinder:
        return BuildingFinder(self._buildings)

    @cached_property
    def _place_finder(self) -> PlaceFinder | None:
        return PlaceFinder(self._street_map) if self._street_map else None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # The popup handles Enter. With no match it must stay open, to say that there is none.
            event.setAccepted(not self._matches)
        elif event.key() == Qt.Key.Key_Escape:
            self._reset()
        else:
            super().keyPressEvent(event)

    def _find(self, text: str) -> list[int | FoundPlace]:
        """Return the suggestions for `text` in order: building indices and places on the map.

        Enter chooses the first. Buildings come first, unless the text is the full name of a place
        and not of the best building, or that building is only labelled as near a street.
        """
        buildings = self._finder.find(text, _SHOWN)
        places = self._place_finder.find(text, _SHOWN) if self._place_finder else []
        addresses = {self._buildings.addresses[building] for building in buildings}
        places = [place for place in places if place.name not in addresses]
        places = places[: max(_SHOWN - len(buildings), _PLACES_AMONG_BUILDINGS)]
        named = (plain(part) for building in buildings[:1] for part in self._parts(building))
        first = [] if plain(text.strip()) in named else [place for place in places if place.exact]
        if buildings and places and self._buildings.label(buildings[0]).startswith(NEAR):
            first = first or places[:1] * (plain(NEAR) not in plain(text))
        return [*first, *buildings[: _SHOWN - len(places)], *places[len(first) :]]

    def _parts(self, building: int) -> list[str]:
        buildings = self._buildings
        return [buildings.label(building), buildings.address(building), buildings.own_id(building)]

    def _entry(self, match: int | FoundPlace) -> str:
        if isinstance(match, FoundPlace):
            return f"Go to {match.name} · {', '.join(filter(None, (match.kind, match.near)))}"
        return " · ".join(_without_repeats(self._parts(match)))

    def _suggest(self, text: str) -> None:
        self._matches, popup = self._find(text), self.suggestions.popup()
        entries = [self._entry(match) for match in self._matches]
        nothing = "No building or place matches" if self._street_map else "No building matches"
        self._entries.setStringList(entries or [nothing] * bool(text.strip()))
        box = self.rect()
        box.setLeft(min(box.right() - 440, 0))
        self.suggestions.complete(box)
        if popup and entries:
            popup.setCurrentIndex(self.suggestions.completionModel().index(0, 0))

    def _choose(self, index: QModelIndex) -> None:
        if self._matches:
            match = self._matches[index.row()]
            self._reset()
            (self.place_found if isinstance(match, FoundPlace) else self.found).emit(match)

    def _reset(self) -> None:
        self._matches = []
        self.clear()
        self.clearFocus()
