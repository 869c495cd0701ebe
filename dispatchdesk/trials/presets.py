"""Provides the experiments of the thesis as ready-made trials."""

from dataclasses import dataclass, replace

from msgspec import structs

from dispatchdesk.base.errors import InputError
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.design import TrialDesign

_BOTH = ("static", "dynamic")
_PRAGUE_SHARES = (0.001, 0.01, 0.05, 0.1)


@dataclass(frozen=True)
class Preset:
    """One experiment of the thesis, run either on the sample grid or on the user's scenario."""

    about: str
    plan: TrialDesign
    on_grid: bool

    def scenario_from(self, given: Scenario) -> Scenario:
        """Return the sample grid, or the given scenario with the thesis's settings for Prague."""
        if self.on_grid:
            return load_scenario("grid")
        scenario = given.changed(limit_min=20, inspection_min=20)
        settings = scenario.settings.changed(
            alarms={"inspection_spread": 0, "inspection_shape": (), "by_hour": ()},
            dispatch={"decision_delay_s": 0},
            fleet={"home_model": "thesis", "homes": ()},
        )
        return replace(scenario, settings=settings)

    def plan_for(self, scenario: Scenario) -> TrialDesign:
        rates = tuple(round(share * len(scenario.buildings), 3) for share in _PRAGUE_SHARES)
        return self.plan if self.on_grid else structs.replace(self.plan, alarms_per_day=rates)


def _plain(
    policies: tuple[str, ...], runs: int, fleets: tuple[int, ...], rates: tuple[float, ...]
) -> TrialDesign:
    """Return a design of two-week runs, without the extra checks that the thesis does not have."""
    return TrialDesign(policies, runs, 14, fleets, rates, vary_pace=False, estimate_limit=False)


def _grid(about: str, policies: tuple[str, ...], fleets: range, *rates: float) -> Preset:
    return Preset(about, _plain(policies, 50, tuple(fleets), rates), on_grid=True)


def _prague(tables: str, *fleets: int) -> Preset:
    about = (
        f"Tables {tables} on this scenario: 20-minute limit and inspections, and "
        "alarms at 0.1% to 10% of the buildings a day."
    )
    return Preset(about, _plain(_BOTH, 10, fleets, ()), on_grid=False)


PRESETS = {
    "thesis-7.2": _grid(
        "The grid: one vehicle as the alarm rate rises.",
        _BOTH[:1],
        range(1, 2),
        25,
        50,
        100,
        150,
        200,
        250,
    ),
    "thesis-7.3": _grid("The grid: one to five vehicles.", _BOTH[:1], range(1, 6), 250),
    "thesis-7.4": _grid(
        "The grid: response times, static against dynamic.", _BOTH, range(2, 6), 250
    ),
    "thesis-7.5": _grid("The grid: idle km, from the same runs as 7.4.", _BOTH, range(2, 6), 250),
    "thesis-red": _prague("7.1, 7.3 and 7.5", 1, 2, 3, 4, 5),
    "thesis-blue": _prague("7.2, 7.4 and 7.6", 5, 10, 15),
}


def preset(name: str) -> Preset:
    if name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Choose one of {', '.join(PRESETS)}.")
    return PRESETS[name]
