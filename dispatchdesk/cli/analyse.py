"""The command `analyse`, which tells from a centre's records when, where and why it was late."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli import table_options as tables
from dispatchdesk.cli.output import print_json, print_sheet, say, showing_progress

_ROWS_PRINTED = 8


def analyse(
    source: o.Source,
    history: Annotated[
        Path | None, Option(metavar="FILE", help="Past alarms with their times of arrival.")
    ] = None,
    shift: Annotated[
        Path | None, Option(metavar="FILE_OR_FOLDER", help="A shift file, or a folder of them.")
    ] = None,
    client: Annotated[str | None, Option(metavar="NAME", help="Only this client.")] = None,
    month: Annotated[str | None, Option(metavar="YYYY-MM", help="Only this month.")] = None,
    report: Annotated[
        Path | None, Option(metavar="HTML", help="Write a report: with --client, one to send.")
    ] = None,
    client_reports: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write a report for every client.")
    ] = None,
    csv: Annotated[
        Path | None, Option("--csv", metavar="CSV", help="Write each alarm with its cause.")
    ] = None,
    date_order: tables.DateOrder = None,
    column: tables.Column = None,
    unit: tables.Unit = None,
    types: tables.Type = None,
    sheet: tables.Sheet = None,
    crs: tables.Crs = "",
    encoding: tables.Encoding = "",
    as_json: o.Json = False,
) -> None:
    """Show what really happened: how many alarms were late, and when, where and why."""
    from dispatchdesk.analysis import client_report
    from dispatchdesk.analysis import report as pages
    from dispatchdesk.analysis.results import analyse_history, analyse_shifts, month_span
    from dispatchdesk.scenario.history.read import read_history
    from dispatchdesk.scenario.load import scenario_path
    from dispatchdesk.tasks import progress

    if not (records := history or shift) or (history and shift):
        raise InputError("Give the records with either --history or --shift.")
    span_s = None if month is None else month_span(month)
    inputs = [records, scenario_path(source)]
    o.check_output(report, inputs)
    o.check_output(csv, [*inputs, report])
    choices = tables.import_choices(
        "", column, unit, sheet, types, crs=crs, encoding=encoding, date_order=str(date_order or "")
    )
    with showing_progress():
        scenario = o.open_scenario(source)
        if history:
            past = read_history(history, scenario, choices, responses=True)
            for warning in past.warnings:
                progress.report(progress.UserNotice(warning))
            results = analyse_history(past, scenario, history.name)
        else:
            results = analyse_shifts(records, scenario)
        results = results.during(*span_s) if span_s else results
        results = results if client is None else results.of_client(client)
        if report:
            write = pages.write_report if client is None else client_report.write_client_report
            write(report, results, scenario)
        if client_reports:
            client_report.write_client_reports(client_reports, results, scenario)
        if csv:
            pages.write_alarms(csv, results)
    if as_json:
        print_json(results.summary())
        return
    say("\n".join(pages.verdict(results)))
    for table in (pages.causes_sheet(results), *pages.group_sheets(results, _ROWS_PRINTED)):
        if table.rows:
            print_sheet(table)
    say("".join(f"\n- {note}" for note in results.responses.notes))
