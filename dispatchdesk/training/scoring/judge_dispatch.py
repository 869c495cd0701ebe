"""Judges how a trainee used the vehicles: reaction, choice, priorities and cover.

Every drive here is an estimate at the moment of the decision. Whether it turned out late is luck.
"""

import math
from collections import defaultdict

from dispatchdesk.base.formats import duration, share
from dispatchdesk.dispatch.engine import offers
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.fleet_words import lacking
from dispatchdesk.dispatch.reporting.moves import best_move
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.scoring.score import Fault, Ledger, Skill

REACTION_S = 45
"""How long an alarm may wait while a vehicle could go."""
OTHER_WORK_S = 20
"""Extra time that an alarm may wait for each other dispatch, and each of its first two calls."""
ALL_LOST_S = 120
"""A delay or a detour of this much more than is allowed loses the whole decision."""
LIFE_WAIT_S = 60
"""A threat to life that waits this much more than is allowed fails the drill."""
DETOUR_S, DETOUR_SHARE = 20, 0.1
COVER_GRACE_S = 180
COVER_GAP, READINESS_GAP = 0.15, 0.1
"""The gain of a move from which it is a fault not to make it. Readiness changes less abruptly."""
_LEAST_LOSS = 0.3


def _loss(excess_s: float) -> float:
    return min(_LEAST_LOSS + (1 - _LEAST_LOSS) * excess_s / ALL_LOST_S, 1.0)


def actionable(scenario: Scenario, state: State) -> list[Alarm]:
    """The waiting alarms that an eligible vehicle could go to now.

    That is an idle one, a backup where no life is at risk, or to save life one that is diverted.
    """
    waiting = [state.alarms[number] for _, number in state.queue if number not in state.next_jobs]
    if not waiting:
        return []
    ordinary = (each for each in state.alarms.values() if not each.type.threatens_life)
    spare = [*state.idle, *(state.vehicles[index] for each in ordinary for index in each.backups)]
    found = []
    for alarm in waiting:
        if could_go := offers.eligible(scenario, state, spare, alarm):
            spare = [vehicle for vehicle in spare if vehicle is not could_go[0]]
            found.append(alarm)
        elif alarm.type.threatens_life and any(
            offers.can_divert(state, vehicle, alarm) for vehicle in state.vehicles
        ):
            found.append(alarm)
    return found


class DispatchJudge:
    """Enters mistakes of reaction, choice of vehicle, priority and cover in the ledger.

    Call `note` with each event and the state before it, and then `finish`.
    """

    def __init__(self, closure_scenarios: ClosureScenarios, ledger: Ledger) -> None:
        self._scenarios, self._ledger, self._now_s = closure_scenarios, ledger, 0.0
        self._label = closure_scenarios[()].buildings.label
        self._waits: dict[int, tuple[Alarm, float]] = {}
        """By alarm: its record, and when a vehicle could first have gone."""
        self._waited_s: dict[int, float] = defaultdict(float)
        self._life_waited_s: dict[int, float] = defaultdict(float)
        """The part of the wait in which it was known to threaten life."""
        self._excused_s: dict[int, float] = defaultdict(float)
        self._calls: dict[int, int] = defaultdict(int)
        self._free_s = 0.0
        """For how long, since the start, some vehicle has been idle."""
        self._cancelled: dict[int, tuple[float, float]] = {}
        """By alarm: when it was cancelled with no vehicle there, and `_free_s` then."""
        self._fleet: tuple[object, ...] | None = None
        """The idle vehicles and closed roads. Cover is judged once after each change of them."""
        self._cover_due_s, self._had_gap, self._declined = math.inf, False, False

    def note(self, event: e.Event, before: State) -> None:
        self._let_pass(before, event.at_s)
        match event:
            case e.VehicleDispatched(by_operator=True) if before.alarms[event.alarm].waits:
                alarm = before.alarms[event.alarm]
                self._judge_choice(before, alarm, event.vehicle, event.route.time_s)
                self._judge_order(before, alarm, event.vehicle)
                for other in actionable(self._scenarios[()], before):
                    if other.id != alarm.id and other.urgency >= alarm.urgency:
                        self._excused_s[other.id] += OTHER_WORK_S
            case e.JobQueued(vehicle=int(index)):
                alarm, scenario = before.alarms[event.alarm], self._scenarios[before.closed]
                vehicles = [before.vehicles[index]]
                for job in offers.after_inspection(scenario, before, vehicles, alarm, event.at_s):
                    self._judge_choice(before, alarm, index, job.arrives_in_s)
            case e.AlarmCancelled() if before.alarms[event.alarm].arrived_s is None:
                self._cancelled[event.alarm] = event.at_s, self._free_s
            case e.AlarmReopened() if event.alarm in self._cancelled:
                # It waited all the same, or cancelling and undoing would stop its clock.
                since_s, free_s = self._cancelled.pop(event.alarm)
                alarm = before.any_alarm(event.alarm)
                self._waits.setdefault(event.alarm, (alarm, since_s))
                self._add_wait(alarm, self._free_s - free_s)
            case e.CallMade() if not before.alarms[event.alarm].type.threatens_life:
                self._calls[event.alarm] += 1
            case e.ProposalSettled(accepted=False):
                self._declined = True

    def finish(self, state: State, end_s: float) -> None:
        self._let_pass(state, end_s)
        for number, (alarm, since_s) in self._waits.items():
            self._ledger.count(Skill.REACTION, number)
            calls_s = OTHER_WORK_S * min(self._calls[number], 2)
            allowed_s = REACTION_S + self._excused_s[number] + calls_s
            if (excess_s := self._waited_s[number] - allowed_s) <= 0:
                continue
            text = (
                f"{self._label(alarm.building)} ({alarm.type.value}) waited "
                f"{duration(self._waited_s[number])} while a vehicle could have been sent"
            )
            lost = [(Skill.REACTION, number)]
            if self._life_waited_s[number] - allowed_s > LIFE_WAIT_S:
                lost.append((Skill.PRIORITY, number))
                self._ledger.lose(since_s, Fault.LIFE_WAITED, f"{text} or diverted.", lost)
            else:
                self._ledger.lose(since_s, Fault.SLOW, f"{text}.", lost, _loss(excess_s))

    def _add_wait(self, alarm: Alarm, wait_s: float) -> None:
        self._waited_s[alarm.id] += wait_s
        self._life_waited_s[alarm.id] += wait_s * alarm.type.threatens_life

    def _let_pass(self, state: State, until_s: float) -> None:
        """Account for waiting alarms and cover from the last event to `until_s`, in this state."""
        if until_s > self._now_s:
            for alarm in actionable(self._scenarios[()], state):
                self._waits[alarm.id] = alarm, self._waits.get(alarm.id, (alarm, self._now_s))[1]
                self._add_wait(alarm, until_s - self._now_s)
                if not state.idle:
                    self._ledger.count(Skill.PRIORITY, alarm.id)
            self._free_s += (until_s - self._now_s) * bool(state.idle)
            self._follow_cover(state, until_s)
            self._now_s = until_s

    def _judge_choice(self, state: State, alarm: Alarm, sent: int, sent_s: float) -> None:
        scenario, at_s = self._scenarios[state.closed], self._now_s
        self._ledger.count(Skill.REACTION, alarm.id)
        others = [vehicle for vehicle in state.idle if vehicle.index != sent]
        suitable = scenario.suitability.suitable(alarm.building, alarm.type)
        able = [vehicle for vehicle in others if suitable[vehicle.index]]
        if suitable[sent]:
            others = able
        elif not alarm.type.threatens_life and (
            better := offers.nearest(scenario, offers.OfferKind.SEND, able, alarm, at_s)
        ):
            self._lose_entry(alarm, sent, better[0])
            return
        options = offers.nearest(scenario, offers.OfferKind.SEND, others, alarm, at_s)
        if alarm.type.threatens_life and alarm.is_late_at(at_s + sent_s):
            diversions = offers.diversions(scenario, state, alarm, at_s)
            diversions = [d for d in diversions if suitable[d.vehicle.index] or not suitable[sent]]
            options += [
                d for d in diversions if not others or not alarm.is_late_at(at_s + d.arrives_in_s)
            ]
        if not options:
            return
        self._ledger.count(Skill.VEHICLE, alarm.id)
        best = min(options, key=lambda offer: offer.arrives_in_s)
        best_s = best.arrives_in_s
        if (excess_s := sent_s - best_s - max(DETOUR_S, DETOUR_SHARE * best_s)) > 0:
            text = (
                f"You chose {vehicle_name(sent)}, {duration(sent_s)} away; {best.vehicle.name} was "
                f"{duration(best_s)} away from {self._label(alarm.building)}."
            )
            lost = [(Skill.VEHICLE, alarm.id)]
            self._ledger.lose(at_s, Fault.FAR_VEHICLE, text, lost, _loss(excess_s))

    def _lose_entry(self, alarm: Alarm, sent: int, better: offers.Offer) -> None:
        """Penalise sending a vehicle that cannot enter while the suitable `better` was idle."""
        self._ledger.count(Skill.VEHICLE, alarm.id)
        text = (
            f"You chose {vehicle_name(sent)}, which cannot enter {self._label(alarm.building)} "
            f"without {lacking(self._scenarios[()], sent, alarm)}; {better.vehicle.name} could, "
            f"and was idle {duration(better.arrives_in_s)} away."
        )
        self._ledger.lose(self._now_s, Fault.CANNOT_ENTER, text, [(Skill.VEHICLE, alarm.id)])

    def _judge_order(self, state: State, alarm: Alarm, sent: int) -> None:
        """Penalise a dispatch that leaves no idle vehicle for a more urgent alarm, to which the
        vehicle that was `sent` could have gone."""
        scenario, vehicle = self._scenarios[()], state.vehicles[sent]
        others = [state.alarms[n] for _, n in state.queue if n not in (alarm.id, *state.next_jobs)]
        others = [other for other in others if offers.eligible(scenario, state, [vehicle], other)]
        left = max(len(state.idle) - 1, 0)
        if len(others) <= left or all(other.urgency == alarm.urgency for other in others):
            return
        self._ledger.count(Skill.PRIORITY, alarm.id)
        if (passed_over := others[left]).urgency < alarm.urgency:
            text = (
                f"A vehicle went to {self._ranked(alarm)}, and left none for "
                f"{self._ranked(passed_over)}."
            )
            self._ledger.lose(self._now_s, Fault.PRIORITY, text, [(Skill.PRIORITY, alarm.id)])

    def _ranked(self, alarm: Alarm) -> str:
        return f"{self._label(alarm.building)} ({alarm.type.value}, priority {alarm.priority})"

    def _follow_cover(self, state: State, until_s: float) -> None:
        scenario = self._scenarios[state.closed]
        gap = READINESS_GAP if scenario.timing.spread else COVER_GAP
        fleet = (state.closed, *(vehicle.index for vehicle in state.idle))
        if fleet != self._fleet:
            move = best_move(scenario, state, self._now_s)
            self._fleet, self._cover_due_s = fleet, self._now_s + COVER_GRACE_S
            self._had_gap, self._declined = move is not None and move.gain >= gap, False
        if until_s < self._cover_due_s:
            return
        due_s, self._cover_due_s = self._cover_due_s, math.inf
        if state.queue or not state.idle:
            return  # the idle vehicles are needed for alarms
        if self._had_gap:
            self._ledger.count(Skill.COVER, due_s)
        move = best_move(scenario, state, due_s)
        if move and move.gain >= gap and not self._follows_hints(state):
            vehicle, site = move.moves[0]
            text = (
                f"After {duration(COVER_GRACE_S)}, the {headline(scenario)} was "
                f"{share(move.before.readiness)}. {vehicle_name(vehicle)} at "
                f"{scenario.sites.label(site)} would have made it {share(move.after.readiness)}."
            )
            self._ledger.lose(due_s, Fault.NO_COVER, text, [(Skill.COVER, due_s)])

    def _follows_hints(self, state: State) -> bool:
        """Whether the idle vehicles are where the desk's own advice has put them."""
        return (
            state.controls.advice
            and not (state.proposals or self._declined or state.decision_due_s)
            and all(vehicle.movable for vehicle in state.idle)
        )
