import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui import hands
from tests.gui.hands import press, push


@pytest.fixture
def view(window, open_desk, grid):
    open_desk(grid)
    press("Ctrl+3")
    view = window.workspace.current
    for text in (
        "Move when it pays",
        "Best fixed posts",
        "Find the fleet that meets the target",
        "Also try drives 20% slower and quicker",
    ):
        push(view, text)
    hands.type_in(view.form.days, "1")
    return view


def finished(view, qtbot):
    qtbot.waitUntil(lambda: view.status.text().startswith("Finished"))


def test_a_trial_gives_a_verdict_a_report_and_a_run_to_watch(window, view, qtbot, tmp_path):
    hands.type_in(view.form.runs, "2")
    hands.type_in(view.form.vehicles, "2, 3")
    push(view, "Run")
    finished(view, qtbot)
    assert view.headline.text().startswith("With 3 vehicles and 250 alarms a day")
    for tab in range(view.findings.count()):
        view.findings.setCurrentIndex(tab)
    assert [view.findings.sheets[name].table.rowCount() for name in ("Figures", "Differences")] == [
        6,
        2,
    ]
    hands.type_in(view.form.price_fields[1], "10")  # for an hour on duty, with no new runs
    assert "costs 263,000 a year" in view.details.text()
    hands.type_in(view.form.price_fields[0], "0,40")
    assert view.results.trial.plan.prices.km == 0.4
    headline = view.headline  # Qt lays it out anew in later turns of the event loop
    qtbot.waitUntil(lambda: headline.height() >= headline.heightForWidth(headline.width()))
    hands.export(window, view.exports, "HTML", tmp_path / "r.html")
    qtbot.waitUntil(lambda: window.notice.message.text().startswith("Saved"))
    assert "dynamic" in (tmp_path / "r.html").read_text(encoding="utf-8")

    hands.choose(view.arm, "Double cover (thesis), 2 vehicles and 250 alarms a day")
    hands.type_in(view.run_number, "2")
    push(view, "Watch on the desk")
    qtbot.waitUntil(lambda: window.workspace.current is window.workspace.desk)
    shift_model = window.workspace.desk.shift_model
    shift_model.skip_to(100_000)
    ran, watched = view.results.outcomes(view.results.arms[1])[1].figures, shift_model.figures()
    assert watched.mean_response_s == ran.mean_response_s
    assert watched.idle_km == ran.idle_km


def test_results_fill_in_and_a_cancelled_trial_resumes(view, qtbot):
    hands.type_in(view.form.runs, "1000")  # no machine ends these before Cancel is pressed
    push(view, "Run")
    qtbot.waitUntil(lambda: "not finished" in view.details.text())
    assert "left" in view.status.text()
    push(view, "Cancel")
    assert view.status.text().startswith("An interrupted trial has left")
    hands.type_in(view.form.runs, "2")
    push(view, "Resume")
    finished(view, qtbot)
    assert view.status.text() == "Finished: 4 runs."


def test_a_mistake_in_the_form_is_named(window, view):
    hands.type_in(view.form.vehicles, "three")
    push(view, "Run")
    assert window.notice.message.text().startswith("Vehicles: give numbers")


@pytest.mark.parametrize(("typed", "price"), [("50", 50), ("1,200", 1200), ("0,40", 0.4)])
def test_a_price_is_read_as_it_is_typed_after_a_click(window, open_desk, grid, typed, price):
    open_desk(grid)
    window.show_view("Trials")
    field = window.workspace.current.form.price_fields[0]
    field.setFocus()
    QApplication.processEvents()
    QTest.keyClicks(field, typed + "\r")
    assert field.value() == price
