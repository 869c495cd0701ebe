"""Turns engine events into the lines of the operator's log."""

import logging
from typing import assert_never

from dispatchdesk.allocation.policies import MANUAL, relocates, title_of
from dispatchdesk.base import formats
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.scripted_calls import VERDICTS, reply_words, scene_words
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting import live_event_words
from dispatchdesk.dispatch.reporting.change_words import summary
from dispatchdesk.dispatch.reporting.fleet_words import lacking
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone, clock, road_name
from dispatchdesk.dispatch.reporting.moves import Decision, Explanation, name_moves
from dispatchdesk.dispatch.reporting.team_words import of_team
from dispatchdesk.scenario.alarm_types import AlarmType


class Narrator:
    """Describes events in words, using the scenario's names for buildings, sites and roads."""

    def __init__(self, closure_scenarios: ClosureScenarios, *, brief: bool = False) -> None:
        """`brief` leaves out the figures of decisions, which take some milliseconds each."""
        self._closure_scenarios, self._scenario = closure_scenarios, closure_scenarios[()]
        self._brief = brief

    def line(self, event: e.Event, before: State) -> LogLine | None:
        """Return the log line for an event, or None if it needs none. This runs after the event is
        recorded and before it is applied, so it must not raise.
        """
        try:
            return self._line(event, before)
        except Exception:
            logging.getLogger(__name__).exception("An event could not be put into words")
            return LogLine(
                event.at_s, "An unexpected error hides this line. See the log file.", tone=Tone.LATE
            )

    def _line(self, event: e.Event, before: State) -> LogLine | None:
        if isinstance(event, e.DecisionMade | e.VehicleOrdered):
            return self._of_decision(event, before)
        if isinstance(event, e.AlarmEvent):
            words = self._of_alarm(event, before)
        elif isinstance(event, e.FleetEvent):
            words = self._of_fleet(event, before)
        elif isinstance(event, e.PatrolEvent):
            words = self._of_patrols(event, before)
        elif isinstance(event, e.FeedEvent):
            words = live_event_words.of_feeds(self._scenario, event, before)
        elif isinstance(event, e.CrewEvent):
            words = live_event_words.of_crews(self._scenario, event, before)
        elif isinstance(event, e.IncidentEvent):
            words = live_event_words.of_incident(self._scenario, event, before)
        else:
            words = self._of_desk(event, before)
        by = (
            "" if isinstance(event, e.OperatorSignedOn | e.AlarmTaken) else event.by
        )  # words say who
        return LogLine(event.at_s, *words, by) if words else None

    def _of_alarm(self, event: e.AlarmEvent, before: State) -> tuple[str, str, Tone] | None:  # noqa: C901  (a case for each event)
        label = self._scenario.buildings.label

        def at(alarm: int) -> str:
            return label(before.any_alarm(alarm).building)

        match event:
            case e.AlarmRaised():
                held = ", held until verified" * (event.held_until_s is not None)
                what = f"{_typed(event.type)}priority {event.priority}{held}"
                return f"Alarm at {label(event.building)}", what, Tone.ALARM
            case e.AlarmJoined(threat=True):
                return f"New threat at {at(event.alarm)}", event.type.title.upper(), Tone.ALARM
            case e.AlarmJoined():
                what = _typed(event.type).rstrip(", ")
                return f"Another alarm at {at(event.alarm)} joins the first", what, Tone.ALARM
            case e.SignalsWithdrawn():
                signals = formats.count(len(event.triggers), "signal")
                return f"The panel at {at(event.alarm)} withdraws {signals}", "", Tone.PLAIN
            case e.AlarmCancelled():
                text = (
                    f"Alarm at {at(event.alarm)} cancelled" + " by the customer" * event.by_customer
                )
                why = event.resolution.value if event.resolution else ""
                if event.late:
                    return text, f"LATE, {why}".rstrip(", "), Tone.LATE
                return text, why, Tone.PLAIN
            case e.AlarmCleared():
                why = event.resolution.value if event.resolution else ""
                return f"Alarm at {at(event.alarm)} cleared", why, Tone.PLAIN
            case e.AlarmReopened():
                return f"Alarm at {at(event.alarm)} reopened", "", Tone.ALARM
            case e.AlarmVerified():
                how = "held for long enough" if event.timed_out else "verified"
                return f"A vehicle may go to {at(event.alarm)}", how, Tone.PLAIN
            case e.AlarmHandled():
                return None
            case e.NoteAdded():
                about = "the shift" if event.alarm is None else at(event.alarm)
                return f"Note on {about}: {event.text}", "", Tone.PLAIN
            case e.StepCompleted():
                return f"{at(event.alarm)}: {event.step}", event.outcome or "done", Tone.PLAIN
            case e.CallMade():
                text = f"Call to the {event.party.value} about {at(event.alarm)}"
                building = before.alarms[event.alarm].building
                return text, reply_words(event.reply, building), Tone.PLAIN
            case e.CallJudged():
                verdict = f"taken for {VERDICTS[event.verdict]}"
                return f"The word from {at(event.alarm)}", verdict, Tone.PLAIN
            case e.CrewReported():
                text = f"{vehicle_name(event.vehicle)} reports from {at(event.alarm)}"
                return text, scene_words(event.scene, before.alarms[event.alarm].type), Tone.ORDER
            case e.JobQueued(vehicle=int(index)):
                return f"{at(event.alarm)} is {vehicle_name(index)}'s next job", "", Tone.ORDER
            case e.JobQueued():
                return f"{at(event.alarm)} waits for any vehicle again", "", Tone.PLAIN
            case e.VehicleDispatched(sooner_s=float(sooner_s)):
                first = vehicle_name(before.alarms[event.alarm].vehicle or 0)
                text = f"{vehicle_name(event.vehicle)} takes over {at(event.alarm)} from {first}"
                return text, f"{formats.duration(sooner_s)} sooner", Tone.ORDER
            case e.VehicleRecalled(reassigned=True):
                return None
            case e.ReassignmentProposed():
                text = f"Proposed: {vehicle_name(event.vehicle)} takes over {at(event.alarm)}"
                return text, f"{formats.duration(event.sooner_s)} sooner", Tone.ORDER
            case e.ReassignmentDeclined():
                return f"{at(event.alarm)} keeps its vehicle", "", Tone.PLAIN
            case e.VehicleDispatched():
                also = " also" * (before.alarms[event.alarm].vehicle is not None)
                text = f"{vehicle_name(event.vehicle)}{also} sent to {at(event.alarm)}"
                drive = f"{formats.duration(event.route.time_s)} away"
                text += " by hand" * event.by_operator
                but = self._but_cannot_enter(event.vehicle, before.alarms[event.alarm])
                return text + but, drive, Tone.ORDER if but else Tone.PLAIN
            case e.BackupArrived():
                alarm = before.alarm_of(event.vehicle)
                text = f"{vehicle_name(event.vehicle)} on scene at {label(alarm.building)} too"
                but = self._but_cannot_enter(event.vehicle, alarm)
                return text + but, "", Tone.ORDER if but else Tone.PLAIN
            case e.VehicleReleased():
                place = label(before.alarm_of(event.vehicle).building)
                text = f"{vehicle_name(event.vehicle)} has finished at {place}"
                return text, "the alarm stays open", Tone.ORDER
            case e.VehicleRecalled(diverted=True):
                place = label(before.alarm_of(event.vehicle).building)
                return f"{vehicle_name(event.vehicle)} diverted from {place}", "", Tone.ORDER
            case e.VehicleArrived():
                alarm = before.alarm_of(event.vehicle)
                late = alarm.is_late_at(event.reached_s)
                took = formats.duration(event.reached_s - alarm.raised_s)
                text = f"{vehicle_name(event.vehicle)} on scene at {label(alarm.building)}"
                but = self._but_cannot_enter(event.vehicle, alarm)
                if late:
                    return text + but, f"LATE, {took}", Tone.LATE
                return text + but, f"on time, {took}", Tone.ORDER if but else Tone.GOOD
            case e.VehicleRecalled():
                return f"{vehicle_name(event.vehicle)} called back", "", Tone.PLAIN
            case _:
                assert_never(event)

    def _but_cannot_enter(self, vehicle: int, alarm: Alarm) -> str:
        """Return a clause that names the tags the vehicle lacks, or "" if it can enter."""
        tags = lacking(self._scenario, vehicle, alarm)
        return tags and f", but cannot enter without {tags}"

    def _of_fleet(self, event: e.FleetEvent, before: State) -> tuple[str, str, Tone] | None:
        site = self._scenario.sites.label
        name = vehicle_name(getattr(event, "vehicle", 0))
        match event:
            case e.VehicleParked():
                return (
                    f"{name} parked at {site(before.vehicles[event.vehicle].site or 0)}",
                    "",
                    Tone.PLAIN,
                )
            case e.ServiceChanged():
                return (
                    f"{name} {'back in' if event.in_service else 'out of'} service",
                    "",
                    Tone.PLAIN,
                )
            case e.DutyChanged():
                return _duty_words(event, before)
            case e.BreakChanged():
                return f"{name} {_break_words(event, before)}", "", Tone.PLAIN
            case e.PinChanged():
                pin = "unpinned" if event.site is None else f"pinned to {site(event.site)}"
                return f"{name} {pin}", "until its next alarm" * event.until_sent, Tone.PLAIN
            case e.ProposalSettled():
                return (
                    f"Proposal for {name} {'accepted' if event.accepted else 'declined'}",
                    "",
                    Tone.PLAIN,
                )
            case e.VehicleRerouted() if event.route:
                left = f"{formats.duration(event.route.time_s)} to go"
                return f"{vehicle_name(event.vehicle)} takes another way", left, Tone.PLAIN
            case e.VehicleRerouted():
                return f"{vehicle_name(event.vehicle)} has no way on", "", Tone.LATE
            case e.DecisionRequested() | e.DecisionMade() | e.VehicleOrdered():
                return None
            case _:
                assert_never(event)

    def _of_desk(self, event: e.DeskEvent, before: State) -> tuple[str, str, Tone] | None:
        match event:
            case e.RoadChanged():
                road = road_name(self._scenario, event.segment)
                return f"{road} {'closed' if event.closed else 'reopened'}", "", Tone.ALARM
            case e.OnTestChanged():
                place = self._scenario.buildings.label(event.building)
                if event.until_s is None:
                    return f"{place} is no longer on test", "", Tone.ORDER
                until = clock(self._scenario, event.until_s)[:5]
                return f"{place} is on test", f"until {until}", Tone.ORDER
            case e.AlarmSuppressed():
                place = self._scenario.buildings.label(event.building)
                return f"{event.type.title} signal at {place}", "on test, only logged", Tone.PLAIN
            case e.OperatorSignedOn() | e.PresenceChanged() | e.AlarmTaken() | e.SecretsShown():
                return of_team(self._scenario, event, before)
            case e.HelpCalled():
                return f"{event.caller} calls for help", "SOS", Tone.ALARM
            case e.HelpAnswered():
                return f"The call for help of {event.caller} is answered", "", Tone.PLAIN
            case e.Announced():
                return event.text, "", Tone.ORDER
            case e.ControlsChanged():
                return _changes(before.controls, event.controls), "", Tone.PLAIN
            case e.ScenarioChanged():
                return (
                    f"The scenario has changed: {summary(event.differences, event.total)}",
                    "",
                    Tone.ORDER,
                )
            case e.ShiftStarted():
                return None
            case _:
                assert_never(event)

    def _of_patrols(self, event: e.PatrolEvent, before: State) -> tuple[str, str, Tone] | None:
        label = self._scenario.buildings.label
        match event:
            case e.RoundChanged():
                duty = f"on the round {event.round.name}" if event.round else "off its round"
                return f"{vehicle_name(event.vehicle)} {duty}", "", Tone.ORDER
            case e.DroneLaunched():
                return f"A drone flies the tour {event.tour.name}", "", Tone.ORDER
            case e.DroneLanded():
                return f"The drone of {event.drone} has landed", "", Tone.PLAIN
            case e.DroneTurned():
                building = label(before.alarms[event.alarm].building)
                return f"Drone turns to {building}", "", Tone.PLAIN
            case e.DroneLooked():
                alarm = before.alarms[before.drones[event.drone].alarm or 0]
                took = formats.duration(event.at_s - alarm.raised_s)
                return f"Drone over {label(alarm.building)}", f"first look, {took}", Tone.GOOD
            case e.StopHeadedFor() | e.StopReached() | e.DroneRejoined():
                return None
            case _:
                assert_never(event)

    def _of_decision(
        self, event: e.DecisionMade | e.VehicleOrdered, before: State
    ) -> LogLine | None:
        policy, lead, how = before.controls.policy, "", ""
        if isinstance(event, e.VehicleOrdered):
            if not event.by_operator:
                return None
            moves, how = [(event.vehicle, event.site)], " by hand"
        elif event.orders or event.proposals:
            moves = [*event.orders] or [(each.vehicle, each.site) for each in event.proposals]
            lead = "" if event.orders else "Proposed: "
        elif policy == MANUAL or not any(vehicle.movable for vehicle in before.vehicles):
            return None
        else:
            moves, how = [], "" if relocates(policy) else " under this policy"
        scenario = self._closure_scenarios[before.closed]
        decision = Decision.of(scenario, before, event.at_s, moves)
        if self._brief:
            text = lead + (name_moves(scenario, decision.moves) or "No move") + how
        else:
            text = lead + Explanation(scenario, decision).sentence(how)
        return LogLine(
            event.at_s, text, "", Tone.ORDER if moves else Tone.PLAIN, event.by, decision
        )


def _typed(alarm_type: AlarmType) -> str:
    return "" if alarm_type is AlarmType.UNSPECIFIED else f"{alarm_type.value}, "


def _changes(old: e.Controls, new: e.Controls) -> str:
    def switch(on: bool) -> str:
        return "on" if on else "off"

    words = {
        "policy": f"Policy: {title_of(new.policy)}",
        "dial": f"Dial: {new.dial:.2f}",
        "homes": "New home sites",
        "alarms_per_day": f"Random alarms: {new.alarms_per_day:g} a day",
        "random_alarms": f"Random alarms {switch(new.random_alarms)}",
        "auto_dispatch": f"Auto-dispatch {switch(new.auto_dispatch)}",
        "advice": f"Advice mode {switch(new.advice)}",
        "tuning": "The policy has been tuned for this scenario",
    }
    return "; ".join(text for key, text in words.items() if getattr(old, key) != getattr(new, key))


def _duty_words(event: e.DutyChanged, before: State) -> tuple[str, str, Tone]:
    vehicle = before.vehicles[event.vehicle]
    if event.on_duty:
        return f"{vehicle.name} comes on duty", "", Tone.PLAIN
    if vehicle.alarm is not None:
        return f"{vehicle.name} goes off duty after its alarm", "overtime", Tone.PLAIN
    return f"{vehicle.name} {'goes' if event.at_s else 'is'} off duty", "", Tone.PLAIN


def _break_words(event: e.BreakChanged, before: State) -> str:
    if not event.length_s:
        return "is back from its break"
    later = " after this alarm" * (before.vehicles[event.vehicle].alarm is not None)
    return f"takes a break of {event.length_s / 60:.0f} min{later}"
