"""Presents a trial's results as an HTML page, a CSV table or plain data."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from dispatchdesk.allocation.policies import POLICIES, has_dial
from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Floats
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.reports.svg import chart_svg, map_svg
from dispatchdesk.trials.design import WITH_DIVERTING, WITH_ROUNDS, Arm
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.money import yearly_cost
from dispatchdesk.trials.reporting import steps
from dispatchdesk.trials.reporting.answer import answer
from dispatchdesk.trials.reporting.charts import charts
from dispatchdesk.trials.reporting.gains import gains_around, strengths
from dispatchdesk.trials.reporting.tables import SHEETS
from dispatchdesk.trials.reporting.verdict import topics, verdict
from dispatchdesk.trials.results import MEASURES, Results


class TrialReport:
    """The results of `trial`: a verdict in words, the figures as data, and HTML and CSV reports."""

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def verdict(self) -> list[str]:
        """The trial's conclusions as paragraphs of plain English, with the main finding first."""
        return verdict(self._results)

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain data, the same that `dispatchdesk trial --json` prints.

        "results" has an entry for each policy, fleet size and alarm rate, and "differences"
        compares the policies in pairs. Each figure is a dict of "mean", "low" and "high", the last
        two bounding its 95% confidence interval. A value that cannot be estimated is NaN.
        "steps" gives the late alarms a day after better posts, reassigning and moving in turn. If
        "estimated" is true, the other figures are the estimator's, and "confirmed" has the engine's
        results for the policies of the answer.
        """
        results, engine = self._results, self._results.confirmation
        return {
            "verdict": self.verdict,
            "estimated": results.estimated,
            "steps": [
                {"step": step.code, "name": step.name, "late_a_day": step.late}
                | {"change": step.change and _difference(step.change)}
                for step in steps.steps(results)
            ],
            "baseline": results.trial.baseline,
            "times": results.trial.scenario.settings.driving.kind,
            "days": results.trial.days,
            "runs": results.trial.plan.runs,
            "results": [_of_arm(results, arm) for arm in results.arms],
            "confirmed": [_of_arm(engine, arm) for arm in engine.arms] if engine else [],
            "differences": [
                _names(arm)
                | {"against": other.policy}
                | {m: _difference(results.difference(arm, other, m)) for m in MEASURES[1:]}
                for arm, other in results.comparisons()
            ],
            "limit": [
                {"vehicles": setting[0], "alarms_per_day": setting[1]}
                | {"on_time_share": asdict(results.best_possible(setting))}
                for setting in results.trial.settings
            ],
            "other_paces": [
                _names(rival) | {"pace": pace, "on_time_share": _difference(gain)}
                for rival in (results.rivals() or ())[1:]
                for pace, gain in results.at_other_paces("on_time_share").items()
            ],
            "fleet_needed": [asdict(answer) for answer in results.fleet_answers()],
            "dial_sweep": [
                _of_arm(results, arm) for arm in results.all_arms if arm not in results.arms
            ],
        }

    def write_csv(self, path: str | Path) -> None:
        """Write a CSV file with a row for each policy, dial, fleet size and alarm rate.

        Each figure has three columns: its mean, and the ends of its 95% confidence interval. The
        last column tells the estimator's rows from the engine's.
        """
        results = self._results
        header = [
            "scenario",
            "policy",
            "dial",
            "vehicles",
            "alarms_per_day",
            "days",
            "runs",
            "overload",
        ]
        header += [measure + end for measure in MEASURES for end in ("", "_low", "_high")]
        sources = filter(None, (results.confirmation, results))
        rows = (_csv_row(source, arm) for source in sources for arm in source.all_arms)
        write_csv(Path(path), [*header, "estimated"], rows)

    def write_html(self, path: str | Path) -> None:
        """Write the verdict, charts, tables and maps as one self-contained, printable HTML page."""
        trial = self._results.trial
        results = Results(trial, self._results.all_outcomes(), titled=True)
        scenario = trial.scenario
        twins = {
            WITH_ROUNDS: f"The same, with {formats.count(len(trial.rounds), 'vehicle')} on patrol.",
            WITH_DIVERTING: "The same, but vehicles are diverted to more urgent alarms.",
        }
        write_page(
            Path(path),
            "trial",
            title=f"Trial of reallocation: {scenario.name}",
            answer=answer(results),
            steps=steps.steps(results),
            steps_title=steps.TITLE,
            gain_map=self._gain_map(),
            topics=topics(results),
            estimated=results.estimated,
            charts=[(chart, chart_svg(chart)) for chart in charts(results)],
            sheets=[sheet for make in SHEETS if (sheet := make(results)).rows],
            maps=[(results.name(name), *rest) for name, *rest in self._late_maps()],
            trial=trial,
            scenario=scenario,
            limits=" to ".join(
                dict.fromkeys(
                    map(formats.duration, (scenario.limit_s.min(), scenario.limit_s.max()))
                )
            ),
            policies={
                f"{results.name(name)} ({name})": POLICIES[name].description
                if name in POLICIES
                else twins["+" + name.partition("+")[2]]
                for name in trial.policies
            },
        )

    def _roads(self) -> list[Floats]:
        return self._results.trial.scenario.street_map.main_roads()

    def _gain_map(self) -> str:
        if not (rivals := self._results.rivals()):
            return ""
        sizes = strengths(gains_around(self._results, *rivals)) / 2
        xy = self._results.trial.scenario.building_xy
        return map_svg("Who gains", self._roads(), xy, (-sizes).tolist())

    def _late_maps(self) -> list[tuple[str, int, str]]:
        results, roads = self._results, self._roads()
        arms, xy = results.in_setting(results.trial.focus), results.trial.scenario.building_xy
        late = {arm.policy: results.late_by_building(arm) for arm in arms}
        most = max([1, *(counts.max() for counts in late.values())])
        return [
            (policy, round(n.sum()), map_svg(policy, roads, xy, (n.round() / most).tolist()))
            for policy, n in late.items()
        ]


def _of_arm(results: Results, arm: Arm) -> dict[str, Any]:
    cost = {"cost_a_year": asdict(yearly_cost(results, arm))} if results.trial.plan.prices else {}
    return (
        _names(arm)
        | {measure: asdict(results.estimate(arm, measure)) for measure in MEASURES}
        | {"busy_share": [asdict(share) for share in results.workload(arm)]}
        | {"busy_share_on_duty": list(map(asdict, results.workload(arm, on_duty=True)))}
        | {"vehicle_hours": results.trial.hours_a_week(arm.vehicles)}
        | {"overload": results.overloaded(arm)}
        | cost
    )


def _csv_row(results: Results, arm: Arm) -> list[Any]:
    trial, estimates = results.trial, [results.estimate(arm, measure) for measure in MEASURES]
    return [
        *(trial.scenario.name, arm.policy, arm.dial if has_dial(arm.rule) else "", *arm.setting),
        *(trial.days, len(results.outcomes(arm)), results.overloaded(arm)),
        *(round(value, 5) for each in estimates for value in asdict(each).values()),
        results.estimated,
    ]


def _names(arm: Arm) -> dict[str, Any]:
    dial = {"dial": arm.dial} if has_dial(arm.rule) else {}
    return {
        "policy": arm.policy,
        "vehicles": arm.vehicles,
        "alarms_per_day": arm.alarms_per_day,
    } | dial


def _difference(found: Estimate) -> dict[str, Any]:
    return asdict(found) | {"beyond_chance": found.beyond_chance}
