"""Scripted trainees. They read what the desk shows, and share no code with the score."""

import shutil
from contextlib import closing, suppress

from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.engine.offers import OfferKind, offers_for
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.training.drill_shift import DrillShift
from dispatchdesk.training.scoring.judge import score_shift
from tests.clients import Person, as_operator

REPORTS = {
    "nothing to explain": Resolution.NO_CAUSE,
    "by accident": Resolution.USER_ERROR,
    "faulty": Resolution.EQUIPMENT,
    "bird": Resolution.ENVIRONMENT,
}


class Idle:
    def __init__(self, shift):
        self.shift, self.state, self.client = shift, shift.state, Person(shift)

    def do(self, command):
        with suppress(c.RefusedError):
            self.client.do(command)

    def look(self):
        pass


class CancelsEverything(Idle):
    def look(self):
        for number in list(self.state.alarms):
            self.do(c.CancelAlarm(number, Resolution.PASSWORD))


class Careful(Idle):
    def look(self):
        for alarm in sorted(self.state.alarms.values(), key=lambda alarm: alarm.rank):
            self.work(alarm)
            if alarm.id in self.state.alarms and alarm.waits:
                self.send(alarm)
        self.keep_cover()

    def work(self, alarm):
        heard = " ".join(entry.text for entry in alarm.entries)
        duress = alarm.type.value in ("duress", "panic") or "duress word" in heard
        steps = self.shift.run.scenario.settings.plan_for(alarm.type).steps_for(alarm.type)
        steps = [step for step in steps if step.does != "send" and not alarm.has_done(step)]
        report = next((entry.text for entry in alarm.entries if entry.by.startswith("crew")), "")
        if "right password" in heard and not duress:
            self.do(c.CancelAlarm(alarm.id, Resolution.PASSWORD))
        elif duress and "on their way" not in heard:
            self.do(c.Ring(alarm.id, Party.POLICE))
        elif steps and not duress:
            self.do(c.CompleteStep(alarm.id, steps[0].text))
        elif report:
            found = (resolution for words, resolution in REPORTS.items() if words in report)
            self.do(c.EndInspection(alarm.id, next(found, Resolution.REAL)))

    def offers(self, alarm):
        run = self.shift.run
        return offers_for(run.engine.scenario, self.state, alarm, run.now_s, 99)

    def send(self, alarm):
        kinds = {OfferKind.SEND: c.Dispatch}
        kinds |= {OfferKind.DIVERT: c.Divert} if alarm.type.threatens_life else {}
        if offer := next((offer for offer in self.offers(alarm) if offer.kind in kinds), None):
            self.do(kinds[offer.kind](alarm.id, offer.vehicle.index))

    def keep_cover(self):
        scenario = self.shift.run.engine.scenario
        covers = scenario.travel.site_responses_s(None) <= scenario.limit_s
        for vehicle in self.state.idle:
            others = [v.site for v in self.state.idle if v is not vehicle and v.site is not None]
            shares = (covers | covers[others].any(axis=0)).mean(axis=1)
            if vehicle.site is None or shares.max() > shares[vehicle.site] + 0.05:
                self.do(c.SendToSite(vehicle.index, int(shares.argmax())))
                return


class FollowsHints(Careful):
    def keep_cover(self):
        for proposal in self.state.proposals:
            self.do(c.SettleProposal(proposal.vehicle, True))


class NeverMoves(Careful):
    def keep_cover(self):
        pass


class SendsTheFarthest(Careful):
    def offers(self, alarm):
        return super().offers(alarm)[::-1]


class NeverDiverts(Careful):
    def offers(self, alarm):
        return [offer for offer in super().offers(alarm) if offer.kind is OfferKind.SEND]


class AlwaysRings(Careful):
    def work(self, alarm):
        if not alarm.entries:
            self.do(c.Ring(alarm.id, Party.PREMISES))
        else:
            super().work(alarm)


def work(setup, trainee_type, keep_as=None, look_every_s=15):
    """Work a drill to its end, or for an hour after its script, and score its shift file."""
    with closing(DrillShift(setup)) as shift:
        trainee = trainee_type(shift)
        while not shift.is_complete and shift.run.now_s < setup.script[-1].at_s + 3600:
            shift.skip_to(shift.run.now_s + look_every_s)
            trainee.look()
        as_operator(shift, r.EndDrill())
    if keep_as:
        shutil.copy(shift.journal.path, keep_as)
    return score_shift(read_shift(shift.journal.path), shift.run.engine.closure_scenarios)


def faults(score):
    return {finding.fault for finding in score.findings}
