import shutil

from dispatchdesk.scenario.load import load_scenario
from tests.gui.hands import push
from tests.reference import ROOT


def test_one_click_gives_a_scenario_of_format_1_typical_times(window, open_desk, qtbot, tmp_path):
    shutil.copytree(ROOT / "tests" / "formats" / "scenario-1", tmp_path, dirs_exist_ok=True)
    open_desk(load_scenario(tmp_path / "all-keys.toml"))
    window.show_view("Trials")
    assert window.times_notice.isVisible()
    with qtbot.waitSignal(window.opened):
        push(window.times_notice, "Use typical times")
    assert window.workspace.scenario.settings.driving.times == "typical"
    assert not window.times_notice.isVisible()
