"""The card of the selected alarm or building: signals, steps, whom to ring, and notes."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QScrollArea, QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.client.requests import ShowSecrets
from dispatchdesk.dispatch.engine.rules.handling import NOTE_LIMIT
from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.model.alarm import Alarm, Entry, Trigger
from dispatchdesk.dispatch.model.commands import AddNote, CompleteStep, Dispatch
from dispatchdesk.dispatch.model.scripted_calls import code_words
from dispatchdesk.dispatch.reporting.fleet_words import entry_warnings
from dispatchdesk.dispatch.reporting.log_lines import clock, day
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.shift.actions.alarm_actions import AlarmActions
from dispatchdesk.gui.shift.actions.prompt import Prompt
from dispatchdesk.gui.shift.descriptions import readiness_words
from dispatchdesk.gui.shift.display import handling_left_s, has_only_simulated_response
from dispatchdesk.gui.shift.panels.holder_bar import HolderBar
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import (
    Action,
    Panel,
    button,
    column,
    heading,
    label,
)
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.action_plans import Step
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.building_details import BuildingDetails, Secrets
from dispatchdesk.shifts.incidents import leading

_STEP_PX, _TITLE_CHARS = 20, 90
_SIGNALS, _ENTRIES, _EARLIER = 50, 50, 3
_DONE, _NEXT, _LATER = (
    Symbol(Shape.DISC, "good", 9),
    Symbol(Shape.DIAMOND, "accent", 9),
    Symbol(Shape.RING, "muted", 9),
)


class AlarmCard(Panel):
    """Shows the details of the selected alarm or building, and takes the alarm's steps and
    notes.
    """

    def __init__(self, shift_model: ShiftModel, actions: AlarmActions, prompt: Prompt) -> None:
        super().__init__()
        self._shift_model, self._actions = shift_model, actions
        self.title = label(role="title", wrap=True)
        self.warnings = label(role="warning", wrap=True)
        self.signals, self.contacts, self.access, self.record, self.earlier = (
            label(wrap=True) for _ in range(5)
        )
        self.customer, self.words = label(role="muted", wrap=True), label(wrap=True)
        self.contacts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.steps = RowList("Steps", row_height=_STEP_PX)
        self._headings = {
            self.steps: heading("Steps"),
            self.contacts: heading("Contacts"),
            self.access: heading("Access"),
            self.record: heading("Notes and calls"),
            self.earlier: heading("Earlier alarms"),
        }
        sections: list[parts.Item] = []
        for section, title in self._headings.items():
            title.setContentsMargins(0, 5, 0, 0)
            sections += [title, section]
        self.show_secrets = Action(
            self, "Show the password", self._ask_for_secrets, "Ctrl+Shift+P", hint="This is logged"
        )
        self._secrets: tuple[int, Secrets] | None = None
        """The building whose secrets have been asked for. They go when another is selected."""
        self._secrets_button, self.holder = (
            button(self.show_secrets),
            HolderBar(shift_model, prompt),
        )
        sections.insert(
            sections.index(self.access) + 1, parts.row(self._secrets_button, None, margin=2)
        )
        top = (self.warnings, self.words, self.customer, self.signals)
        body = Panel(column(*top, *sections, None, gap=1))
        self.body = QScrollArea(widgetResizable=True)
        self.body.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.body.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.body.setWidget(body)
        # A long card scrolls, and leaves the list of vehicles its share of the column.
        self.body.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.note = parts.field("Note", "Add a note (Ctrl+Shift+M), then Enter")
        self.note.setMaxLength(NOTE_LIMIT)
        self.add_note = Action(self, "Add a note", self.note.setFocus, "Ctrl+Shift+M")
        self.actions_for_menu = (self.holder.take, self.add_note, self.show_secrets)
        next_step = button(actions.next_step, primary=True)
        next_step.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._foot = Panel(column(next_step, self.note, gap=4), "")
        layout = column(self.title, self.holder, self.body, self._foot, margin=10, gap=4)
        layout.setStretchFactor(self.body, 1)
        self.setLayout(layout)
        self._drafts: dict[int, str] = {}
        self._number = 0
        actions.password_needed.connect(self.show_secrets.trigger)
        self.steps.confirmed.connect(self._do_step)
        self.note.returnPressed.connect(self._add_note)
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        shift_model = self._shift_model
        alarm = shift_model.selected_alarm if shift_model.selected(ItemKind.ALARM) else None
        self._keep_draft(alarm.id if alarm else 0)
        self.add_note.setEnabled(alarm is not None and shift_model.may(AddNote))
        building = shift_model.selected_building
        self.setVisible(building is not None)
        self.holder.show_alarm(alarm)
        if self._secrets and self._secrets[0] != building:
            self._secrets = None
        if building is None:
            self.show_secrets.setEnabled(False)
            return
        details = shift_model.building_details.get(building, BuildingDetails())
        place = shift_model.scenario.buildings.label(building)
        if (address := shift_model.scenario.buildings.address(building)) not in place:
            place += f", {address}"
        self.title.setText((f"{alarm.type.title}: {place}" if alarm else place)[:_TITLE_CHARS])
        if shift_model.is_linked:  # or the keys of a half-typed note would go to another field
            self._foot.setVisible(self.add_note.isEnabled())
        known = self._secrets[1] if self._secrets else details
        secrets = {"Password": known.password, "Key code": known.key_code}
        words = []
        if shift_model.mode.assessed or (alarm and alarm.story):  # a trainee sees no real secret
            secrets, (password, duress_word, _) = {}, code_words(building)
            words = [f"Password: {password} · Duress word: {duress_word}"]
        is_hidden = any(secrets.values()) and not self._secrets
        self.show_secrets.setEnabled(is_hidden and shift_model.may(ShowSecrets))
        self.show_secrets.setText("Show the password" if details.password else "Show the key code")
        self._secrets_button.setVisible(self.show_secrets.isEnabled())
        lines = {
            self.warnings: self._warnings(building, details, alarm),
            self.words: words if alarm and alarm.story else [],
            self.customer: [self._customer(building, alarm)],
            self.signals: [*map(self._signal, alarm.triggers[-_SIGNALS:]), self._finding(alarm)]
            if alarm
            else [readiness_words(shift_model, building)],
            self.contacts: self._contacts(details),
            self.access: [details.access, " · ".join(f"{k}: {v}" for k, v in secrets.items() if v)],
            self.record: [*map(self._entry, alarm.entries[-_ENTRIES:])] if alarm else [],
            self.earlier: self._earlier(building),
        }
        for shown, texts in lines.items():
            shown.setText("\n".join(filter(None, texts)))
            shown.setVisible(bool(shown.text()))
        self._show_steps(alarm)
        for section, title in self._headings.items():
            title.setVisible(not section.isHidden())

    def _ask_for_secrets(self) -> None:
        def show(building: int, secrets: Secrets) -> None:
            self._secrets = building, secrets
            self._update()
            QTimer.singleShot(0, self, partial(self.body.ensureWidgetVisible, self.access))

        if (building := self._shift_model.selected_building) is not None:
            self._shift_model.ask_for_secrets(building, partial(show, building))

    def take_drafts(self, other: "AlarmCard") -> None:
        """Take over the half-typed notes of the card that this one replaces."""
        self._drafts |= other._drafts | {other._number: other.note.text()}

    def _keep_draft(self, number: int) -> None:
        """Switch the note field to alarm `number`, keeping the previous alarm's half-typed note.

        If the previous alarm has closed, its note is submitted as it is.
        """
        if number == self._number:
            return
        was, text, self._number = self._number, self.note.text().strip(), number
        self.note.setText(self._drafts.pop(number, ""))
        self.body.verticalScrollBar().setValue(0)
        if text and was in self._shift_model.state.alarms:
            self._drafts[was] = text
        elif text:
            self._shift_model.submit(AddNote(was, text))

    def _time(self, at_s: float) -> str:
        return clock(self._shift_model.scenario, at_s)[:5]

    def _warnings(self, building: int, details: BuildingDetails, alarm: Alarm | None) -> list[str]:
        warnings = [f"Hazard: {details.hazards}"] * bool(details.hazards)
        if (until_s := self._shift_model.state.on_test.get(building)) is not None:
            warnings.append(f"On test until {self._time(until_s)}")
        buildings = self._shift_model.scenario.buildings
        if building in buildings.unlisted:
            warnings.append("Added on the desk. Put it in the buildings file to keep it")
        elif building in buildings.retired:
            warnings.append("No longer in the buildings file")
        if alarm and alarm.is_runaway:
            warnings.append("Its panel keeps signalling. If it is faulty, put the building on test")
        if alarm and alarm.held_until_s is not None:
            left = formats.duration(alarm.held_until_s - self._shift_model.now_s)
            warnings.append(f"No vehicle goes until it is verified, or for {left}")
        if alarm and has_only_simulated_response(self._shift_model, alarm):
            warnings.append("Its vehicle is simulated: no real crew has been sent")
        if alarm and (left_s := handling_left_s(self._shift_model, alarm)) is not None:
            left = formats.duration(left_s)
            offer = " You can send a vehicle now." * self._shift_model.may(Dispatch)
            warnings.append(f"Simulated handling takes {left} more.{offer}")
        elif alarm:
            warnings += entry_warnings(self._shift_model.scenario, self._shift_model.state, alarm)
        return warnings

    def _customer(self, building: int, alarm: Alarm | None) -> str:
        """Return the building's client and the tags that its alarm, or else a burglary, needs."""
        scenario = self._shift_model.scenario
        needed = scenario.suitability.needed(building, alarm.type if alarm else AlarmType.BURGLARY)
        facts = (("Client", scenario.buildings.clients[building]), ("Needs", " and ".join(needed)))
        return " · ".join(f"{name}: {value}" for name, value in facts if value)

    def _signal(self, trigger: Trigger) -> str:
        what = trigger.cause or trigger.type.title + f", raised by {trigger.by}" * bool(trigger.by)
        what += f", {1 + trigger.repeats:,} times" * bool(trigger.repeats)
        fate = " (now an alarm of its own)" if trigger.handed_on else " (withdrawn)"
        return f"{self._time(trigger.at_s)}  {what}" + fate * trigger.withdrawn

    def _finding(self, alarm: Alarm) -> str:
        """The latest word from a crew, which the resolution rests on."""
        found = (each for each in reversed(alarm.entries) if each.role is Role.CREW)
        return next(map(self._entry, found), "")

    def _entry(self, entry: Entry) -> str:
        text = (
            f"{entry.step.partition(';')[0]}: {entry.text or 'done'}" if entry.step else entry.text
        )
        return f"{self._time(entry.at_s)}  {text}" + f" ({entry.by})" * bool(entry.by)

    def _contacts(self, details: BuildingDetails) -> list[str]:
        if not details.contacts and self._shift_model.mode.assessed:
            return ["In a drill, the calls are answered by the script."]
        if not details.contacts and self._shift_model.may(AddNote):
            return ["None known. The scenario can name a table of them."]
        return [
            f"{number}  {', '.join(filter(None, (name, role)))}  "
            + phone.replace(" ", "\N{NO-BREAK SPACE}")
            for number, (name, phone, role) in enumerate(details.contacts, 1)
        ]

    def _earlier(self, building: int) -> list[str]:
        shift_model, log = self._shift_model, self._shift_model.incidents
        closed = [
            leading(log.by_alarm[each.alarm])
            for each in log.by_building.get(building, [])[-20 * _EARLIER :]
            if not each.joined and each.closed_s is not None and each.closed_s <= shift_model.now_s
        ]
        return [
            f"Day {day(shift_model.scenario, each.raised_s)}, {self._time(each.raised_s)}  "
            f"{each.type.title}, {each.resolution.value if each.resolution else 'cleared'}"
            for each in reversed(closed[-_EARLIER:])
        ]

    def _show_steps(self, alarm: Alarm | None) -> None:
        rows, seen_next = [], False
        for step in self._actions.steps(alarm) if alarm else ():
            done = bool(alarm and alarm.has_done(step))
            symbol = _DONE if done else _LATER if seen_next else _NEXT
            seen_next |= not done
            rows.append(Row(step, step.text, "", "✓" * done, symbol, value_role="good"))
        self.steps.show_rows(rows, self.steps.current_key)
        self.steps.fit_height()

    def _do_step(self, step: Step) -> None:
        alarm = self._shift_model.selected_alarm
        if alarm and self._shift_model.may(CompleteStep) and not alarm.has_done(step):
            self._actions.do_step(alarm, step)

    def _add_note(self) -> None:
        def clear() -> None:
            if self.note.text().strip() == text:  # else the next note is being typed
                self.note.clear()
                self.note.clearFocus()

        if text := self.note.text().strip():
            self._shift_model.submit(AddNote(self._number, text), clear)
        else:
            clear()
