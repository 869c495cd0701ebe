"""Runs a whole calibration: reads the records, fits the model, and adds warnings."""

from collections.abc import Sequence

from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.calibration.result import Calibration
from dispatchdesk.calibration.sources import Source
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.editing.draft import ScenarioDraft
from dispatchdesk.scenario.load import assemble
from dispatchdesk.scenario.scenario import Scenario

_ENOUGH_DRIVES = 100
_ENOUGH_ALARMS = 300
_USUAL_PACE = (0.4, 3.0)
_LONG_TURNOUT_S = 240


def calibrate(scenario: Scenario, sources: Sequence[Source]) -> Calibration:
    """Fit the scenario's driving model to the records in `sources`.

    Road speeds and traffic are fitted to the drives first, and handling, turnout and inspections to
    their own times. The remaining parameters are then fitted to the history's whole responses.
    """
    # These load SciPy and Numba, which the window's process does without.
    from dispatchdesk.calibration.drive_fit import LEAST_DRIVES, fit_all_drives
    from dispatchdesk.calibration.history_fit import LEAST_ALARMS, fit_history
    from dispatchdesk.calibration.parts_fit import fit_handling, fit_inspections, with_turnouts
    from dispatchdesk.calibration.records import read_records

    previous = scenario.settings.driving
    result = Calibration(previous, previous.unfitted() if previous.free_flow else previous)
    result.previous_inspection_min = scenario.settings.alarms.inspection_min
    result.previous_handling_s = scenario.settings.dispatch.handling_s
    records = read_records(sources, scenario, result)
    result.inspections = fit_inspections(records.inspections_s)
    drives, knows_turnout = fit_all_drives(scenario, records, result)
    alarms = len(records.alarms or ())
    if records.alarms and alarms >= LEAST_ALARMS:
        result.handling = fit_handling(records.handlings_s)
        turnouts_s = records.parked_turnouts_s, records.moving_turnouts_s
        if result.handling and (model := with_turnouts(result.model, *turnouts_s)):
            result.model, result.knows_turnout = replace(model, times="fitted"), True
        used_before = result.used
        fit_history(scenario, records.alarms, result, keep_pace=drives >= _ENOUGH_DRIVES)
        alarms = result.used - used_before
    if not (result.drives or result.alarms):
        skipped = "".join(f" Skipped {n:,}: {reason}." for reason, n in result.skipped.items())
        raise InputError(
            f"The data are too few: {count(drives, 'drive')} and {count(alarms, 'alarm')} can be "
            f"used.{skipped} Give at least {LEAST_DRIVES} drives or {LEAST_ALARMS} alarms; "
            f"a good fit takes {_ENOUGH_DRIVES} or {_ENOUGH_ALARMS}."
        )
    fitted_to = []
    for noun, number, checked in (
        ("drive", drives, result.drives),
        ("alarm", alarms, result.alarms),
    ):
        if checked:
            fitted_to.append(count(number, noun))
        else:
            result.skip(f"too few {noun}s to fit to", number)
    result.model = replace(result.model, fitted_to=" and ".join(fitted_to))
    _warn(result, few=drives < _ENOUGH_DRIVES and alarms < _ENOUGH_ALARMS)
    _note_undetermined(scenario, result, knows_turnout)
    return result


def calibrate_draft(
    street_map: StreetMap, draft: ScenarioDraft, sources: Sequence[Source]
) -> Calibration:
    """Run `calibrate` on a scenario that is open in the editor, with its unsaved changes."""
    scenario = assemble(draft.settings, street_map, draft.buildings, draft.sites, [])
    return calibrate(scenario, sources)


def _warn(result: Calibration, *, few: bool) -> None:
    if few:
        result.warnings.append(
            f"The data are too few for a close fit: {result.model.fitted_to}. They set little more "
            f"than the overall pace, and the figures are rough. Give {_ENOUGH_DRIVES} drives or "
            f"{_ENOUGH_ALARMS} alarms, or more."
        )
    if result.previous.times == "fitted" and result.drives:
        result.warnings.append(
            "This replaces an earlier fit. To keep what that showed, give its files again too."
        )
    if result.responses and result.responses.disagree():
        result.warnings.append(
            "The simulation still misses the real on-time share by more than chance explains. "
            "Check the vehicles, their homes and their working hours before you rely on it."
        )
    if result.alarms and not result.knows_turnout and result.model.turnout_s > _LONG_TURNOUT_S:
        result.warnings.append(
            f"A turnout of {result.model.turnout_s:.0f} s is unusually long. Either alarms wait "
            "that long before a vehicle moves, or vehicles set off from other places than the "
            "scenario's homes."
        )
    model = result.model
    if result.alarms and max(model.country_factor, *model.town_factors) < 1:
        result.warnings.append(
            "The fit has vehicles drive faster than the speed limit on every kind of road. Unless "
            "they have lights and sirens, check the history's times and the vehicles' homes."
        )
    checked = result.validation
    ratio = checked.before.accuracy(checked.observed_s).observed_over_predicted
    if not _USUAL_PACE[0] < ratio < _USUAL_PACE[1] * (2 if result.previous.free_flow else 1):
        result.warnings.append(
            f"The records take {ratio:.2g} times as long as the scenario expected. "
            "Check their unit of time, and that they do not include stops."
        )


def _note_undetermined(scenario: Scenario, result: Calibration, knows_turnout: bool) -> None:
    notes = result.undetermined
    if result.alarms and not result.speeds_kph:
        notes.append(
            "The history has no routes, so it only scales the drives as a whole. To tell roads, "
            "hours and districts apart, give trips or live shifts, or the history's vehicles and "
            "times of setting off, and the vehicles' homes."
        )
    if result.alarms:
        notes.append(_lead_note(result))
        if not scenario.settings.fleet.homes:
            notes.append(
                "The scenario names no homes, so the replay began from the best posts. If the real "
                "ones are worse, the fit blames the roads. Give the fleet its homes, and fit again."
            )
    elif not knows_turnout:
        notes.append(f"The data do not show the turnout, which stays {result.model.turnout_s:g} s.")
    if not result.inspections:
        minutes = scenario.settings.alarms.inspection_min
        notes.append(
            f"The data do not show how long inspections take, which stays {minutes:g} min."
        )


def _lead_note(result: Calibration) -> str:
    """Say what the fit could not tell apart before and during a drive."""
    if result.knows_turnout:
        return (
            "Where the nearest vehicle did not go, such as for work that is not in the history, "
            "the longer drives count as slow and uneven roads."
        )
    if result.handling:
        return "The history has no times of setting off. The turnout is what the drives leave."
    if handling_s := result.previous_handling_s:
        return (
            f"The handling was not fitted, and stays {handling_s:g} s. The turnout is what remains."
        )
    return (
        "The turnout includes the time that the operator took to send a vehicle, also for one that "
        "is moving. To keep the two apart, give the times of dispatch, or set dispatch.handling_s."
    )
