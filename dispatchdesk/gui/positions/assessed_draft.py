"""A draft placement as it is shown: at one hour or all week, with its cover and response times."""

from dataclasses import replace
from functools import cached_property

from dispatchdesk.allocation.models import MODELS
from dispatchdesk.allocation.positions.assessment import Alternative, Assessment
from dispatchdesk.allocation.positions.draft import Draft
from dispatchdesk.allocation.positions.expectation import Question
from dispatchdesk.allocation.positions.shortlist import promising_sites
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.estimator.records import NONE
from dispatchdesk.roads.driving.timing import HOUR_S
from dispatchdesk.scenario.scenario import Scenario

_ALTERNATIVES = 6
_LONGEST_NAME = 18


def moment_s(scenario: Scenario, hour: int | None) -> float | None:
    """Return the middle of an hour of the week, as a moment of the shift."""
    return None if hour is None else (hour + 0.5) * HOUR_S - scenario.timing.start_s


def has_roster(scenario: Scenario) -> bool:
    """Return whether any vehicle has hours or breaks."""
    return any(scenario.settings.fleet.hours) or any(scenario.settings.fleet.breaks)


def off_duty_in(draft: Draft, scenario: Scenario, hour: int | None) -> frozenset[int]:
    """Return the draft's vehicles that are off duty: as on the desk, or else by the roster."""
    if draft.off_duty is not None:
        return draft.off_duty
    return off_duty_at(scenario, len(draft.sites), hour)


def off_duty_at(scenario: Scenario, vehicles: int, hour: int | None) -> frozenset[int]:
    """Return the vehicles, in a fleet of this size, that are off duty in the middle of the hour."""
    if hour is None:
        return frozenset()
    fleet = scenario if vehicles == scenario.vehicles else scenario.changed(vehicles=vehicles)
    return frozenset(range(vehicles)) - set(fleet.roster.on_duty((hour + 0.5) * HOUR_S))


class AssessedDraft:
    """A draft placement together with the assessment of its cover and response times.

    Only the vehicles that are on duty, and neither busy nor spare, are assessed. `problem` is that
    of the draft's whole fleet.
    """

    def __init__(
        self, draft: Draft, problem: Problem, scenario: Scenario, hour: int | None = None
    ) -> None:
        self.draft, self.problem, self.scenario, self.hour = draft, problem, scenario, hour
        self.off_duty = off_duty_in(draft, scenario, hour)
        self.working = draft.working(self.off_duty)
        """The site of each vehicle that is assessed."""
        self.vehicles = list(self.working)
        """The vehicle behind each of the assessment's sites."""
        self.result = Assessment(problem, list(self.working.values()))
        self._alternatives: dict[int, list[Alternative]] = {}

    @property
    def at_s(self) -> float | None:
        return moment_s(self.scenario, self.hour)

    @cached_property
    def drafted(self) -> Scenario:
        """The scenario with the draft's limit and fleet."""
        return self.scenario.changed(limit_min=self.draft.limit_min, vehicles=len(self.draft.sites))

    @property
    def maps_shares(self) -> bool:
        """Whether buildings are shown by their expected on-time share, rather than by cover."""
        return bool(self.scenario.timing.spread or self.problem.profile)

    @property
    def counts_cover(self) -> bool:
        """Whether cover is worth a figure: drives do not vary, or the model maximises it."""
        return not self.scenario.timing.spread or MODELS[self.draft.model].by_cover

    def own_name(self, vehicle: int) -> str:
        """Return the name that the scenario gives a vehicle, shortened to fit beside its state."""
        name = "".join(self.scenario.settings.fleet.names[vehicle : vehicle + 1])
        return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1].rstrip()}…"

    def name(self, vehicle: int) -> str:
        """Return a text such as "V2 (North)", or "V2" for a vehicle with no name of its own."""
        own = self.own_name(vehicle)
        return vehicle_name(vehicle) + f" ({own})" * bool(own)

    @property
    def nobody_on_duty(self) -> bool:
        return len(self.off_duty) == len(self.draft.sites)

    @property
    def question(self) -> Question:
        """What to ask the estimator, which applies the roster itself. Vehicles are absent if they
        are busy or spare, or were sent off duty on the desk.
        """
        draft = self.draft
        absent = draft.busy | draft.spare
        if draft.off_duty:
            absent |= draft.off_duty - off_duty_at(self.scenario, len(draft.sites), self.hour)
        sites = tuple(NONE if v in absent else site for v, site in enumerate(draft.sites))
        return Question(self.scenario.closed, draft.limit_min, self.hour, sites)

    @property
    def week_question(self) -> Question:
        """The question for the whole week. A vehicle that is absent in one hour takes part."""
        if self.hour is None:
            return self.question
        return self.question._replace(hour=None, sites=self.draft.sites)

    def question_with(self, vehicle: int, site: int) -> Question:
        """Return the question with one vehicle at another site, or left out if that is `NONE`."""
        sites = self.question.sites
        return self.question._replace(sites=(*sites[:vehicle], site, *sites[vehicle + 1 :]))

    def alternatives(self, vehicle: int) -> list[Alternative]:
        """Return a working vehicle's next best sites, by what the draft's model values."""
        if vehicle not in self._alternatives:
            own, place = self.problem.for_vehicles(self.vehicles), self.vehicles.index(vehicle)
            allowed = Assessment(replace(own, forbidden=self.draft.forbidden), self.result.sites)
            self._alternatives[vehicle] = (
                allowed.alternatives(place, _ALTERNATIVES)
                if MODELS[self.draft.model].by_cover
                else allowed.moves(place, promising_sites(allowed, place, _ALTERNATIVES))
            )
        return self._alternatives[vehicle]

    def left_out(self, opening: str) -> str:
        """Return a sentence such as "`opening` the roster and tags.", for a figure that takes all
        vehicles to be alike. It is empty if that leaves nothing out.
        """
        if not (profile := self.problem.profile):
            return ""
        ignored = ["the roster"] * (not profile.on_duty.all()) + ["tags"] * bool(profile.reserved)
        return f"{opening} {' and '.join(ignored)}." if ignored else ""
