"""The record of a class as tables, and as HTML and CSV files."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from dispatchdesk.base.formats import count, some
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.reports.svg import chart_svg
from dispatchdesk.training.class_record import Attempt, ClassRecord, Trainee
from dispatchdesk.training.scoring.score import Fault, Skill, points_text, rounded_down

COLUMNS = (
    *("trainee", "drill", "attempt", "begun", "result", "total"),
    *(skill.key for skill in Skill),
    *("hints", "variant", "failures", "file", "console"),
)


def headline(record: ClassRecord) -> str:
    if not record.trainees:
        return "The folder holds no drill. Copy the trainees' shift files into it."
    ready = [trainee.name for trainee in record.trainees if record.is_ready(trainee)]
    names = f": {some(ready)}" * bool(ready)
    return f"{len(ready):,} of {count(len(record.trainees), 'trainee')} ready{names}."


def results_sheet(record: ClassRecord) -> Sheet:
    """Return the table of results, with a row for each trainee and a column for each drill."""
    required = record.required

    def cell(trainee: Trainee, drill: str) -> Cell:
        if not (latest := trainee.latest(drill)):
            return Cell("–")
        tries = count(len(trainee.attempts[drill]), "attempt")
        return Cell(
            f"{points_text(latest.score.total)} {latest.result}", tries + ", hints" * latest.hints
        )

    rows = [
        [
            Cell(trainee.name),
            Cell(
                "READY" if record.is_ready(trainee) else "not yet",
                f"{sum(map(trainee.has_passed, required))} of {len(required)} passed",
            ),
            *(cell(trainee, drill) for drill in record.drills),
        ]
        for trainee in record.trainees
    ]
    note = (
        "The points, of 100, of each trainee's latest attempt. Ready means passed in every drill "
        "here that is not optional. An attempt that the trainer eased is practice, and does not "
        "count."
    )
    titles = (drill + " (optional)" * (drill not in required) for drill in record.drills)
    return Sheet("Trainees and drills", note, ("Trainee", "Ready", *titles), rows, 2)


def mistakes_sheet(trainees: Sequence[Trainee]) -> Sheet:
    """The commonest mistakes, by the number of attempts in which each was made."""
    attempts, times = Counter[Fault](), Counter[Fault]()
    who, points = defaultdict[Fault, set[str]](set), defaultdict[Fault, float](float)
    for trainee in trainees:
        for attempt in trainee.every_attempt:
            attempts.update(dict.fromkeys((f.fault for f in attempt.score.findings), 1))
            for finding in attempt.score.findings:
                times[finding.fault] += 1
                points[finding.fault] += finding.points
                who[finding.fault].add(trainee.name)
    rows = [
        [
            Cell(fault.value, "fails the drill" * fault.is_critical),
            *(Cell(f"{number:,}") for number in (len(who[fault]), made_in, times[fault])),
            Cell(f"{points[fault] / made_in:.1f}"),
        ]
        for fault, made_in in attempts.most_common()
    ]
    header = ("Mistake", "Trainees who made it", "Attempts with it", "Times made")
    return Sheet("Commonest mistakes", "Over all attempts.", (*header, "Mean points lost"), rows)


def attempts_sheet(trainee: Trainee) -> Sheet:
    """One row for each of `Trainee.every_attempt`."""
    rows = [
        [
            Cell(f"{attempt.begun:%Y-%m-%d}", f"{attempt.begun:%H:%M}"),
            Cell(attempt.drill, _conditions(attempt)),
            Cell(attempt.result, next(iter(attempt.score.failures), "")),
            Cell(points_text(attempt.score.total)),
            *(
                Cell(
                    points_text(attempt.score.skills[skill])
                    if skill in attempt.score.skills
                    else "–"
                )
                for skill in Skill
            ),
        ]
        for attempt in trainee.every_attempt
    ]
    header = ("Begun", "Drill", "Result", "Total", *(skill.title for skill in Skill))
    note = "Points of 100. A dash means that the drill did not call on that skill."
    return Sheet("Attempts", note, header, rows, 3)


def _conditions(attempt: Attempt) -> str:
    variant = f", variant {attempt.variant}" * bool(attempt.variant)
    return (
        ("with hints" if attempt.hints else "no hints")
        + variant
        + ", console open" * attempt.console
    )


def progress_chart(record: ClassRecord, trainee: Trainee) -> Chart:
    series = [
        Series(drill, colour, [Point(n, each.score.total) for n, each in enumerate(attempts, 1)])
        for colour, drill in enumerate(record.drills)
        if (attempts := trainee.attempts.get(drill))
    ]
    note = "A line for each drill."
    return Chart("Progress", note, "attempt", "points", series, whole_x=True, y_range=(0, 100))


def skipped_sheet(record: ClassRecord) -> Sheet:
    rows = [
        [Cell(_name(record, path)), Cell(why[:1].upper() + why[1:])]
        for path, why in sorted(record.skipped.items())
    ]
    return Sheet("Files skipped", "They were left as they are.", ("File", "Why"), rows, 2)


def _name(record: ClassRecord, path: Path) -> str:
    """Return a file's path within the class's folder, with invalid Unicode replaced."""
    return path.relative_to(record.folder).as_posix().encode(errors="replace").decode()


def attempt_rows(record: ClassRecord) -> Iterator[list[object]]:
    """The values of `COLUMNS` for each attempt. A skill that was not called on has None."""
    for trainee in record.trainees:
        for drill in record.drills:
            for number, attempt in enumerate(trainee.attempts.get(drill, ()), 1):
                score = attempt.score
                yield [
                    *(trainee.name, drill, number, attempt.begun.isoformat(), attempt.result),
                    rounded_down(score.total),
                    *(rounded_down(score.skills[s]) if s in score.skills else None for s in Skill),
                    *(attempt.hints, attempt.variant, "; ".join(score.failures)),
                    *(_name(record, attempt.path), attempt.console),
                ]


def write_class_csv(path: Path, record: ClassRecord) -> None:
    write_csv(path, COLUMNS, attempt_rows(record))


def write_class_report(path: Path, record: ClassRecord) -> None:
    """One HTML file: the class, and then a page for each trainee."""
    pages = []
    for trainee in record.trainees:
        chart = progress_chart(record, trainee)
        to_pass = [drill for drill in record.required if not trainee.has_passed(drill)]
        verdict = f"Still to pass: {some(to_pass)}." if to_pass else "Every drill here is optional."
        if record.is_ready(trainee):
            verdict = "Ready: every required drill is passed."
        sheets = [s for s in (attempts_sheet(trainee), mistakes_sheet([trainee])) if s.rows]
        pages.append((trainee.name, verdict, [(chart, chart_svg(chart))], sheets))
    sheets = [results_sheet(record), mistakes_sheet(record.trainees), skipped_sheet(record)]
    write_page(
        path,
        "class",
        title="Class record",
        verdict=[headline(record)],
        sheets=[sheet for sheet in sheets if sheet.rows],
        pages=pages,
    )
