"""The command `calibrate`, which fits a scenario's driving times to a centre's records."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli import table_options as tables
from dispatchdesk.cli.output import print_json, print_sheet, say, showing_progress, warn


def calibrate(
    source: o.Source,
    out: Annotated[Path, Option(metavar="S.toml", help="The fitted scenario to write.")],
    trips: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Trips: from_lat, from_lon, to_lat, to_lon, seconds, and optionally start.",
        ),
    ] = None,
    history: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Alarms with their times of arrival and clearing."),
    ] = None,
    shift: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A live shift with positions or crews' taps."),
    ] = None,
    report: Annotated[Path | None, Option(metavar="HTML", help="Also write a report.")] = None,
    date_order: tables.DateOrder = None,
    column: tables.Column = None,
    unit: tables.Unit = None,
    types: tables.Type = None,
    sheet: tables.Sheet = None,
    crs: tables.Crs = "",
    encoding: tables.Encoding = "",
    as_json: o.Json = False,
) -> None:
    """Fit the driving times to a centre's own records. Each kind of file may be repeated."""
    from dispatchdesk.calibration import fit
    from dispatchdesk.calibration.report import sheets, verdict, write_report
    from dispatchdesk.calibration.sources import Source, SourceKind, with_own_fields
    from dispatchdesk.scenario.editing.draft import ScenarioDraft, save_draft
    from dispatchdesk.scenario.load import sample_names, scenario_path

    choices = tables.import_choices(
        "", column, unit, sheet, types, crs=crs, encoding=encoding, date_order=str(date_order or "")
    )
    given = {SourceKind.TRIPS: trips, SourceKind.HISTORY: history, SourceKind.SHIFT: shift}
    sources = [Source(kind, path, choices) for kind, paths in given.items() for path in paths or ()]
    if not sources:
        raise InputError("There is nothing to fit to. Give --trips, --history or --shift.")
    records = [each.path for each in sources]
    o.check_output(out, records)  # it may replace the scenario itself
    o.check_output(report, [*records, scenario_path(source), out])
    with showing_progress():
        scenario = o.open_scenario(source)
        result = fit.calibrate(scenario, with_own_fields(sources))
    draft = result.applied_to(ScenarioDraft(scenario.settings, scenario.buildings, scenario.sites))
    draft = draft.with_type_words(choices.types)
    is_sample = scenario.source in sample_names()
    save_draft(out, scenario_path(source), draft, ("buildings", "sites") if is_sample else ())
    if report:
        write_report(report, scenario, result)
    if as_json:
        for warning in result.warnings:
            warn(f"Warning: {warning}")
        print_json(result.summary())
        return
    say("\n".join(verdict(result)))
    for table in sheets(result):
        print_sheet(table)
    if result.undetermined:
        say("\nWhat the data leave open:" + "".join(f"\n- {note}" for note in result.undetermined))
    say(f"\nWrote {out}. Open it with: dispatchdesk desk {out}")
