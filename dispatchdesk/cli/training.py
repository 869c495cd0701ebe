"""The training commands: `drill` runs a drill, `drills` makes some, and `class` lists results."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable
from dispatchdesk.cli import options as o
from dispatchdesk.cli.desk import has_display
from dispatchdesk.cli.output import (
    print_json,
    print_sheet,
    print_table,
    say,
    showing_progress,
    warn,
)

if TYPE_CHECKING:
    from dispatchdesk.training.course.attempts import Attempt
    from dispatchdesk.training.course.record import ClassRecord
    from dispatchdesk.training.drills.history import History


def drill(
    source: Annotated[
        str,
        Argument(
            metavar="DRILL",
            help="A drill file, or a sample: first-alarm, keeping-cover, closed-bridge, bad-night, "
            "verify-burglary, duress, divert-to-fire.",
        ),
    ],
    hints: Annotated[bool, Option(help="Show drive times, and propose moves.")] = True,
    trainee: Annotated[str, Option(metavar="NAME", help="For the class record.")] = "",
    variant: Annotated[
        int, Option(metavar="SEED", help="A different drill of equal load; 0 is the drill itself.")
    ] = 0,
    console: Annotated[bool, Option("--console", help="Open the trainer's console too.")] = False,
    exam: Annotated[
        bool, Option("--exam", help="A random variant, with no hints, editor or console.")
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="TOML", help="Write the drill or its variant, and stop.")
    ] = None,
) -> None:
    """Work a drill, and then review it."""
    from dispatchdesk.training.drills.drill_file import drill_path
    from dispatchdesk.training.drills.loading import load_drill, prepare_drill, save_drill

    path = drill_path(source)
    if exam and (console or out):
        raise InputError("An exam has no console, and is not written out. Leave that flag out.")
    with showing_progress():
        setup = prepare_drill(path, hints, trainee, variant, exam)
    if out:
        save_drill(out, load_drill(path, variant)[0])
        say(f"Wrote {out}.")
        return
    if not has_display():
        raise InputError(
            f"{path.name} is in order, but a drill needs a display. Run it on a desktop."
        )
    from dispatchdesk.gui.app import run_drill_window

    run_drill_window(setup, console)


def drills(
    source: Annotated[str, Argument(metavar="SCENARIO", help="A scenario file or a sample.")],
    history: Annotated[
        Path | None, Option("--from", metavar="FILE", help="An alarm history or an alarm file.")
    ] = None,
    start: Annotated[
        str | None,
        Option(metavar="TIME", help="Such as '2024-03-08 22:00'. Else the hardest stretch."),
    ] = None,
    hours: Annotated[float, Option(help="The length of a stretch.")] = 1.0,
    out: Annotated[
        Path | None,
        Option(metavar="PATH", help="The drill file; without --from, a folder for all of them."),
    ] = None,
    seed: Annotated[int, Option(min=0, help="Another one gives other teaching drills.")] = 0,
    as_json: o.Json = False,
) -> None:
    """Write a scenario's teaching drills, or make a drill from a hard stretch of a history."""
    from dispatchdesk.scenario.load import load_scenario
    from dispatchdesk.training.drills.history import open_history
    from dispatchdesk.training.drills.loading import save_drill
    from dispatchdesk.training.lessons.catalogue import write_teaching_drills

    if start and not (history and out):
        raise InputError("--start picks a stretch of a history. Add --from FILE and --out TOML.")
    with showing_progress():
        if history:
            past = open_history(history, load_scenario(source))
            if out:
                begins = _moment(start) if start else past.hardest(hours, 1)[0].start
                save_drill(out, past.drill(begins, hours))
            paths = [out] if out else []
        elif out:
            paths = write_teaching_drills(out, load_scenario(source), seed)
        else:
            raise InputError("Give --out FOLDER for the teaching drills, or --from a history.")
    if history and not out:
        _print_stretches(past, hours, as_json)
    elif as_json:
        print_json({"files": list(map(str, paths))})
    else:
        say("\n".join(f"Wrote {path}." for path in paths))


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"--start is {text!r}. Write it like '2024-03-08 22:00'.") from None


def _print_stretches(history: "History", hours: float, as_json: bool) -> None:
    stretches = history.hardest(hours)
    if as_json:
        print_json([stretch._asdict() for stretch in stretches])
        return
    print_table(
        [(f"{s.start:%Y-%m-%d %H:%M}", s.alarms, f"{s.load:.0%}") for s in stretches],
        ("Start", f"Alarms in {hours:g} h", "Work as a share of the fleet's time"),
    )
    if not history.dated:
        warn("The file has no dates, so it is taken to begin in the first week of 2001.")


def class_record(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Of the trainees' shift files.")],
    report: Annotated[
        Path | None, Option(metavar="HTML", help="Write the record, with a page for each trainee.")
    ] = None,
    csv: Annotated[Path | None, Option("--csv", metavar="CSV", help="Write every attempt.")] = None,
    syllabus: Annotated[
        Path | None, Option(metavar="TOML", help="The required drills. Else the folder's own.")
    ] = None,
    override_pass: Annotated[
        Path | None, Option(metavar="SHIFT", help="Count this attempt as passed.")
    ] = None,
    override_fail: Annotated[
        Path | None, Option(metavar="SHIFT", help="Count this attempt as failed.")
    ] = None,
    reason: Annotated[str, Option(metavar="TEXT", help="Why the result is overridden.")] = "",
    sign_off: Annotated[str, Option(metavar="NAME", help="Sign this ready trainee off.")] = "",
    trainer: Annotated[str, Option(metavar="NAME", help="Who overrides or signs off.")] = "",
    as_json: o.Json = False,
) -> None:
    """Show the drill results of all shift files in a folder, and who is ready."""
    from dispatchdesk.training.course import report as class_report
    from dispatchdesk.training.course.record import read_class

    for path in filter(None, (report, csv)):
        check_writable(path)
    with showing_progress():
        record = read_class(folder, syllabus)
    skipped = {name.text: why.text for name, why in class_report.skipped_sheet(record).rows}
    for name, why in skipped.items():
        warn(f"Skipped {name}: {why}")
    if not record.trainees:
        raise InputError(f"{folder}: it holds no drill. Copy the trainees' shift files into it.")
    for file, passed in ((override_pass, True), (override_fail, False)):
        if file:
            record = record.overriding(_attempt_in(record, file), passed, reason, trainer)
    if sign_off:
        if not (trainee := record.trainee_named(sign_off)):
            raise InputError(f"{folder}: it has no attempt by {sign_off}. Check the name.")
        record = record.signing_off(trainee, trainer)
    if csv:
        class_report.write_class_csv(csv, record)
    if report:
        class_report.write_class_report(report, record)
    if as_json:
        rows = class_report.attempt_rows(record)
        attempts = [dict(zip(class_report.COLUMNS, row, strict=True)) for row in rows]
        ready = {trainee.name: record.is_ready(trainee) for trainee in record.trainees}
        signed = {
            x.name: ruled.trainer for x in record.trainees if (ruled := record.sign_off_of(x))
        }
        print_json(
            {"ready": ready, "attempts": attempts, "skipped": skipped}
            | {"required": record.required, "signed_off": signed}
        )
    else:
        say(class_report.headline(record))
        print_sheet(class_report.results_sheet(record))
        if (overrides := class_report.overrides_sheet(record)).rows:
            print_sheet(overrides)
        print_sheet(class_report.mistakes_sheet(record.trainees))


def _attempt_in(record: "ClassRecord", path: Path) -> "Attempt":
    wanted = {path.resolve(), (record.folder / path).resolve()}
    if not (found := [each for each in record.attempts if each.path.resolve() in wanted]):
        raise InputError(f"{path}: it is no attempt in this record. Give a file that it lists.")
    return found[0]
