"""The part of a shift's state that the events of alarms change: alarms and their vehicles."""

import bisect
from typing import Any, assert_never

import msgspec
from msgspec.structs import replace

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.alarm import (
    RUNAWAY_QUIET_S,
    Alarm,
    Closing,
    Entry,
    Takeover,
    Trigger,
    UnmetThreat,
)
from dispatchdesk.dispatch.model.scripted_calls import VERDICTS, Call, reply_words, scene_words
from dispatchdesk.dispatch.model.vehicle import Vehicle, vehicle_name

REOPENABLE = 200
"""How many of the latest closed alarms can be reopened or given a note."""
_SHIFT_NOTES = 50


class AlarmState(msgspec.Struct):
    """The base of `State` that holds vehicles and alarms, and keeps the queue in step with them."""

    vehicles: list[Vehicle]
    alarms: dict[int, Alarm] = {}
    """The open alarms, by number."""
    queue: list[tuple[int, int]] = []
    """The ranks of the alarms that wait for a vehicle, in order."""
    unreached: dict[int, int] = {}
    """Maps a building to its alarm that no vehicle has reached, which a new alarm would join."""
    holds: dict[int, float] = {}
    """Maps each alarm that awaits verification to the time at which its hold expires."""
    next_jobs: dict[int, int] = {}
    """Maps an alarm to the busy vehicle that will take it as its next job."""
    last_alarm: int = 0
    lately_closed: tuple[Alarm, ...] = ()
    shift_notes: tuple[Entry, ...] = ()
    handling: dict[int, float] = {}
    """For each waiting alarm whose simulated handling is under way, when that will be over."""
    runaways: dict[int, float] = {}
    """For each alarm whose panel keeps signalling, when it will count as quiet again."""
    with_unmet_threats: dict[int, None] = {}

    def alarm_of(self, vehicle: int) -> Alarm:
        return self.alarms[self.vehicles[vehicle].alarm or 0]

    def alarms_at(self, building: int) -> list[Alarm]:
        """Return the open alarms at a building, whether or not a vehicle has reached them."""
        return [alarm for alarm in self.alarms.values() if alarm.building == building]

    def closed_alarm(self, number: int) -> Alarm | None:
        return next((alarm for alarm in reversed(self.lately_closed) if alarm.id == number), None)

    def any_alarm(self, number: int) -> Alarm:
        """Return the alarm with this number, whether it is open or recently closed."""
        return self.closed_alarm(number) or self.alarms[number]

    def takeovers(self, at_s: float) -> dict[int, Takeover]:
        """Return, by alarm, the proposals to reassign it that still await an answer."""
        return {
            alarm.id: takeover
            for alarm in self.alarms.values()
            if (takeover := alarm.takeover)
            and alarm.may_be_reassigned
            and not takeover.declined
            and at_s < takeover.even_s
            and self.vehicles[takeover.vehicle].idle
        }

    def entry_for(
        self, event: e.NoteAdded | e.StepCompleted | e.CallMade | e.CallJudged | e.CrewReported
    ) -> Entry:
        """The line that an event adds to its alarm's record."""
        match event:
            case e.NoteAdded():
                return Entry(event.at_s, event.by, event.text, role=event.role)
            case e.StepCompleted():
                return Entry(
                    event.at_s, event.by, event.outcome, event.step, event.undone, event.role
                )
            case e.CallMade():
                step = event.step or f"Rang the {event.party.value}"
                heard = reply_words(event.reply, self.alarms[event.alarm].building)
                return Entry(event.at_s, event.by, heard, step, role=event.role)
            case e.CallJudged():
                verdict = f"Taken for {VERDICTS[event.verdict]}"
                return Entry(event.at_s, event.by, verdict, role=event.role)
            case e.CrewReported():
                crew = Actor(Role.CREW, vehicle_name(event.vehicle)).label
                found = scene_words(event.scene, self.alarms[event.alarm].type)
                return Entry(event.at_s, crew, found.capitalize(), role=Role.CREW)
            case _:
                assert_never(event)

    def _apply_alarm_event(self, event: e.AlarmEvent) -> None:  # noqa: C901  (a case for each event)
        match event:
            case e.AlarmRaised():
                self._on_alarm_raised(event)
            case e.VehicleDispatched():
                self._on_vehicle_dispatched(event)
            case e.VehicleArrived():
                self._on_vehicle_arrived(event)
            case e.AlarmCleared():
                self._close(event, 0, event.earlier_s)
            case e.AlarmCancelled():
                self._close(event, event.late)
            case e.AlarmJoined():
                self._on_alarm_joined(event)
            case e.SignalsWithdrawn():
                self._withdraw(event.alarm, event.triggers, handed_on=False)
            case e.AlarmReopened():
                self._on_alarm_reopened(event)
            case e.AlarmVerified():
                self._put(replace(self.alarms[event.alarm], held_until_s=None))
            case e.AlarmHandled():
                del self.handling[event.alarm]
            case e.BackupArrived():
                self._arrive(event.vehicle, event.at_s)
            case e.VehicleRecalled() | e.VehicleReleased():
                self._put(self.alarm_of(event.vehicle).without(event.vehicle))
                self._halt(event.vehicle, event.at_s, alarm=None)
            case e.JobQueued():
                self.next_jobs.pop(event.alarm, None)
                if event.vehicle is not None:
                    self.next_jobs[event.alarm] = event.vehicle
            case e.ReassignmentProposed():
                takeover = Takeover(event.vehicle, event.at_s + event.sooner_s)
                self._put(replace(self.alarms[event.alarm], takeover=takeover))
            case e.ReassignmentDeclined():
                alarm = self.alarms[event.alarm]
                declined = alarm.takeover and replace(alarm.takeover, declined=True)
                self._put(replace(alarm, takeover=declined))
            case e.NoteAdded() | e.StepCompleted():
                self._add_entry(event.alarm, self.entry_for(event))
            case e.CallMade() | e.CallJudged() | e.CrewReported():
                self._add_entry(event.alarm, self.entry_for(event))
                self._put(_told(self.alarms[event.alarm], event))
            case _:
                assert_never(event)

    def _apply_incident_event(self, event: e.IncidentEvent) -> None:
        match event:
            case e.SignalJoined():
                self._on_signal_joined(event)
            case e.ThreatsAcknowledged():
                self._put(replace(self.alarms[event.alarm], acknowledged=event.seen))
            case e.ThreatsMet():
                self._end_threats(event.alarm, event.triggers)
            case e.SignalsHandedOn():
                self._end_threats(event.alarm, event.triggers)
                self._withdraw(event.alarm, event.triggers, handed_on=True)
            case e.RunawayEnded():
                del self.runaways[event.alarm]
                self._put(replace(self.alarms[event.alarm], burst=0))
            case e.AlarmAmended():
                self.lately_closed = tuple(
                    _amended(each, event) if each.id == event.alarm else each
                    for each in self.lately_closed
                )
            case _:
                assert_never(event)

    def _on_signal_joined(self, event: e.SignalJoined) -> None:
        alarm, at_s = self.alarms[event.alarm], event.at_s
        triggers = list(alarm.triggers)
        if (place := event.repeats) is None:
            triggers.append(_trigger(event, at_s))
        else:
            was = triggers[place]
            triggers[place] = replace(was, repeats=was.repeats + 1, repeated_s=at_s)
        burst = 1 + alarm.burst * (at_s - alarm.heard_s <= RUNAWAY_QUIET_S)
        alarm = replace(alarm.with_triggers(tuple(triggers)), burst=burst, heard_s=at_s)
        if alarm.is_runaway:
            self.runaways[alarm.id] = at_s + RUNAWAY_QUIET_S
        self._put(alarm)

    def _end_threats(self, number: int, triggers: tuple[int, ...]) -> None:
        alarm = self.alarms[number]
        unmet = tuple(each for each in alarm.unmet if each.trigger not in triggers)
        self._put(replace(alarm, unmet=unmet))
        if not unmet:
            self.with_unmet_threats.pop(number, None)

    def _on_alarm_raised(self, event: e.AlarmRaised) -> None:
        self.last_alarm = self.unreached[event.building] = event.alarm
        if event.handled_s is not None:
            self.handling[event.alarm] = event.handled_s
        self._put(
            Alarm(
                event.alarm,
                event.building,
                event.priority,
                event.limit_s,
                event.inspection_s,
                raised_s=event.raised_s,
                type=event.type,
                triggers=(_trigger(event, event.raised_s),),
                held_until_s=event.held_until_s,
                story=event.story,
            )
        )

    def _on_alarm_joined(self, event: e.AlarmJoined) -> None:
        alarm = self.alarms[event.alarm]
        limit_s = alarm.limit_s if event.limit_s is None else event.limit_s
        if alarm.arrived_s is None:
            alarm = replace(alarm, limit_s=limit_s, joined_s=(*alarm.joined_s, event.raised_s))
        else:
            alarm = replace(alarm, unmet=(*alarm.unmet, UnmetThreat(len(alarm.triggers), limit_s)))
            self.with_unmet_threats[alarm.id] = None
        trigger = replace(_trigger(event, event.raised_s), threat=event.threat)
        self._put(
            replace(
                alarm,
                priority=min(alarm.priority, event.priority),
                type=min(alarm.type, event.type, key=lambda kind: kind.precedence),
                triggers=(*alarm.triggers, trigger),
                story=event.story or alarm.story,
            )
        )

    def _withdraw(self, number: int, places: tuple[int, ...], *, handed_on: bool) -> None:
        alarm, triggers = self.alarms[number], list(self.alarms[number].triggers)
        for place in places:
            triggers[place] = replace(triggers[place], withdrawn=True, handed_on=handed_on)
        self._put(alarm.with_triggers(tuple(triggers)))

    def _on_alarm_reopened(self, event: e.AlarmReopened) -> None:
        alarm = self.any_alarm(event.alarm)
        self.lately_closed = tuple(each for each in self.lately_closed if each is not alarm)
        alarm = replace(alarm, vehicle=event.vehicle, backups=(), closing=None, held_until_s=None)
        if event.vehicle is not None:
            self._halt(event.vehicle, event.at_s, alarm=alarm.id, site=None)
        if alarm.arrived_s is None:
            self.unreached[alarm.building] = alarm.id
            alarm = replace(alarm, dispatched_s=None)
        if event.absorbs is not None:
            later = self._remove(event.absorbs)
            alarm = alarm.absorbing(later)
            for index in later.vehicles:
                self.vehicles[index] = replace(self.vehicles[index], alarm=alarm.id)
        self._put(alarm)

    def _on_vehicle_dispatched(self, event: e.VehicleDispatched) -> None:
        sent = self._halt(
            event.vehicle, event.at_s, route=event.route, alarm=event.alarm, site=None
        )
        if sent.pinned_until_sent:
            sent = self.vehicles[sent.index] = replace(sent, pin=None, pinned_until_sent=False)
        if event.sooner_s is not None:
            work = replace(sent.work, takeovers=sent.work.takeovers + 1)
            self.vehicles[sent.index] = replace(sent, work=work)
        self.next_jobs.pop(event.alarm, None)
        self.handling.pop(event.alarm, None)
        alarm = self.alarms[event.alarm]
        alarm = replace(alarm, sent=(*alarm.sent, event.vehicle), sent_by_hand=event.by_operator)
        if alarm.vehicle is not None:
            self._put(replace(alarm, backups=(*alarm.backups, event.vehicle)))
        else:
            sent_s = event.at_s if alarm.arrived_s is None else alarm.dispatched_s
            self._put(replace(alarm, vehicle=event.vehicle, dispatched_s=sent_s, held_until_s=None))

    def _on_vehicle_arrived(self, event: e.VehicleArrived) -> None:
        alarm = self.alarm_of(event.vehicle)
        backups = tuple(index for index in alarm.vehicles if index != event.vehicle)
        if event.unseen:
            unmet = tuple(UnmetThreat(place, alarm.limit_s) for place in event.unseen)
            alarm = replace(alarm, joined_s=alarm.joined_without(event.unseen), unmet=unmet)
            self.with_unmet_threats[alarm.id] = None
        self._put(replace(alarm, arrived_s=event.reached_s, vehicle=event.vehicle, backups=backups))
        del self.unreached[alarm.building]
        self._arrive(event.vehicle, event.at_s)

    def _arrive(self, index: int, at_s: float) -> None:
        vehicle = self._halt(index, at_s)
        work = replace(vehicle.work, alarms=vehicle.work.alarms + 1)
        self.vehicles[index] = replace(vehicle, work=work)

    def _add_entry(self, number: int | None, entry: Entry) -> None:
        if number is None:
            self.shift_notes = (*self.shift_notes[1 - _SHIFT_NOTES :], entry)
        elif alarm := self.alarms.get(number):
            self.alarms[number] = replace(alarm, entries=(*alarm.entries, entry))
        else:
            self.lately_closed = tuple(
                replace(each, entries=(*each.entries, entry)) if each.id == number else each
                for each in self.lately_closed
            )

    def _halt(self, index: int, at_s: float, **changes: Any) -> Vehicle:
        self.vehicles[index] = replace(self.vehicles[index].halted(at_s), **changes)
        return self.vehicles[index]

    def _put(self, alarm: Alarm) -> None:
        if alarm.id in self.alarms:
            self._stop_waiting(self.alarms[alarm.id])
        self.alarms[alarm.id] = alarm
        if alarm.held_until_s is not None:
            self.holds[alarm.id] = alarm.held_until_s
        elif alarm.waits:
            bisect.insort(self.queue, alarm.rank)

    def _stop_waiting(self, alarm: Alarm) -> None:
        if alarm.held_until_s is not None:
            del self.holds[alarm.id]
        elif alarm.waits:
            del self.queue[bisect.bisect_left(self.queue, alarm.rank)]

    def _remove(self, number: int) -> Alarm:
        alarm = self.alarms.pop(number)
        self._stop_waiting(alarm)
        self.next_jobs.pop(number, None)
        self.handling.pop(number, None)
        self.runaways.pop(number, None)
        self.with_unmet_threats.pop(number, None)
        return alarm

    def _close(
        self, event: e.AlarmCleared | e.AlarmCancelled, late: int, earlier_s: float = 0.0
    ) -> None:
        alarm = self._remove(event.alarm)
        if alarm.arrived_s is None:
            del self.unreached[alarm.building]
        for index in alarm.vehicles:
            self._halt(index, event.at_s, alarm=None)
        closing = Closing(event.at_s - earlier_s, event.by, event.resolution, late)
        closed = replace(alarm, closing=closing, burst=0, taken_by="")
        self.lately_closed = (*self.lately_closed[1 - REOPENABLE :], closed)


def _told(alarm: Alarm, event: e.CallMade | e.CallJudged | e.CrewReported) -> Alarm:
    """Return the alarm with this part of its story."""
    if isinstance(event, e.CrewReported):
        return replace(alarm, reported=True, reported_s=event.at_s)
    if isinstance(event, e.CallMade):
        return replace(alarm, calls=(*alarm.calls, Call(event.at_s, event.party, event.reply)))
    word = alarm.last_word
    calls = (replace(x, verdict=event.verdict) if x is word else x for x in alarm.calls)
    return replace(alarm, calls=tuple(calls))


def _amended(alarm: Alarm, event: e.AlarmAmended) -> Alarm:
    closing = alarm.closing
    if closing and event.resolution:
        closing = replace(closing, resolution=event.resolution, by=event.by)
    if closing and event.reached_s is not None:
        closing = replace(closing, late=0)  # its arrival now says whether it was late
        alarm = replace(alarm, arrived_s=event.reached_s, vehicle=event.vehicle, backups=())
    return replace(alarm, closing=closing)


def _trigger(event: e.AlarmRaised | e.AlarmJoined | e.SignalJoined, at_s: float) -> Trigger:
    return Trigger(at_s, event.type, event.priority, event.cause, event.signal, event.by)
