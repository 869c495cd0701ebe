"""The Replay view."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QMenu

from dispatchdesk.allocation.policies import BASELINE, POLICIES, RECOMMENDED
from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.replay.comparison import Comparison
from dispatchdesk.gui.replay.review_pane import ReviewPane
from dispatchdesk.gui.replay.score_panel import RETRY_HINT
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import ask_for_file, ask_to_choose
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.gui.widgets.spec_choice import SpecChoice
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.shifts.resume import take_over
from dispatchdesk.shifts.review.browser_replay import write_browser_replay
from dispatchdesk.shifts.review.crew_review import write_full_report
from dispatchdesk.shifts.review.report import write_incidents, write_report
from dispatchdesk.shifts.review.review import Review, compare
from dispatchdesk.shifts.storage.locks import SUFFIX, shifts_folder
from dispatchdesk.training.drills.loading import drill_from_stretch
from dispatchdesk.training.scoring.debrief import Debrief, open_with_debrief

_EMPTY = (
    "Every shift is recorded. Press “This shift” to look back at the "
    "one on the desk, or open an earlier one."
)
_TAKE_OVER_HINT = "Go on from this moment on the desk, as a new shift"
_LONG_REPLAY = 1000
"""A replay with more events than this is unloaded by `shed`."""


class ReplayView(View):
    """Opens recorded shifts to be played back, compared, exported or taken over."""

    desk_wanted = Signal(object)
    """Emitted on "Take over here", with the setup of a shift that continues from that moment."""
    drill_wanted = Signal(object, object)
    """Emitted with a drill made from the replay, and its scenario, to be opened in the editor."""

    def __init__(self, present_shift: Callable[[], Path | None]) -> None:
        super().__init__("&Replay")
        self.stage: ReviewPane | None = None
        self._left_at: tuple[Path, float] | None = None
        """The file and the moment of the replay that was closed last."""
        self._is_shed = False
        self._present_shift, self._task, self._export = present_shift, Task(self), Task(self)
        choose = partial(
            ask_for_file,
            self,
            "Open shift",
            f"Shifts (*{SUFFIX});;All files (*)",
            self.open,
            folder=shifts_folder(),
        )
        self.open_file = Action(self, "Open shift…", choose, "Ctrl+Shift+O")
        self.this_shift = Action(
            self, "This shift", self.open_present, "F5", hint="The shift on the desk, up to now"
        )
        self.take_over = Action(
            self,
            "Take over here",
            self._take_over,
            "Ctrl+D",
        )
        self.what_if = Action(
            self,
            "What if…",
            self._ask_what_if,
            "Ctrl+I",
            hint="The same alarms under another policy or fleet, side by side",
        )
        self.one_map = Action(
            self,
            "One map",
            self._drop_comparison,
            hint="Leave the comparison, and show the shift with its panels",
        )
        self.exports = QMenu("Export", self)
        self.exports.addAction(self.saving("Report (HTML)…", "shift.html", self._write_report))
        self.exports.addAction(
            self.saving("Incident log (CSV)…", "incidents.csv", self._write_incidents)
        )
        self.exports.addAction(
            self.saving("Replay for a browser…", "replay.html", self._write_player)
        )
        self.for_client = Action(self, "Replay for one client…", self._ask_for_client)
        self.exports.addAction(self.for_client)
        self.make_drill = Action(
            self, "A drill of the stretch that the timeline shows", self._make_drill
        )
        self.exports.addAction(self.make_drill)
        self.status, self._controls = ElidedLabel("muted"), row()
        self._one_map_button, self._take_over_button = button(self.one_map), button(self.take_over)
        ends = (
            self._one_map_button,
            button(self.what_if),
            self._take_over_button,
            parts.menu_button(self.exports),
        )
        files = (button(self.this_shift), button(self.open_file, "Open…"))
        self._empty = label(_EMPTY, "muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = column(self._empty)
        toolbar = Panel(row(4, self._controls, self.status, *ends, 8, *files, margin=5), "toolbar")
        self.fill(toolbar, Panel(self._body, "header"))
        self._task.failed.connect(self.warn)
        self._export.failed.connect(self.warn)
        self._task.step.connect(self.status.setText)
        self._task.running_changed.connect(self._show_state)
        self._show_state()

    def open(self, path: Path, at_s: float | None = None) -> None:
        """Open a shift file at a moment, or else where it was left."""
        self._is_shed = False
        if self.stage and self.stage.review.path != path:  # its score would pass for the new one's
            self._clear()
        self._task.start(partial(self._stage, wanted_s=at_s), open_with_debrief, path)

    def open_present(self) -> None:
        if path := self._present_shift():
            self.open(path)

    def shed(self) -> None:
        """Unload a long replay that is out of sight. It is read again when the view is next
        shown.
        """
        stage, in_use = self.stage, self.isVisible() or self._task.running
        if not stage or in_use or stage.review.other or stage.has_own_windows:
            return
        if len(stage.review.replay.events) > _LONG_REPLAY:
            self._clear()
            self._show_state()
            self._is_shed = True

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_shed and self._left_at:
            self.open(self._left_at[0])

    def shut_down(self) -> None:
        self._task.cancel()
        self._export.cancel()
        if self.stage:
            self.stage.player.stop()

    def _stage(self, review: Review, wanted_s: float | None = None) -> None:
        was_debrief = self.stage is not None and isinstance(self.stage.review, Debrief)
        self._clear()
        path, at_s = (self._left_at or (None, 0)) if wanted_s is None else (review.path, wanted_s)
        self.stage = ReviewPane(review)
        self._empty.hide()
        self._body.addWidget(self.stage, 1)
        self._controls.addWidget(self.stage.controls)
        self.stage.message.connect(self.message)
        self.stage.maps_changed.connect(
            lambda: self.show_maps(*(self.stage.maps if self.stage else ()))
        )
        self.stage.player.seek(at_s if path == review.path else 0)
        if isinstance(body := self.stage.body, Comparison) and body.score:
            body.score.retry_wanted.connect(self._take_over)
            if not was_debrief or path != review.path:
                body.score.show_costliest()
        if wanted_s is not None:
            shown = self.stage.player.shift_models[0]
            if raised := [a for a in shown.state.alarms.values() if a.raised_s == wanted_s]:
                shown.select_alarm_at(raised[0].building)
        self.setFocusProxy(self.stage)
        if self.isVisible():
            self.setFocus()
        self._show_state()
        self.show_maps(*self.stage.maps)

    def _clear(self) -> None:
        if old := self.stage:
            self.stage, self._left_at = None, (old.review.path, old.player.now_s)
            old.player.stop()
            self.setFocusProxy(None)  # type: ignore[arg-type]
            for part in (old.controls, old):
                part.hide()
                part.deleteLater()
            self._empty.show()
            self.show_maps()

    def _show_state(self) -> None:
        stage = self.stage
        self._empty.setText("Opening the shift…" if self._task.running else _EMPTY)
        title, is_debrief = stage.review.path.name if stage else "", False
        if stage and isinstance(stage.review, Debrief):
            title, is_debrief = stage.review.title, True
        self.status.setText("Working…" if self._task.running else title)
        self.take_over.setText("Try again from here" if is_debrief else "Take over here")
        # A trainee may still be pressing this key to send vehicles when the debrief opens.
        self.take_over.setShortcut("" if is_debrief else "Ctrl+D")
        self.take_over.setToolTip(parts.tip(RETRY_HINT if is_debrief else _TAKE_OVER_HINT))
        self._take_over_button.setVisible(not (is_debrief and stage and stage.review.other))
        self.for_client.setEnabled(bool(self._clients()))
        for entry in (self.take_over, self.what_if, self.exports):
            entry.setEnabled(stage is not None)
        self.one_map.setEnabled(stage is not None and stage.review.other is not None)
        self._one_map_button.setVisible(self.one_map.isEnabled())
        self.menu.clear()
        own = (self.take_over, self.what_if, self.one_map)
        self.fill_menu(
            [
                self.this_shift,
                self.open_file,
                None,
                *(stage.entries if stage else ()),
                None,
                *own,
                self.exports,
            ]
        )

    def _take_over(self) -> None:
        if stage := self.stage:
            stage.player.paused = True
            review, at_s = stage.review, stage.player.now_s
            if isinstance(review, Debrief):
                self.desk_wanted.emit(review.retry(at_s))
            elif review.replay.header.drill:
                self.inform("This drill is still running. Go on with it on the desk.")
            else:
                self.desk_wanted.emit(take_over(review.replay, at_s))

    def _ask_what_if(self) -> None:
        if not self.stage:
            return
        review, dialog = self.stage.review, QDialog(self)
        policy, fleet = SpecChoice("Policy", POLICIES), parts.number("Vehicles", 1, VEHICLE_LIMIT)
        recorded = review.replay.header.start.controls.policy
        policy.show_name((RECOMMENDED if recorded == BASELINE.name else BASELINE).name)
        fleet.setValue(len(review.replay.lanes))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        form = QFormLayout(dialog)
        form.addRow(label("Play the same alarms on an automatic desk with:"))
        for field in (policy, fleet):
            form.addRow(label(field.accessibleName(), "muted"), field)
        form.addRow(buttons)
        buttons.accepted.connect(dialog.accept)
        buttons.rejected.connect(dialog.reject)
        dialog.accepted.connect(
            lambda: self._task.start(self._stage, compare, review, policy.name, int(fleet.value()))
        )
        dialog.finished.connect(dialog.deleteLater)
        dialog.setWindowTitle("What if")
        dialog.open()

    def _drop_comparison(self) -> None:
        if self.stage:
            review = self.stage.review
            self._stage(replace(review, other=None, summary=dict(list(review.summary.items())[:1])))

    def _make_drill(self) -> None:
        if stage := self.stage:
            replay = stage.review.replay
            try:
                drill = drill_from_stretch(replay, *stage.timeline.span_s)
            except InputError as error:
                self.inform(f"{error} Zoom the timeline with the wheel.")
            else:
                self.drill_wanted.emit(drill, replay.scenario)

    def _write_report(self, path: Path) -> bool:
        if not self.stage:
            return False
        review = self.stage.review
        if not review.replay.header.live:
            write_report(path, review)
            return True
        # It may take simulations, and a live desk in this window must go on answering.
        self.inform(f"Writing {path.name}…")
        self._export.start(lambda _: self.inform(f"Saved {path}."), write_full_report, path, review)
        return False

    def _clients(self) -> list[str]:
        """Return the clients that had an alarm in the shift."""
        if not self.stage:
            return []
        replay = self.stage.review.replay
        clients = replay.scenario.buildings.clients
        return sorted({clients[b] for b in replay.incident_log.by_building if clients} - {""})

    def _ask_for_client(self) -> None:
        def ask_where(client: str) -> None:
            write = partial(self._write_player, client=client)
            name = re.sub(r"\W+", "-", client)[:40]
            self.saving("Replay for one client…", f"replay-{name}.html", write).trigger()

        if clients := self._clients():
            text = "The page shows only this client's alarms, and the vehicles sent to them:"
            ask_to_choose(self, "Replay", text, {x: partial(ask_where, x) for x in clients})

    def _write_player(self, path: Path, client: str = "") -> bool:
        """Write the stretch that the timeline shows, in the background."""
        if stage := self.stage:
            self.inform(f"Writing {path.name}…")
            stretch = (path, stage.review.replay, client, stage.timeline.span_s)
            self._export.start(
                lambda _: self.inform(f"Saved {path}."), write_browser_replay, *stretch
            )
        return False

    def _write_incidents(self, path: Path) -> None:
        if self.stage:
            write_incidents(path, self.stage.review.replay)
