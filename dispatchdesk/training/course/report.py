"""The record of a class as tables, and as HTML and CSV files."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from dispatchdesk.base.formats import count, some
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.reports.svg import chart_svg
from dispatchdesk.training.course.attempts import Attempt
from dispatchdesk.training.course.record import ClassRecord, Trainee
from dispatchdesk.training.scoring.score import Fault, Skill, points_text, rounded_down

COLUMNS = (
    *("trainee", "drill", "attempt", "begun", "result", "total"),
    *(skill.value for skill in Skill),
    *("hints", "variant", "failures", "file", "console"),
    *("exam", "counts", "overridden_by", "override_reason"),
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
        if not (latest := record.latest(trainee, drill)):
            return Cell("–")
        marks = {"hints": latest.hints, "console": latest.console, "exam": latest.info.exam}
        marks |= {"overridden": latest.override is not None}
        tries = count(len(trainee.attempts[drill]), "attempt")
        result = latest.result if record.counts(latest) else "practice"
        return Cell(
            f"{points_text(latest.score.total)} {result}",
            ", ".join([tries, *filter(marks.get, marks)]),
        )

    def standing(trainee: Trainee) -> Cell:
        if signed := record.sign_off_of(trainee):
            return Cell("SIGNED OFF", f"{signed.trainer}, {signed.at[:10]}")
        passed = f"{len(required) - len(record.to_pass(trainee))} of {len(required)} passed"
        return Cell("READY" if record.is_ready(trainee) else "not yet", passed)

    rows = [
        [
            Cell(trainee.name),
            standing(trainee),
            *(cell(trainee, drill) for drill in record.drills),
        ]
        for trainee in record.trainees
    ]
    rule = (
        f"every drill of “{record.syllabus.name}”"
        if record.syllabus
        else "every drill that most of the class has tried, as this folder has no syllabus"
    )
    note = (
        f"The points, of 100, of each trainee's latest attempt. Ready means passed in {rule}. "
        "Practice does not count."
    )
    titles = (
        drill + " (exam)" * record.needs_exam(drill) + " (optional)" * (drill not in required)
        for drill in record.drills
    )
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
            Cell(attempt.result, _why(attempt)),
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


def _why(attempt: Attempt) -> str:
    if attempt.override:
        return f"overridden by {attempt.override.trainer}"
    return next(iter(attempt.score.failures), "")


def overrides_sheet(record: ClassRecord) -> Sheet:
    """Every override of an attempt in the record, also one that a later one has replaced."""
    attempts = {x.key: x for trainee in record.trainees for x in trainee.every_attempt}
    rows = [
        [
            Cell(attempt.trainee),
            Cell(attempt.drill, f"{attempt.begun:%Y-%m-%d %H:%M}"),
            Cell(
                "passed" if each.passed else "failed", f"scored {points_text(attempt.score.total)}"
            ),
            Cell(each.trainer, each.at[:10]),
            Cell(each.reason),
        ]
        for each in record.rulings.override
        if (attempt := attempts.get(each.attempt))
    ]
    header = ("Trainee", "Drill", "Ruled", "Trainer", "Reason")
    return Sheet(
        "Overrides", "If an attempt is overridden twice, the later ruling holds.", header, rows, 5
    )


def _conditions(attempt: Attempt) -> str:
    variant = f", variant {attempt.info.variant}" * bool(attempt.info.variant)
    return (
        ("exam" if attempt.info.exam else "with hints" if attempt.hints else "no hints")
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
    return Sheet(
        "Files skipped",
        "These files are not in the record. None was changed.",
        ("File", "Why"),
        rows,
        2,
    )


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
                    *(attempt.hints, attempt.info.variant, "; ".join(score.failures)),
                    *(_name(record, attempt.path), attempt.console),
                    *(attempt.info.exam, record.counts(attempt)),
                    *((ruled.trainer, ruled.reason) if (ruled := attempt.override) else ("", "")),
                ]


def write_class_csv(path: Path, record: ClassRecord) -> None:
    write_csv(path, COLUMNS, attempt_rows(record))


def write_class_report(path: Path, record: ClassRecord) -> None:
    """One HTML file: the class, and then a page for each trainee."""
    pages = []
    for trainee in record.trainees:
        chart = progress_chart(record, trainee)
        to_pass = record.to_pass(trainee)
        verdict = f"Still to pass: {some(to_pass)}." if to_pass else "No drill here is required."
        if record.is_ready(trainee):
            verdict = "Ready: every required drill is passed."
        if signed := record.sign_off_of(trainee):
            verdict += f" Signed off by {signed.trainer} on {signed.at[:10]}."
        sheets = [s for s in (attempts_sheet(trainee), mistakes_sheet([trainee])) if s.rows]
        pages.append((trainee.name, verdict, [(chart, chart_svg(chart))], sheets))
    sheets = [
        results_sheet(record),
        overrides_sheet(record),
        mistakes_sheet(record.trainees),
        skipped_sheet(record),
    ]
    write_page(
        path,
        "class",
        title="Class record",
        verdict=[headline(record)],
        sheets=[sheet for sheet in sheets if sheet.rows],
        pages=pages,
    )
