import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui import hands
from tests.gui.hands import press, push


@pytest.fixture
def view(window, open_desk, grid):
    open_desk(grid.changed(limit_min=3, alarms_per_day=60, inspection_min=10))
    press("Ctrl+3")
    return window.workspace.current


def shorten(view, runs):
    push(view, "More settings")
    for box in (view.form.find_fleet, view.form.sweep_dial, view.form.vary_pace):
        push(view, box.text())
    hands.type_in(view.form.days, "1")
    hands.type_in(view.form.runs, runs)


def finished(view, qtbot):
    qtbot.waitUntil(lambda: view.status.text() == "Finished.")


def test_an_estimate_comes_unasked_and_a_trial_gives_a_report_and_a_run_to_watch(
    window, view, qtbot, tmp_path
):
    qtbot.waitUntil(lambda: view.status.text().startswith("Press Run to confirm"))
    assert view.answer.standing.text() == "ESTIMATE"
    assert "fewer late alarm" in view.answer.headline.text()
    assert [step.name for step in view.chart.steps] == ["Best fixed posts", "With moving"]
    assert view.map_panel.map.gaining.levels.any()
    assert not view.form.runs.isVisible()
    assert not view.details.isVisible()

    shorten(view, "2")
    hands.type_in(view.form.vehicles, "2, 3")
    push(view, "Run")
    finished(view, qtbot)
    assert view.answer.basis.text().startswith("2 runs of 1 day")
    assert "on the engine" in view.answer.basis.text()
    hands.choose(view.map_panel.shown, "Late: Best fixed posts")
    assert view.map_panel.note.text().endswith("late over all runs.")
    push(view, "Details")
    for tab in reversed(range(view.details.count())):
        view.details.setCurrentIndex(tab)
    table = view.details.sheets["Differences"].table
    sources = [table.item(row, 0).text().split()[-1] for row in range(table.rowCount())]
    assert sources == ["engine", "estimated", "estimated"]
    hands.type_in(view.form.price_fields[1], "10")  # for an hour on duty, with no new runs
    assert "costs 263,000 a year" in view.details.verdict.toPlainText()
    headline = view.answer.headline  # Qt lays it out anew in later turns of the event loop
    qtbot.waitUntil(lambda: headline.height() >= headline.heightForWidth(headline.width()))
    hands.export(window, view.exports, "HTML", tmp_path / "r.html")
    qtbot.waitUntil(lambda: window.notice.message.text().startswith("Saved"))
    assert headline.text() in (tmp_path / "r.html").read_text(encoding="utf-8")

    hands.choose(view.arm, "Best fixed posts, 3 vehicles and 60 alarms a day")
    hands.type_in(view.run_number, "2")
    push(view, "Watch on the desk")
    qtbot.waitUntil(lambda: window.workspace.current is window.workspace.desk)
    shift_model = window.workspace.desk.shift_model
    shift_model.skip_to(100_000)
    ran = view.results.confirmation.outcomes(view.results.trial.baseline_arm)[1].figures
    assert shift_model.figures().mean_response_s == ran.mean_response_s
    assert shift_model.figures().idle_km == ran.idle_km


def test_results_on_the_engine_fill_in_and_a_cancelled_trial_resumes(view, qtbot):
    shorten(view, "1000")  # no machine ends these before Cancel is pressed
    push(view, "Move when it pays")
    push(view, "Run everything on the engine (slow)")
    push(view, "Run")
    qtbot.waitUntil(lambda: view.answer.standing.text() == "NOT FINISHED")
    assert "left" in view.status.text()
    push(view, "Cancel")
    assert view.status.text().startswith("An interrupted trial has left")
    hands.type_in(view.form.runs, "2")
    push(view, "Resume")
    finished(view, qtbot)
    assert view.answer.standing.text() == "SIMULATED"


def test_a_mistake_in_the_form_is_named(window, view):
    hands.type_in(view.form.vehicles, "three")
    push(view, "Run")
    assert window.notice.message.text().startswith("Vehicles: give numbers")


@pytest.mark.parametrize(("typed", "price"), [("50", 50), ("1,200", 1200), ("0,40", 0.4)])
def test_a_price_is_read_as_it_is_typed_after_a_click(window, open_desk, grid, typed, price):
    open_desk(grid)
    window.show_view("Trials")
    push(window.workspace.current, "More settings")
    field = window.workspace.current.form.price_fields[0]
    field.setFocus()
    QApplication.processEvents()
    QTest.keyClicks(field, typed + "\r")
    assert field.value() == price
