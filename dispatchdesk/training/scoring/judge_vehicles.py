"""Judges what a trainee did with the vehicles, and left undone, by its regret."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass

from dispatchdesk.base.formats import duration
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.scripted_calls import Reply
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle, vehicle_name
from dispatchdesk.dispatch.reporting.fleet_words import lacking
from dispatchdesk.dispatch.reporting.readiness import Layout, Readiness
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.training.scoring import regret
from dispatchdesk.training.scoring.knowledge import heard_s, threatens_life
from dispatchdesk.training.scoring.options import (
    Way,
    actionable,
    cannot_enter,
    first_to_arrive,
    spare_vehicles,
)
from dispatchdesk.training.scoring.score import Better, Fault, Ledger, Skill

REACTION_S, STEP_S, COVER_S = 30, 25, 120
"""The time allowed to send a vehicle, for each of up to two steps before that, and to move one."""
LIFE_WAIT_S = 60
"""A threat to life that waits this much longer than is allowed fails the drill."""
SHARES_FOR_LATENESS, SHARES_FOR_COVER, SHARES_FOR_TAUGHT_COVER = 3.0, 1.2, 5.0
"""The shares that one unit of lateness costs: at the script's alarms, at the alarms to come, and at
those in a drill that teaches cover."""
SECOND_THOUGHT, SECOND_THOUGHTS_POINTS = 0.25, 5.0
"""The part of its regret that a choice by the desk's own rules costs, and the most for all such."""
UNTAUGHT_COVER_POINTS = 18.0
"""The most that gaps in cover cost in a drill which teaches another skill: alone they pass."""
TOLERATED_GAP = 0.15
"""The lateness for each alarm to come that a gap in cover may add at no cost."""
NEEDLESS_SHARES = 0.1
TRIED_S, TRIED_SHARES = 60, 0.3
"""A vehicle that is replaced this soon was only tried. That is a needless order, and costs these
shares from the second time at an alarm, or sending each vehicle would show all their drives."""
_LENGTH = "\0"
"""Stands in a text for a duration that is known only at the end."""
_LEAST_POINTS = 0.3
_USEFUL_GAIN, _HARMFUL_LOSS = 0.005, 0.05
_LONGEST_SPELL_S = _TAIL_S = 600
_LEAST_EXPECTED = 2
_NEWS = (
    *(e.AlarmRaised, e.AlarmJoined, e.AlarmVerified, e.AlarmReopened, e.AlarmCancelled),
    *(e.AlarmCleared, e.VehicleDispatched, e.VehicleRecalled, e.VehicleArrived, e.VehicleReleased),
    *(e.JobQueued, e.VehicleOrdered, e.RoadChanged, e.ServiceChanged, e.DutyChanged),
    e.BreakChanged,
)
_SKILLS = {
    Fault.SLOW: Skill.REACTION,
    Fault.PRIORITY: Skill.PRIORITY,
    Fault.NO_COVER: Skill.COVER,
    Fault.NEEDLESS_VEHICLE: Skill.COVER,
}


@dataclass
class _Account:
    """The regret of one fault about one subject. The other fields describe its worst spell."""

    lateness: float = 0.0
    seconds: float = 0.0
    if_kept: float = 0.0
    """The least regret of a wrong order that is not put right. The trainee's later orders may use
    up the better vehicle, which must not end the account."""
    worst: float = 0.0
    at_s: float = 0.0
    text: str = ""
    better: Better | None = None


class VehicleJudge:
    """Cuts a drill into spells, and enters the regret of each in the ledger.

    Call `note` with each event and the state before it, and then `finish`.
    """

    def __init__(
        self, scenarios: ClosureScenarios, ledger: Ledger, state: State, reopened: Collection[int]
    ) -> None:
        """An alarm in `reopened` waits on while it is cancelled, or undoing would stop its
        clock."""
        self._scenarios, self._ledger, self._reopened = scenarios, ledger, reopened
        self._label = scenarios[()].buildings.label
        self._from_s = 0.0
        self._state: State | None = None
        """The state with which the present spell began, once time has moved on."""
        self._posts = list(state.controls.homes)
        self._accounts: dict[tuple[Fault, Hashable], _Account] = defaultdict(_Account)
        self._allowed_s: dict[int, float] = {}
        """By alarm, the time that is left in which its wait costs nothing."""
        self._waited_s: dict[int, float] = defaultdict(float)
        self._life_overdue_s: dict[int, float] = defaultdict(float)
        self._waits_from_s: dict[int, float] = {}
        """By alarm, when it last lost its vehicle."""
        self._had_a_choice, self._needless_vehicles = set[int](), Counter[Hashable]()
        self._idle_s: dict[int, float] = defaultdict(float)
        """By vehicle, since when it has been idle on the present roads."""
        self._sent_s: dict[int, float] = {}
        """By vehicle, when it was last sent."""
        self._tried, self._trials = set[int](), Counter[int]()
        """The alarms whose vehicle has just been called back, and how often that was done."""
        self._cover_due_s, self._declined, self._advised = float(COVER_S), False, False

    def note(self, event: e.Event, before: State) -> None:
        if self._state is None and event.at_s > self._from_s:
            self._state = self._as_known(before)
        if isinstance(event, _NEWS) or _is_decisive_call(event, before):
            self._let_pass(before, event.at_s)
        match event:
            case e.VehicleDispatched():
                self._note_dispatch(event, before)
            case e.VehicleOrdered():
                self._note_move(event, before)
            case e.VehicleReleased() | e.VehicleRecalled():
                self._note_recall(event, before)
                self._note_freed(before.alarm_of(event.vehicle), (event.vehicle,), event.at_s)
            case e.AlarmCleared() | e.AlarmCancelled():
                alarm = before.alarms[event.alarm]
                self._note_freed(alarm, alarm.vehicles, event.at_s)
            case e.RoadChanged():
                self._idle_s |= dict.fromkeys(range(len(before.vehicles)), event.at_s)
                self._cover_due_s = event.at_s + COVER_S
                self._tried.clear()
            case e.ServiceChanged() | e.DutyChanged() | e.BreakChanged():
                self._idle_s[event.vehicle], self._cover_due_s = event.at_s, event.at_s + COVER_S
                self._tried.clear()
            case e.ProposalSettled():
                self._declined |= not event.accepted
            case e.DecisionRequested():
                self._declined = False
        self._advised = isinstance(event, e.ProposalSettled)

    def finish(self, state: State, end_s: float, alarms_s: Sequence[float], teaches: str) -> None:
        """`alarms_s` are the times of the script's alarms. Cover is priced for each alarm that was
        to be expected meanwhile, so that it weighs the same however crowded the script is."""
        self._let_pass(state, end_s)
        expected = regret.alarms_per_s(self._scenarios[()]) * (max(alarms_s, default=0) + _TAIL_S)
        for_cover = SHARES_FOR_TAUGHT_COVER if teaches == Skill.COVER.value else SHARES_FOR_COVER
        for_cover *= 100 / self._ledger.share / max(expected, _LEAST_EXPECTED)
        ledger, to_spend = self._ledger, SECOND_THOUGHTS_POINTS / self._ledger.share
        overdue = [number for number, s in self._life_overdue_s.items() if s > LIFE_WAIT_S]
        for (fault, subject), account in self._accounts.items():
            lateness, skill = (
                max(account.lateness, account.if_kept),
                _SKILLS.get(fault, Skill.VEHICLE),
            )
            shares = lateness * (for_cover if skill is Skill.COVER else SHARES_FOR_LATENESS)
            cost = f"In delay and risk, that weighs as much as {lateness:.2f} late alarms."
            text = f"{account.text.replace(_LENGTH, duration(account.seconds) + ' min', 1)} {cost}"
            if fault is Fault.SECOND_THOUGHT:
                shares = min(SECOND_THOUGHT * shares, to_spend)
                to_spend -= shares
            elif fault is Fault.NO_COVER and teaches not in ("", Skill.COVER.value):
                shares = min(shares, UNTAUGHT_COVER_POINTS / ledger.share)
            elif fault is Fault.NEEDLESS_VEHICLE:
                shares += NEEDLESS_SHARES * self._needless_vehicles[subject]
            is_grave = fault in (Fault.SLOW, Fault.PRIORITY) and subject in overdue
            if shares * ledger.share >= _LEAST_POINTS or is_grave:
                named = Fault.LIFE_WAITED if is_grave else fault
                ledger.lose(account.at_s, named, skill, text, shares, account.better)
                if skill is Skill.VEHICLE and fault is not Fault.SECOND_THOUGHT:
                    self._had_a_choice -= {subject}
        ledger.shown |= {Skill.VEHICLE} if self._had_a_choice else set()

    def _as_known(self, state: State) -> State:
        """Return a copy of the state as the trainee should have understood it."""
        known = state.copy()
        for alarm in state.lately_closed:
            if alarm.id in self._reopened and alarm.arrived_s is None:
                later = state.unreached.get(alarm.building)
                known.apply(e.AlarmReopened(self._from_s, alarm.id, absorbs=later))
        for alarm in [known.alarms[number] for number in known.unreached.values()]:
            if heard_s(alarm, Reply.DURESS_WORD) is not None and not alarm.type.is_silent:
                known.apply(e.SignalJoined(self._from_s, alarm.id, 1, type=AlarmType.DURESS))
        return known

    def _let_pass(self, before: State, until_s: float) -> None:
        state = self._state or self._as_known(before)
        while self._from_s < until_s:
            to_s = min(until_s, self._from_s + _LONGEST_SPELL_S)
            spell = regret.Spell(
                self._scenarios[state.closed], state, self._from_s, to_s, self._posts
            )
            self._judge_alarms(spell, state)
            self._judge_spares(spell, state)
            self._judge_cover(spell, state, before)
            self._from_s = to_s
        self._state = None

    def _judge_alarms(self, spell: regret.Spell, state: State) -> None:
        """The allowances of waiting alarms run one after another, as a person works in turn."""
        free_s = spell.from_s
        could_go = {alarm.id for alarm in actionable(self._scenarios[()], state)}
        for alarm in spell.alarms:
            due_s = spell.from_s
            if alarm.held_until_s is not None:
                continue
            if alarm.waits and alarm.id not in state.next_jobs:
                allowed_s = self._allowed_s.setdefault(alarm.id, self._allowance_s(alarm))
                due_s = min(free_s + allowed_s, spell.to_s)
                if alarm.id in could_go or threatens_life(alarm):
                    self._allowed_s[alarm.id], free_s = allowed_s - (due_s - free_s), due_s
                else:
                    due_s = spell.from_s
            if alarm.id in could_go:
                self._ledger.tested.add(Skill.REACTION)
                self._waited_s[alarm.id] += spell.to_s - spell.from_s
                self._life_overdue_s[alarm.id] += (spell.to_s - due_s) * threatens_life(alarm)
            if found := spell.of_alarm(alarm, due_s):
                fault, text = self._describe(state, alarm, found, due_s)
                better = Better(found.best.vehicle.index, alarm.building, None)
                account = self._book(fault, alarm.id, found.lateness, due_s, text, better)
                account.seconds = self._waited_s[alarm.id]
                account.if_kept = max(account.if_kept, found.if_kept)
            if self._life_overdue_s[alarm.id] > LIFE_WAIT_S:
                text = f"{self._named(alarm)} waited {_LENGTH} while a vehicle could have gone."
                if (
                    not {(f, alarm.id) for f in (Fault.SLOW, Fault.PRIORITY)}
                    & self._accounts.keys()
                ):
                    self._book(Fault.SLOW, alarm.id, 0, due_s, text).seconds = self._waited_s[
                        alarm.id
                    ]

    def _allowance_s(self, alarm: Alarm) -> float:
        steps = alarm.steps(self._scenarios[()].settings) if alarm.story else []
        before_sending = next((n for n, step in enumerate(steps) if step.does == "send"), 0)
        return REACTION_S + STEP_S * min(before_sending, 2)

    def _describe(
        self, state: State, alarm: Alarm, found: regret.AlarmRegret, at_s: float
    ) -> tuple[Fault, str]:
        """Name the fault behind an alarm's regret."""
        way, other, route = found.best
        place, first = self._named(alarm), first_to_arrive(state, alarm, at_s)
        if alarm.waits and found.could_send and alarm.id not in state.next_jobs:
            return Fault.SLOW, f"It took {_LENGTH} to deal with {place}, while a vehicle was idle."
        doing = "was idle"
        if other.alarm is not None:
            doing = f"was {'on its way to' if other.route else 'at'} "
            doing += self._named(state.alarms[other.alarm])
        instead = f"{other.name} {doing}" + (f", {duration(route.time_s)} away." if route else ".")
        scenario = self._scenarios[state.closed]
        if first and cannot_enter(scenario, state, alarm):
            needs = lacking(scenario, first.index, alarm)
            text = f"{first.name} cannot enter {place} without {needs}. {instead} It can."
            return Fault.CANNOT_ENTER, text
        text = f"{place} had no vehicle. {instead}"
        if first:
            text = f"{first.name} was {duration(first.left_s(at_s))} from {place}. {instead}"
        if way is Way.SEND_BACK:
            return Fault.SECOND_THOUGHT, f"{text} It would have done more good by going on."
        if way is Way.SEND:
            was_idle = not first or self._idle_s[other.index] <= (alarm.dispatched_s or 0)
            return (Fault.FAR_VEHICLE if was_idle else Fault.SECOND_THOUGHT), text
        sent_s = state.alarm_of(other.index).dispatched_s or 0 if way is Way.DIVERT else 0
        waited = self._waits_from_s.get(alarm.id, alarm.raised_s) < sent_s
        passed_over = waited and (not first or sent_s < (alarm.dispatched_s or 0))
        saves_life = threatens_life(alarm) and (
            not first
            or (
                way is Way.DIVERT
                and alarm.is_late_at(at_s + first.left_s(at_s))
                and not alarm.is_late_at(at_s + (route.time_s if route else 0))
            )
        )
        return (Fault.PRIORITY if passed_over or saves_life else Fault.SECOND_THOUGHT), text

    def _judge_spares(self, spell: regret.Spell, state: State) -> None:
        for alarm in state.alarms.values():
            spares = spare_vehicles(self._scenarios[()], state, alarm, spell.from_s)
            if spares:
                is_second = threatens_life(alarm) and len(spares) == 1  # a fair precaution
                lateness = spell.of_keeping(spares) * (SECOND_THOUGHT if is_second else 1)
                self._book_spares(alarm, spares, lateness, spell.from_s)

    def _book_spares(
        self, alarm: Alarm, spares: Sequence[Vehicle], lateness: float, at_s: float
    ) -> None:
        text = f"{self._named(alarm)} had a vehicle, and more went there. That left gaps in cover."
        better = Better(spares[0].index, None, self._posts[spares[0].index])
        self._book(Fault.NEEDLESS_VEHICLE, alarm.id, lateness, at_s, text, better)

    def _judge_cover(self, spell: regret.Spell, state: State, at_end: State) -> None:
        due_s = max(self._cover_due_s, spell.from_s)
        if due_s >= spell.to_s or not state.idle:
            return
        self._ledger.tested.add(Skill.COVER)
        if self._follows_hints(at_end) or not (found := spell.of_staying(due_s)):
            return
        scenario, (lateness, move) = self._scenarios[()], found
        lateness -= TOLERATED_GAP * regret.alarms_per_s(scenario) * (spell.to_s - due_s)
        if lateness > 0:
            text = (
                f"For {_LENGTH} in all, an idle vehicle was needed elsewhere. The best "
                f"move was here: {vehicle_name(move.vehicle)} to {scenario.sites.label(move.site)}."
            )
            better = Better(move.vehicle, None, move.site)
            account = self._book(Fault.NO_COVER, None, lateness, due_s, text, better)
            account.seconds += spell.to_s - due_s

    def _follows_hints(self, state: State) -> bool:
        """Whether the idle vehicles are where the desk's own advice has put them."""
        return (
            state.controls.advice
            and not (state.proposals or self._declined or state.decision_due_s)
            and all(vehicle.movable for vehicle in state.idle)
        )

    def _book(
        self,
        fault: Fault,
        subject: Hashable,
        lateness: float,
        at_s: float,
        text: str,
        better: Better | None = None,
    ) -> _Account:
        """Add regret to an account. That of an alarm keeps its first moment, as it began there."""
        account = self._accounts[fault, subject]
        account.lateness += lateness
        if not account.text or (subject is None and lateness > account.worst):
            account.worst, account.at_s, account.text, account.better = lateness, at_s, text, better
        return account

    def _note_dispatch(self, event: e.VehicleDispatched, before: State) -> None:
        alarm, ledger = before.alarms[event.alarm], self._ledger
        self._sent_s[event.vehicle] = event.at_s
        if alarm.id in self._tried:
            self._note_trial(event, alarm)
        if alarm.sent:
            self._note_further_vehicle(event, before)
            return
        self._cover_due_s = event.at_s + COVER_S
        ledger.tested.add(Skill.VEHICLE)
        if len(before.idle) > 1:
            self._had_a_choice.add(alarm.id)
        if self._allowed_s.get(alarm.id, 1) > 0:
            ledger.shown.add(Skill.REACTION)
        lesser = (a for a in before.alarms.values() if a.urgency > alarm.urgency)
        if any(not (each.vehicles or each.scene) for each in lesser):
            ledger.shown.add(Skill.PRIORITY)

    def _note_recall(self, event: e.VehicleRecalled | e.VehicleReleased, before: State) -> None:
        alarm, vehicle = before.alarm_of(event.vehicle), event.vehicle
        if isinstance(event, e.VehicleReleased) or event.diverted or event.reassigned:
            return
        sent_s = self._sent_s.get(vehicle, -TRIED_S)
        if not alarm.backups and self._idle_s[vehicle] <= sent_s > event.at_s - TRIED_S:
            self._tried.add(alarm.id)

    def _note_trial(self, event: e.VehicleDispatched, alarm: Alarm) -> None:
        """Charge for a change of vehicle, unless the new one has only just become idle."""
        self._tried.remove(alarm.id)
        if event.vehicle in alarm.sent or self._idle_s[event.vehicle] <= alarm.raised_s:
            shares = TRIED_SHARES if self._trials[alarm.id] else NEEDLESS_SHARES
            self._trials[alarm.id] += 1
            text = f"A crew was sent to {self._named(alarm)}, and called back within a minute."
            self._ledger.lose(event.at_s, Fault.NEEDLESS_ORDER, Skill.VEHICLE, text, shares)

    def _note_further_vehicle(self, event: e.VehicleDispatched, before: State) -> None:
        alarm, after = before.alarms[event.alarm], before.copy()
        for (_, subject), account in self._accounts.items():
            account.if_kept *= subject != alarm.id
        after.apply(event)
        spares = spare_vehicles(self._scenarios[()], after, after.alarms[alarm.id], event.at_s)
        if event.sooner_s is None and len(spares) > threatens_life(alarm):
            self._needless_vehicles[alarm.id] += 1
            self._book_spares(alarm, spares, 0, event.at_s)

    def _note_move(self, event: e.VehicleOrdered, before: State) -> None:
        scenario, vehicle = self._scenarios[before.closed], before.vehicles[event.vehicle]
        self._posts[event.vehicle] = event.site
        if not event.by_operator:
            return
        readiness, layout = Readiness.of(scenario), Layout.of(scenario, before, event.at_s)
        was, now = (
            readiness.planned(x) for x in (layout, layout.after([(event.vehicle, event.site)]))
        )
        gain = now.readiness - was.readiness
        if gain >= _USEFUL_GAIN:
            self._ledger.shown.add(Skill.COVER)
        is_idle_move = vehicle.site is not None and gain <= 0 and now.backup <= was.backup
        goes_home = event.site == before.controls.homes[event.vehicle]
        if not (self._advised or goes_home) and (is_idle_move or gain < -_HARMFUL_LOSS):
            self._cover_due_s = min(self._cover_due_s, event.at_s)
            move = f"Moving {vehicle.name} to {scenario.sites.label(event.site)}"
            text = f"{move} made the cover {'worse' if gain < -_USEFUL_GAIN else 'no better'}."
            better = None if vehicle.site is None else Better(vehicle.index, None, vehicle.site)
            shares = NEEDLESS_SHARES - SHARES_FOR_LATENESS * gain
            self._ledger.lose(event.at_s, Fault.NEEDLESS_ORDER, Skill.COVER, text, shares, better)

    def _note_freed(self, alarm: Alarm, vehicles: Collection[int], at_s: float) -> None:
        """Allow time to react, unless the trainee has only taken a second vehicle back."""
        self._idle_s |= dict.fromkeys(vehicles, at_s)
        self._waits_from_s[alarm.id] = at_s
        if vehicles and len(vehicles) == len(alarm.vehicles) and alarm.arrived_s is not None:
            self._cover_due_s = at_s + COVER_S
            self._allowed_s = {n: max(s, REACTION_S) for n, s in self._allowed_s.items()}

    def _named(self, alarm: Alarm) -> str:
        rank = f", priority {alarm.priority}" * (not alarm.type.threatens_life)
        return f"{self._label(alarm.building)} ({alarm.type.value}{rank})"


def _is_decisive_call(event: e.Event, before: State) -> bool:
    """Whether a call has just shown that an alarm needs no vehicle, or that life is at risk."""
    return (
        isinstance(event, e.CallMade)
        and event.reply in (Reply.RIGHT_PASSWORD, Reply.DURESS_WORD)
        and heard_s(before.alarms[event.alarm], event.reply) is None
    )
