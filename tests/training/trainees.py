"""Automatic trainees. They read what the desk shows, and share no code with the score."""

import math
import re
import shutil
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.engine.offers import OfferKind, can_divert, eligible, nearest
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, code_words
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.training.drill_shift import DrillShift, is_worked_off
from dispatchdesk.training.scoring.judge import score_events, score_shift
from tests.clients import Person, as_operator

REPORTS = {
    "nothing to explain": Resolution.NO_CAUSE,
    "by accident": Resolution.USER_ERROR,
    "faulty": Resolution.EQUIPMENT,
    "bird": Resolution.ENVIRONMENT,
}
ANNA = Actor(Role.OPERATOR, "Anna")


@dataclass(frozen=True)
class Habits:
    """How a trainee works. A number from 0 to 1 is the share of alarms at which a habit shows."""

    look_every_s: float = 10
    sends_first: bool = False
    cover: str = "by the shading"
    diverts_for: str = "life"
    interrupts: bool = False
    backs_up_life: bool = False
    police_for_wrong_word: bool = False
    # The rest are bad.
    dawdles_s: float = 0
    second_nearest: float = 0
    farthest: float = 0
    by_the_map: float = 0
    in_order_of_coming: bool = False
    sends_everyone: float = 0
    ignores: float = 0
    cancels: float = 0
    cuts_short: float = 0
    skips_calls: float = 0
    always_rings: float = 0
    always_police: float = 0
    never_police: float = 0
    verdict: Reply | None = None
    resolution: Resolution | None = None
    seed: int = 0


CAREFUL = Habits()
STYLES = {
    "by the book": CAREFUL,
    "unhurried": Habits(look_every_s=20),
    "sends before ringing": Habits(sends_first=True),
    "follows the hints": Habits(cover="hints"),
    "fills empty home sites": Habits(cover="homes"),
    "diverts for any priority": Habits(diverts_for="urgency", interrupts=True),
    "cautious": Habits(backs_up_life=True, police_for_wrong_word=True, look_every_s=15),
}
"""Careful trainees with different reasonable styles."""
_SHARES = (0.25, 0.5, 1.0)
BAD_HABITS = {
    "dawdles_s": (40, 80, 130, 200, 400),
    "cover": ("never", "wanders", "huddles"),
    "diverts_for": ("nothing",),
    "in_order_of_coming": (True,),
    "verdict": (Reply.RIGHT_PASSWORD, Reply.WRONG_PASSWORD, Reply.DURESS_WORD),
    "resolution": (Resolution.TEST, Resolution.REAL, Resolution.NO_CAUSE),
    **dict.fromkeys(("second_nearest", "farthest", "by_the_map", "sends_everyone"), _SHARES),
    **dict.fromkeys(("ignores", "cancels", "cuts_short", "skips_calls"), _SHARES),
    **dict.fromkeys(("always_rings", "always_police", "never_police"), _SHARES),
}


def random_trainee(seed):
    """A careful style with one to four bad habits."""
    random = Random(seed)
    style = random.choice([x for x in STYLES.values() if x.cover != "hints"])
    names = random.sample(sorted(BAD_HABITS), random.choice((1, 1, 2, 2, 3, 4)))
    return replace(style, seed=seed, **{name: random.choice(BAD_HABITS[name]) for name in names})


class Trainee:
    """Does one thing about each alarm at each look, and then sees to the idle vehicles."""

    def __init__(self, habits, run, do):
        self.habits, self.run, self._do = habits, run, do
        self._fleet, self._moves = None, 0

    @property
    def state(self):
        return self.run.state

    def do(self, command):
        with suppress(c.RefusedError):
            self._do(command)

    def has(self, habit, alarm):
        share = getattr(self.habits, habit)
        return share and Random(f"{self.habits.seed} {habit} {alarm.id}").random() < share

    def look(self):
        order = (lambda a: a.id) if self.habits.in_order_of_coming else (lambda a: a.rank)
        for alarm in sorted(self.state.alarms.values(), key=order):
            if self.run.now_s < alarm.raised_s + self.habits.dawdles_s or self.has(
                "ignores", alarm
            ):
                continue
            is_busy = alarm.story and self.take_a_step(alarm)
            if (alarm := self.state.alarms.get(alarm.id)) and (
                not is_busy or self.habits.sends_first or alarm.type.threatens_life
            ):
                self.see_to_vehicles(alarm)
        if self.habits.cover == "hints":
            for proposal in self.state.proposals:
                self.do(c.SettleProposal(proposal.vehicle, True))
        elif self.habits.cover != "never" and not self.state.queue:
            self.keep_cover()

    def take_a_step(self, alarm):
        texts = [entry.text for entry in alarm.entries]
        words = re.findall(r"The word is (\w+)", " ".join(texts))
        verdicts = [text for text in texts if text.startswith("Taken for")]
        report = next((entry.text for entry in alarm.entries if entry.role is Role.CREW), "")
        steps = [s for s in alarm.steps(self.run.scenario.settings) if s.does != "send"]
        steps = [s for s in steps if not (alarm.has_done(s) or self.has("skips_calls", alarm))]
        steps = [s for s in steps if s.does == "call" or not self.has("never_police", alarm)]
        doubts = self.habits.police_for_wrong_word and "Taken for a wrong password" in texts
        if len(words) > len(verdicts):
            card = code_words(alarm.building)
            known = {card.password: Reply.RIGHT_PASSWORD, card.duress_word: Reply.DURESS_WORD}
            verdict = self.habits.verdict or known.get(words[-1], Reply.WRONG_PASSWORD)
            self.do(c.JudgeCall(alarm.id, verdict))
        elif self.has("always_rings", alarm) and not texts:
            self.do(c.Ring(alarm.id, Party.PREMISES))
        elif (doubts or self.has("always_police", alarm)) and "They are on their way" not in texts:
            self.do(c.Ring(alarm.id, Party.POLICE))
        elif "Taken for the password" in texts and not (alarm.type.threatens_life or report):
            self.do(c.CancelAlarm(alarm.id, self.habits.resolution or Resolution.PASSWORD))
        elif steps:
            self.do(c.CompleteStep(alarm.id, steps[0].text))
        elif report:
            found = next((x for words, x in REPORTS.items() if words in report), Resolution.REAL)
            self.do(c.EndInspection(alarm.id, self.habits.resolution or found))
        else:
            return False
        return True

    def offers(self, alarm, vehicles):
        scenario, now_s = self.run.engine.scenario, self.run.now_s
        vehicles = eligible(scenario, self.state, vehicles, alarm)
        return nearest(scenario, OfferKind.SEND, vehicles, alarm, now_s, len(vehicles))

    def see_to_vehicles(self, alarm):
        state, habits = self.state, self.habits
        if alarm.arrived_s is not None:
            if self.has("cuts_short", alarm):
                self.do(c.EndInspection(alarm.id, Resolution.NO_CAUSE))
            elif alarm.story and not (alarm.vehicles or alarm.scene or state.queue):
                for offer in self.offers(alarm, state.idle)[:1]:
                    self.do(c.SendBackup(alarm.id, offer.vehicle.index))
        elif self.has("cancels", alarm):
            self.do(c.CancelAlarm(alarm.id, Resolution.PASSWORD))
        elif alarm.waits:
            self.send(alarm)
            seconds = habits.backs_up_life and alarm.type.threatens_life and not state.queue
            for offer in self.offers(alarm, state.idle)[
                : 99 * self.has("sends_everyone", alarm) or seconds
            ]:
                self.do(c.SendBackup(alarm.id, offer.vehicle.index))

    def send(self, alarm):
        state, habits, now_s = self.state, self.habits, self.run.now_s
        offers = self.offers(alarm, state.idle)
        if self.has("by_the_map", alarm):
            scenario = self.run.scenario
            network, goal = scenario.street_map.network, scenario.building_xy[alarm.building]
            offers.sort(key=lambda o: math.dist(pose_of(network, o.route.origin)[:2], goal))
        offers = offers[::-1] if self.has("farthest", alarm) else offers
        offer = next(iter(offers[bool(self.has("second_nearest", alarm)) :] or offers), None)
        is_grave = alarm.type.threatens_life
        if {"life": is_grave, "urgency": True, "nothing": False}[habits.diverts_for] and (
            not offer or alarm.is_late_at(now_s + offer.arrives_in_s) or habits.interrupts
        ):
            busy = [v for v in state.vehicles if can_divert(state, v, alarm)]
            on_scene = [v for v in state.vehicles if v.alarm and not v.route and v.in_service]
            if is_grave and (habits.interrupts or not (busy or offer)):
                busy += [v for v in on_scene if not state.alarm_of(v.index).type.threatens_life]
            for other in self.offers(alarm, busy)[:1]:
                if not offer or other.arrives_in_s < offer.arrives_in_s - 90:
                    self.do(c.Divert(alarm.id, other.vehicle.index))
                    return
        if offer:
            self.do(c.Dispatch(alarm.id, offer.vehicle.index))

    def keep_cover(self):
        state, scenario, style = self.state, self.run.engine.scenario, self.habits.cover
        fleet = (state.closed, *((v.index, v.site) for v in state.idle))
        if fleet == self._fleet or not state.idle:
            return
        self._fleet, self._moves = fleet, self._moves + 1
        if style in ("wanders", "huddles"):
            random = Random(f"{self.habits.seed} {self._moves * (style == 'wanders')}")
            for vehicle in state.idle:
                site = Random(random.random() if style == "wanders" else self.habits.seed)
                self.do(c.SendToSite(vehicle.index, site.randrange(len(scenario.sites))))
            self._fleet = (state.closed, *((v.index, v.site) for v in state.idle))
            return
        # The map shades each building by how late its nearest vehicle would be.
        late = scenario.travel.site_responses_s(self.run.now_s)[:, ::5] / scenario.limit_s[::5]
        covers, best = np.clip(2.6 - 2 * late, 0, 1), (0.04, None, None)
        sites = list(state.controls.homes if style == "homes" else range(len(scenario.sites)))
        for vehicle in state.idle:
            others = [v.site for v in state.idle if v is not vehicle and v.site is not None]
            shares = np.maximum(covers, covers[others].max(axis=0, initial=0)).mean(axis=1)
            drives_s = scenario.travel.times_to_sites(vehicle.departure(self.run.now_s))
            gains = shares - (-1 if vehicle.site is None else shares[vehicle.site])
            gains = (gains - np.minimum(drives_s, 1e6) / 10_000)[sites]
            if gains.max() > best[0]:
                best = (gains.max(), vehicle.index, sites[int(gains.argmax())])
        if best[1] is not None:
            self.do(c.SendToSite(*best[1:], until_sent=True))


def play(setup, habits=CAREFUL, given=None):
    """Work a drill with no file, and return its run and its events.

    Each command that is carried out is added to the list `given`, with its time.
    """
    run, events, solver = setup.run(), [], InProcessSolver()
    run.engine.observers.append(lambda event, _: events.append(event))

    def do(command):
        run.execute(command, ANNA)
        if given is not None:
            given.append((run.now_s, command))

    trainee = Trainee(habits, run, do)
    while (run.next_cue or not is_worked_off(run.state)) and (
        run.now_s < setup.script[-1].at_s + 3600
    ):
        run.advance(run.now_s + habits.look_every_s, solver)
        trainee.look()
    return run, events


def play_commands(setup, commands, end_s):
    """Give each command at its time. One that is a function is first made from the state."""
    run, events, solver = setup.run(), [], InProcessSolver()
    run.engine.observers.append(lambda event, _: events.append(event))
    for at_s, command in commands:
        run.advance(at_s, solver)
        if made := command(run.state) if callable(command) else command:
            run.execute(made, ANNA)
    run.advance(end_s, solver)
    return run, events


def score_of(setup, run, events):
    played = (events, run.now_s, setup.script, run.cues_done)
    return score_events(run.engine.closure_scenarios, run.start, *played, setup.drill)


def scored(setup, habits=CAREFUL):
    return score_of(setup, *play(setup, habits))


def work(setup, habits=CAREFUL, keep_as=None):
    """Work a drill as a client of its shift, and score its shift file."""
    with closing(DrillShift(setup)) as shift:
        trainee = Trainee(habits, shift.run, Person(shift).do)
        while not shift.is_complete and shift.run.now_s < setup.script[-1].at_s + 3600:
            shift.skip_to(shift.run.now_s + max(habits.look_every_s, 15))
            trainee.look()
        as_operator(shift, r.EndDrill())
    if keep_as:
        shutil.copy(shift.journal.path, keep_as)
    return score_shift(read_shift(shift.journal.path), lambda: shift.run.engine.closure_scenarios)


def faults(score):
    return {finding.fault for finding in score.findings}
