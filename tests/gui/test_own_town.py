from functools import partial

import openpyxl
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from dispatchdesk import load_scenario
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.roads.streetmap import load_map
from dispatchdesk.scenario.history.read import HISTORY, history_from, read_history
from dispatchdesk.scenario.places import BUILDINGS, buildings_from
from dispatchdesk.tables.preview import ImportJob
from tests.gui import hands
from tests.gui.hands import PATIENCE_MS, choose, click_map, press, push, texts
from tests.reference import ROOT, shared
from tests.sketches import grid_copy


def drop(widget, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(
            QPointF(300, 300),
            Qt.DropAction.CopyAction,
            data,
            hands.LEFT,
            Qt.KeyboardModifier.NoModifier,
        )
        QApplication.sendEvent(widget, event)


def import_dialog(qtbot, parent):
    """The open import dialog, once it has read its table."""

    def ready():
        dialogs = [d for d in parent.findChildren(ImportDialog) if d.isVisible()]
        return dialogs[0] if dialogs and dialogs[0].status.text() != "Reading…" else None

    qtbot.waitUntil(lambda: ready() is not None, timeout=PATIENCE_MS)
    return ready()


def test_from_the_empty_window_to_a_running_desk_on_brno(window, qtbot, tmp_path):
    brno = shared("data/maps/brno-vinohrady.osm")
    street_map, book = load_map(brno), openpyxl.Workbook()
    book.active.append(["Zákazníci"])
    book.active.append(["Smlouva", "Firma", "Zeměpisná šířka", "Zeměpisná délka"])
    for number, lat_lon in enumerate(
        street_map.plane.to_lat_lon(street_map.features.buildings.xy[:40]).tolist()
    ):
        book.active.append([f"{number:03}", f"Pekárna {number}", *lat_lon])
    book.save(tmp_path / "c.xlsx")

    drop(window, brno)
    dialog = window.new_scenario()
    dialog.buildings.choose.trigger()
    hands.answer_file_dialog(dialog, tmp_path / "c.xlsx")
    importing = import_dialog(qtbot, dialog)
    assert importing.preview.columns["id"] == "Smlouva"
    push(importing, "Import")
    qtbot.waitUntil(lambda: dialog.status.text().startswith("40 buildings"), timeout=PATIENCE_MS)
    assert len(dialog.preview.buildings.xy) == 40
    assert dialog.zone.currentText() == "The map's: Europe/Prague"
    with qtbot.waitSignal(window.opened, timeout=PATIENCE_MS):
        push(dialog, "Create")
        hands.answer_file_dialog(dialog, tmp_path / "brno.toml")
    window.activateWindow()
    desk = window.workspace.desk
    hands.type_in(desk.toolbar.finder, "007")
    hands.push(desk, "Raise alarm")
    hands.click_row(desk.panels.prompt.list, 0)
    qtbot.waitUntil(
        lambda: any("on scene at Pekárna 7" in text for text in texts(desk.panels.log.list)),
        timeout=PATIENCE_MS,
    )


def test_a_scenario_is_edited_on_the_map_saved_and_opened(window, open_desk, qtbot, tmp_path):
    path = grid_copy(tmp_path, "id,lat,lon\na,50.004,-20.004\nb,49.996,-19.996\n", "# mine\n")
    scenario = load_scenario(path)
    open_desk(scenario)
    press("Ctrl+6")
    view = window.workspace.current
    QApplication.processEvents()
    click_map(view.map, scenario.building_xy[1])
    press("Del")
    press("Ctrl+Z")
    click_map(view.map, scenario.building_xy[0])
    hands.drag(view.map, scenario.building_xy[0], (500, 1500))
    hands.type_in(next(iter(view.points.values())).fields["Limit"], "3")
    hands.choose(view.tool, "Add sites")
    click_map(view.map, (-500, -500))
    hands.type_in(view.settings["Fleet"].fields["Hours"], "06:00-18:00")
    push(view, "Save")
    with qtbot.waitSignal(window.opened, timeout=PATIENCE_MS):
        push(view, "Open on the desk")
    saved = window.workspace.scenario
    assert saved.limit_s.tolist() == [180, 300]
    assert len(saved.sites) == 26
    assert saved.settings.fleet.hours[0] == "06:00-18:00"
    assert saved.building_xy[0] == pytest.approx((500, 1500), abs=15)
    assert "# mine" in path.read_text(encoding="utf-8")


def test_a_dropped_history_is_shown_and_then_plays_at_its_own_time_of_day(
    window, open_desk, grid, qtbot, tmp_path
):
    old = open_desk(grid)
    (tmp_path / "h.csv").write_text(
        "time,building\n01/02/2026 13:10,r0c1\n01/02/2026 13:15,x\n", encoding="utf-8"
    )
    drop(window, tmp_path / "h.csv")
    push(import_dialog(qtbot, window), "Day, month, year")
    importing = import_dialog(qtbot, window)
    assert importing.preview.first_rows[0].cells[:2] == ["Sun 01 Feb 2026 13:10:00", "r0c1"]
    assert importing.status.text().startswith("1 row kept, 1 skipped")
    push(importing, "Play")
    qtbot.waitUntil(
        lambda: (
            window.workspace.desk is not old
            and "Alarm at r0c1" in str(texts(window.workspace.desk.panels.log.list))
        ),
        timeout=PATIENCE_MS,
    )
    assert "Skipped 1 row" in window.notice.message.text()
    scenario = window.workspace.desk.shift_model.scenario
    assert scenario.settings.alarms.start_s == pytest.approx(6 * 86_400 + 13 * 3600 + 600, abs=0.01)

    drop(window, tmp_path / "h.csv")
    importing = import_dialog(qtbot, window)
    assert "were remembered" in importing.status.text()
    push(importing, "Cancel")


def test_a_list_with_no_ids_is_numbered_and_a_row_is_placed_by_a_click(
    window, grid, qtbot, tmp_path
):
    path = tmp_path / "c.csv"
    path.write_text("Name,lat,lon,Keys\nShop,50.004,-20.004,yes\nShop,,,yes\n", encoding="utf-8")
    job = ImportJob(path, BUILDINGS, partial(buildings_from, street_map=grid.street_map))
    ImportDialog(window, job, grid.street_map).open()
    push(import_dialog(qtbot, window), "Number the rows")
    importing = import_dialog(qtbot, window)
    assert "click the map" in importing.message.text()
    assert "--" not in importing.message.text()
    click_map(importing.map, (500, 500))
    assert import_dialog(qtbot, window).columns_table.boxes["Keys"].currentText() == "Not used"
    with qtbot.waitSignal(importing.imported) as imported:
        push(importing, "Import")
    buildings = imported.args[0]
    assert buildings.ids == ["1", "2"]
    assert grid.street_map.plane.to_xy(*buildings.lat_lon[1]) == pytest.approx((500, 500), abs=30)


def test_a_type_and_a_column_are_corrected_once_and_the_scenario_keeps_the_type(
    window, qtbot, tmp_path
):
    scenario = load_scenario(grid_copy(tmp_path))
    (path := tmp_path / "log.csv").write_text(
        "Time,Building,Type,Zeitspanne\n"
        "2026-03-16 08:00,r0c0,Fire,4 min\n2026-03-16 09:30,r0c1,<b>Weekly check,5 min\n"
    )
    job = ImportJob(path, HISTORY, partial(history_from, scenario=scenario, responses=True))
    ImportDialog(window, job, scenario.street_map, scenario_source=scenario.source).open()
    dialog = import_dialog(qtbot, window)
    assert "looks like durations: Zeitspanne" in dialog.message.text()
    assert dialog.tabs.currentWidget() is dialog.columns_table
    assert all(box.isVisible() for box in dialog.form.columns.values())
    choose(dialog.columns_table.boxes["Zeitspanne"], "Response time")
    import_dialog(qtbot, window).tabs.setCurrentWidget(dialog.types_table)
    assert dialog.tabs.tabText(3) == "Types (1 unknown)"
    choose(dialog.types_table.boxes["<b>Weekly check"], "Not an alarm")
    assert not import_dialog(qtbot, window).message.text()
    with qtbot.waitSignal(dialog.imported) as imported:
        push(dialog, "Import")
    history = imported.args[0]
    assert (history.arrived_s - history.moments_s).tolist() == [240]
    assert len(read_history(path, load_scenario(scenario.source)).buildings) == 1


def test_a_list_of_customers_opens_on_a_map_that_has_no_buildings(window, qtbot, tmp_path):
    folder = ROOT / "tests" / "formats" / "scenario-3"
    dialog = window.new_scenario()
    dialog.use_map(folder / "street.osm")
    qtbot.waitUntil(lambda: "no buildings" in dialog.status.text())
    dialog.take_file(folder / "buildings.csv")
    assert import_dialog(qtbot, dialog).preview.kept == 2
