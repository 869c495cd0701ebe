"""Collects prospects from a list or from clicks on the map, and shows their quote."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar

from dispatchdesk.allocation.positions.draft import UndoStack
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import share
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.positions.quotes.quote_map import UNKEPT_CONTRACT, QuoteMap, symbol_of
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.rosters.form import (
    HOUR_PRICE,
    keep_between_starts,
    policy_choice,
    price_field,
)
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.parts import Action, Panel, column, label, labelled
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Symbol
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import MINUTES_LIMIT
from dispatchdesk.staffing.quotes import report
from dispatchdesk.staffing.quotes.prospects import PROSPECTS, prospects_from, with_pin
from dispatchdesk.staffing.quotes.quote import FULL_ALARMS, Promise, Quote, quote
from dispatchdesk.staffing.rules import HourPrices, RosterRules
from dispatchdesk.tables.preview import ImportJob

_SETTLE_MS = 500
_MOST_ROWS = 2000
_GUIDE = "Click the map where a new customer would be, or drop a list of prospects here."


class QuotePage(Panel, MessageSource):
    """Works out the quote again after each change. Until then, the old figures are not shown."""

    def __init__(self, scenario: Scenario, preferences: Preferences) -> None:
        super().__init__(role="header")
        self._scenario, self.alarms = scenario, FULL_ALARMS
        self._history = UndoStack[Buildings | None](None)
        self._chosen: MapItem | None = None
        self.quote: Quote | None = None
        self._task, self._timer = Task(self, keep_warm=True), QTimer(self, singleShot=True)
        self.map, self.list = QuoteMap(scenario), RowList("Prospects and contracts", _GUIDE)
        self.headline, self.details = label(role="title", wrap=True), label(wrap=True)
        self.basis, self.progress = label(role="small", wrap=True), QProgressBar(textVisible=False)
        self.progress.setRange(0, 0)
        self._make_controls()
        keep_between_starts(self.price, preferences, HOUR_PRICE)
        answer = column(self.headline, self.details, self.basis, self.progress, margin=10)
        fields = labelled(self.limit, self.target, self.price, self.policy)
        side = column(Panel(answer), self.list, Panel(column(fields, margin=10)), gap=3)
        side.setStretch(1, 1)
        self.setLayout(column(parts.split("quote", (self.map, 0), (Panel(side, "header"), 420))))
        self.map.describe = self._describe
        self.map.can_drag = lambda item: item.kind is ItemKind.MARK
        self.map.clicked.connect(self._click)
        self.map.dragged.connect(self._drag)
        self.list.picked.connect(partial(self._choose, reveal=True))
        self._timer.timeout.connect(self._start)
        self._task.news.connect(self._note)
        self._task.step.connect(self.basis.setText)
        self._task.failed.connect(self._fail)
        self._task.running_changed.connect(self.progress.setVisible)
        self._ask()

    def _make_controls(self) -> None:
        ask = partial(ask_for_file, self, "Prospects", TABLES, self.import_list)
        self.open_list = Action(self, "Add a list…", ask, "Ctrl+Shift+O")
        self.remove = Action(self, "Remove", self._remove, "Del", hint="Remove the chosen prospect")
        self.clear = Action(self, "Remove all", partial(self._change, None))
        self.undo = Action(self, "Undo", self._undo, "Ctrl+Z", icon="undo")
        self.limit = parts.number("Prospect's limit", 1, MINUTES_LIMIT, " min", 1)
        self.limit.setValue(self._scenario.settings.buildings.limit_min)
        self.target = parts.number("On-time target", 0, 99.9, "%", 1)
        self.target.setSpecialValueText("promise 90%, keep today's share")
        self.price, self.policy = (
            price_field("Price of an hour", "no price"),
            policy_choice(self._scenario),
        )
        self.limit.setToolTip(parts.tip("Of the chosen prospect, and of those that you click next"))
        self.limit.valueChanged.connect(self._set_limit)
        self.price.valueChanged.connect(self._show)
        for changed in (self.target.valueChanged, self.policy.activated):
            changed.connect(self._ask)

    @property
    def prospects(self) -> Buildings | None:
        return self._history.present

    def import_list(self, path: Path) -> None:
        def add(new: Buildings, _: object) -> None:
            self._change(self.prospects.followed_by(new) if self.prospects else new)

        job = ImportJob(path, PROSPECTS, partial(prospects_from, scenario=self._scenario))
        dialog = ImportDialog(self, job, self._scenario.street_map, verb="Quote")
        dialog.imported.connect(add)
        dialog.open()

    def write_table(self, path: Path) -> None:
        if not (self.quote and self.quote.complete):
            raise InputError("The quote is still being worked out. Save it once it is complete.")
        report.write_promises(path, self.quote)

    def shed(self) -> None:
        if not self._task.running:
            self._task.cancel()  # the warm process

    def shut_down(self) -> None:
        self._timer.stop()
        self._task.cancel()

    def _change(self, prospects: Buildings | None, chosen: int | None = None) -> None:
        self._history.record(prospects or None)
        self._chosen = None if chosen is None else MapItem(ItemKind.MARK, chosen)
        self._ask()

    def _undo(self) -> None:
        self._history.step(-1)
        self._chosen = None
        self._ask()

    @property
    def _chosen_prospect(self) -> int | None:
        return self._chosen.number if self._chosen and self._chosen.kind is ItemKind.MARK else None

    def _remove(self) -> None:
        if (prospects := self.prospects) and (gone := self._chosen_prospect) is not None:
            self._change(prospects.at([n for n in range(len(prospects)) if n != gone]))

    def _with_value(self, column_name: str, number: int, value: object) -> Buildings | None:
        if not (prospects := self.prospects):
            return None
        values = getattr(prospects, column_name).copy()
        values[number] = value
        return replace(prospects, **{column_name: values})

    def _set_limit(self, minutes: float) -> None:
        if (number := self._chosen_prospect) is not None:
            self._change(self._with_value("own_limit_s", number, 60 * minutes), number)

    def _lat_lon(self, x: float, y: float) -> list[float]:
        place: list[float] = self._scenario.street_map.plane.to_lat_lon(np.array([[x, y]]))[
            0
        ].tolist()
        return place

    def _click(self, item: MapItem | None) -> None:
        unkept = {each.row for each in self.quote.unkept} if self.quote else ()
        if item and (
            item.kind is ItemKind.MARK or (item.kind is ItemKind.BUILDING and item.number in unkept)
        ):
            self._choose(item)
            return
        place, limit_s = self._lat_lon(*self.map.clicked_at), 60 * self.limit.value()
        more = with_pin(self.prospects, self._scenario, place, limit_s)
        self._change(more, len(more) - 1)

    def _drag(self, item: MapItem, x: float, y: float, dropped: bool) -> None:
        moved = self._with_value("lat_lon", item.number, self._lat_lon(x, y))
        if dropped:
            self._change(moved, item.number)
        else:
            self.map.show_quote(moved, self._symbols(), self.quote)
            self.map.point_out(item)

    def _choose(self, item: MapItem | None, *, reveal: bool = False) -> None:
        self._chosen = item
        if (prospects := self.prospects) and (number := self._chosen_prospect) is not None:
            usual_s = 60 * self._scenario.settings.buildings.limit_min
            with parts.quietly(self.limit):
                self.limit.setValue(np.nan_to_num(prospects.own_limit_s[number], nan=usual_s) / 60)
        self._show()
        self.map.point_out(item, reveal=reveal)

    def _ask(self) -> None:
        """Drop the figures, and work them out once the user pauses."""
        if self._task.running:
            self._task.cancel()
        self.quote = None
        self._timer.start(_SETTLE_MS)
        self._show()

    def _start(self) -> None:
        target, rules = round(self.target.value() / 100, 3) or None, RosterRules()
        asked = (self._scenario, self.prospects, target, self.policy.currentData(), rules)
        self._task.start(self._note, quote, *asked, self.alarms)

    def _note(self, news: object) -> None:
        if isinstance(news, Quote):
            self.quote = news
            self._show()

    def _fail(self, message: str) -> None:
        self.headline.setText("There is no quote.")
        self.basis.setText(message)

    def _promises(self) -> list[Promise | None]:
        return [*self.quote.listed] if self.quote else [None] * len(self.prospects or ())

    def _symbols(self) -> list[Symbol]:
        return [
            symbol_of(each, self.quote.promised if self.quote else 1) for each in self._promises()
        ]

    def _show(self) -> None:
        found, prospects, symbols = self.quote, self.prospects, self._symbols()
        lines = ["Working it out…" if prospects else "What can a new customer be promised?"]
        if found:
            if (price := self.price.value()) and found.extra:
                found = replace(found, extra=found.extra._replace(cost=price * found.extra.hours))
            lines = (lines[: not prospects] + report.verdict(found, HourPrices(price))) or lines
        self.headline.setText(lines[0])
        self.details.setText("\n".join([_GUIDE] * (not prospects) + lines[1:]))
        self.basis.setText(report.basis(found) if found else "")
        names = map(prospects.label, range(len(prospects))) if prospects else ()
        rows = [
            _row(MapItem(ItemKind.MARK, number), name, promise, symbol)
            for number, (name, promise, symbol) in enumerate(
                zip(names, self._promises(), symbols, strict=True)
            )
        ]
        for each in found.unkept[:_MOST_ROWS] if found and found.complete else ():
            rows.append(
                _row(MapItem(ItemKind.BUILDING, each.row), each.name, each, UNKEPT_CONTRACT)
            )
        self.list.show_when_empty(_GUIDE if found else "")
        self.list.show_rows(rows, self._chosen)
        self.map.show_quote(prospects, symbols, found)
        self.map.point_out(self._chosen)
        self.remove.setEnabled(self._chosen_prospect is not None)
        self.clear.setEnabled(prospects is not None)
        self.undo.setEnabled(self._history.can_step(-1))

    def _describe(self, item: MapItem) -> str:
        if found := next((each for each in self.list.rows if each.key == item), None):
            return f"{found.title}\n{found.value} {found.detail}".strip()
        points = self._scenario.sites if item.kind is ItemKind.SITE else self._scenario.buildings
        return points.label(item.number)


def _row(item: MapItem, name: str, promise: Promise | None, symbol: Symbol) -> Row:
    if promise is None:
        return Row(item, name, "", "…", symbol)
    return Row(
        item,
        name,
        "Customer · " * promise.is_customer + report.limits_text(promise),
        share(promise.on_time_share),
        symbol,
    )
