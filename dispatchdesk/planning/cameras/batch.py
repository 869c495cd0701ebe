"""This module solves a batch of camera problems, one for each row of the table SCENARIO.

The results go into a new folder, as the input tables with Salmeron and Wood's output columns.
"""

import secrets
import shutil
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable
from dispatchdesk.planning import entry_points
from dispatchdesk.planning.cameras.plan import CameraPlan, Survey
from dispatchdesk.planning.cameras.tables import RUN_COLUMNS, BatchRow, read_runs, read_survey
from dispatchdesk.planning.limits import solve_with_deadline
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.tasks.progress import report


def run_batch(survey: Survey, runs: Sequence[BatchRow]) -> dict[int, CameraPlan]:
    """Solve each enabled row of the table SCENARIO, and return the plans by the rows' Index.

    After Ctrl+C, the plans made so far are returned.
    """
    surveys = {run: survey if run.obeys_fixed else survey.unfixed() for run in runs if run.enabled}
    for run, own in surveys.items():
        try:
            own.problem(run.goal)
        except InputError as error:
            raise InputError(f"SCENARIO, Index {run.index}: {error}") from error
    plans: dict[int, CameraPlan] = {}
    try:
        for run, own in surveys.items():
            report(f"Scenario {len(plans) + 1} of {len(surveys)}")
            plans[run.index] = solve_with_deadline(
                run.goal.time_limit_s, entry_points.place_cameras, own, run.goal
            )
            if plans[run.index].quality.note == "cancelled":
                break
    except KeyboardInterrupt:
        if not plans:
            raise
    return plans


def run_tables(source: Path, folder: Path) -> list[CameraPlan]:
    """Solve the batch in the folder or workbook `source`, and write its results to `folder`."""
    survey, runs = read_survey(source), read_runs(source)
    check_results(folder)
    plans = run_batch(survey, runs)
    write_results(folder, survey, runs, plans)
    return list(plans.values())


def unused_folder(source: Path, parent: Path) -> Path:
    """Return an unused path for results in `parent`: `<source>-results`, numbered if need be."""
    stem = f"{source.resolve().stem}-results"
    names = (parent / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(name for name in names if not name.exists())


def check_results(folder: Path) -> None:
    """Refuse a folder for results that is not empty or cannot be written."""
    if folder.exists() and not (folder.is_dir() and not any(folder.glob("*"))):
        raise InputError(f"{folder} is in use. Give a new or an empty folder for the results.")
    check_writable(folder / "SCENARIO.csv" if folder.exists() else folder)


def write_results(
    folder: Path, survey: Survey, runs: Sequence[BatchRow], plans: Mapping[int, CameraPlan]
) -> None:
    """Write a batch's results into `folder`, which must be new or empty.

    SCENARIO.csv sums up all rows. Each plan's LOC, POI and LOC_POI tables go into a subfolder that
    is named after its row's Index.
    """
    check_results(folder)
    made = not folder.exists()
    scratch = folder / f".{secrets.token_hex(4)}"
    try:
        scratch.mkdir(parents=True)
        for index, plan in plans.items():
            (scratch / str(index)).mkdir()
            _write_tables(scratch / str(index), survey, plan)
        header = (*RUN_COLUMNS, "Gap", "E_Value", "Max_Val", "CPU_time")
        write_csv(scratch / "SCENARIO.csv", header, [_row(r, plans.get(r.index)) for r in runs])
        for path in sorted(scratch.iterdir()):
            path.rename(folder / path.name)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Choose another folder."
        ) from error
    finally:
        failed = made and not (folder / "SCENARIO.csv").exists()
        shutil.rmtree(folder if failed else scratch, ignore_errors=True)


def _yes(flag: bool) -> str:
    return "Yes" if flag else "No"


def _row(run: BatchRow, plan: CameraPlan | None) -> list[object]:
    goal = run.goal
    inputs = [run.index, _yes(run.enabled), _yes(goal.objective == "worst"), goal.towers]
    inputs += [goal.per_tower, _yes(run.obeys_fixed), goal.time_limit_s, goal.gap]
    if plan is None:
        return [*inputs, "", "", "", ""]
    return [*inputs, plan.quality.gap, plan.total_damage, plan.worst_damage, round(plan.solve_s, 2)]


def _write_tables(folder: Path, survey: Survey, plan: CameraPlan) -> None:
    def x_y(at: LatLon) -> LatLon:
        return (at[1], at[0]) if survey.optics else at

    built, watched = set(plan.built), set(plan.watched)
    write_csv(
        folder / "LOC.csv",
        ("Node", "XCoor", "YCoor", "FixedSelection", "Selected"),
        (
            (tower.id, *x_y(tower.at), _yes(tower.fixed), _yes(number in built))
            for number, tower in enumerate(survey.candidates)
        ),
    )
    write_csv(
        folder / "POI.csv",
        ("Node", "XCoor", "YCoor", "val", "Damage"),
        (
            (point.id, *x_y(point.at), point.value, damage)
            for point, damage in zip(survey.points, plan.damage.tolist(), strict=True)
        ),
    )
    write_csv(
        folder / "LOC_POI.csv",
        ("LOCnode", "POInode", "prob", "Selected"),
        (
            (survey.candidates[s.tower].id, survey.points[s.point].id, s.prob, _yes(n in watched))
            for n, s in enumerate(survey.sights)
        ),
    )
