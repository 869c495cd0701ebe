import shutil
from datetime import datetime, timedelta

import numpy as np
from PySide6.QtWidgets import QLabel

import dispatchdesk
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.load import load_scenario
from tests.gui.hands import answer_file_dialog, choose, push, type_in
from tests.reference import ROOT
from tests.sketches import grid_copy


def test_one_click_gives_a_scenario_of_format_1_typical_times(window, open_desk, qtbot, tmp_path):
    shutil.copytree(ROOT / "tests" / "formats" / "scenario-1", tmp_path, dirs_exist_ok=True)
    open_desk(load_scenario(tmp_path / "all-keys.toml"))
    window.show_view("Trials")
    assert window.times_notice.isVisible()
    with qtbot.waitSignal(window.opened):
        push(window.times_notice, "Use typical times")
    assert window.workspace.scenario.settings.driving.times == "typical"
    assert not window.times_notice.isVisible()


def test_the_scenario_view_fits_to_trips_and_the_fit_can_be_undone(
    window, open_desk, qtbot, tmp_path
):
    path = grid_copy(tmp_path)
    open_desk(scenario := load_scenario(path), "static")
    ends = scenario.buildings.lat_lon[np.column_stack([range(24), range(1, 25)])]
    drives = dispatchdesk.route(scenario, ends.tolist())
    rows = [[*pair.ravel().tolist(), 3 * d.time_s] for pair, d in zip(ends, drives, strict=True)]
    window.show_view("Scenario")
    view = window.workspace.current
    view.calibrate.trigger()

    def fit_to(some):
        header = "from_lat", "from_lon", "to_lat", "to_lon", "seconds"
        write_csv(tmp_path / "trips.csv", header, some)
        push(view, "Add trips")
        answer_file_dialog(window, tmp_path / "trips.csv")
        (dialog,) = (each for each in view.findChildren(ImportDialog) if each.isVisible())
        qtbot.waitUntil(lambda: dialog.preview is not None)
        dialog.confirm.trigger()
        push(view, "Fit")

    fit_to(rows[:3])
    qtbot.waitUntil(view.calibration.refusal.isVisible)
    assert "too few: 3 drives" in view.calibration.refusal.message.text()
    fit_to(rows)
    qtbot.waitUntil(lambda: view.calibration.result is not None)
    assert not view.calibration.refusal.isVisible()
    shown = " ".join(label.text() for label in view.calibration.results.findChildren(QLabel))
    assert "took 3.00 times as long" in shown
    fields = view.settings["Driving"].fields
    assert fields["Times"].currentText() == "fitted"
    view.undo.trigger()
    assert fields["Times"].currentText() == "free-flow"
    view.redo.trigger()
    fields["Turnout, parked"].setValue(70)
    choose(fields["Shifts begin on"], "Friday")
    view.save.trigger()
    saved = load_scenario(path).settings
    assert saved.driving.fitted_to == "24 drives"
    assert saved.driving.turnout_s == 70
    assert saved.alarms.start_day == "friday"


def test_the_scenario_view_sets_breaks_and_rest(window, open_desk, tmp_path):
    path = grid_copy(tmp_path)
    open_desk(load_scenario(path), "static")
    window.show_view("Scenario")
    view = window.workspace.current
    view.tabs.setCurrentIndex(list(view.settings).index("Fleet"))
    fields = view.settings["Fleet"].fields
    type_in(fields["Breaks"], "noon")
    assert "noon" in view.settings["Fleet"].problems["Breaks"].text()
    type_in(fields["Breaks"], "02:00-02:30, 14:00-14:30")
    fields["Rest"].setValue(20)
    fields["Vehicles"].setValue(1)
    view.save.trigger()
    fleet = load_scenario(path).settings.fleet
    assert fleet.breaks == ("02:00-02:30, 14:00-14:30",)
    assert fleet.rest_min == 20


def test_the_window_leads_from_a_new_scenario_through_a_history_to_a_trial(window, qtbot, tmp_path):
    with qtbot.waitSignal(window.opened):
        window.next_step.open_new(grid_copy(tmp_path))
    friday = datetime.fromisoformat("2026-01-16 17:00")
    ids = window.workspace.scenario.buildings.ids
    raised = [friday + timedelta(hours=2 * n) for n in range(60)]
    rows = [(at, ids[n % len(ids)], at + timedelta(seconds=200 + n)) for n, at in enumerate(raised)]
    write_csv(tmp_path / "h.csv", ("time", "building", "arrived"), [map(str, r) for r in rows])

    def confirm_import():
        answer_file_dialog(window, tmp_path / "h.csv")
        qtbot.waitUntil(lambda: any(d.isVisible() for d in window.findChildren(ImportDialog)))
        (dialog,) = (each for each in window.findChildren(ImportDialog) if each.isVisible())
        qtbot.waitUntil(lambda: dialog.preview is not None)
        dialog.confirm.trigger()

    push(window.next_step, "Fit to a history")
    confirm_import()
    editor = window.workspace.current
    assert "24 hourly rates, because the history covers only 5 days" in window.notice.message.text()
    qtbot.waitUntil(lambda: editor.calibration.result is not None)
    editor.save.trigger()
    with qtbot.waitSignal(window.opened):
        push(window.next_step, "Open it in Trials")
    trials = window.workspace.current
    settings = trials.form.scenario().settings
    assert settings.driving.times == "fitted"
    assert settings.alarms.per_day == 12
    assert not window.next_step.isVisible()

    choose(trials.form.source, "From a file…")
    confirm_import()
    trials.run.trigger()
    qtbot.waitUntil(lambda: bool(trials.results and trials.results.trial.history))
    assert trials.results.trial.scenario.settings.alarms.start_day == "friday"
