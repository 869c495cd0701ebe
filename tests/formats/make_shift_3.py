"""Writes shift-3.shift, with every kind of event that format 3 adds. Once that format is released,
the file must stay as it is."""

from dataclasses import replace
from pathlib import Path

from dispatchdesk import load_scenario
from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene, Story
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.storage.journal import Journal


def signal(code, meaning, action, building, kind=AlarmType.UNSPECIFIED):
    return c.Receive(Signal("1", "1", 0, code, meaning, action, building, zone="3", type=kind))


BY_FEEDS = (c.Receive, c.CallForHelp, c.ReportRejection)
STORY = [
    (0, c.SignOn("Anna")),
    (0, c.SetOnTest(3, 100)),
    (1, signal("FA", "fire", "dispatch", 3, AlarmType.FIRE)),
    (2, signal("BA", "burglary", "dispatch", 14, AlarmType.BURGLARY)),
    (3, signal("FA", "fire", "dispatch", 14, AlarmType.FIRE)),
    (4, signal("BC", "cancel", "cancel", 14)),
    (5, c.CompleteStep(1, "Call the fire service")),
    (6, c.SendBackup(1, 1)),
    (300, c.RaiseAlarm(20, type=AlarmType.TAMPER)),
    (301, c.QueueJob(2, 1)),
    (302, c.ReleaseVehicle(1)),
    (303, c.AddNote(1, "Burnt toast")),
    (304, c.EndInspection(1, Resolution.USER_ERROR)),
    (305, c.CancelAlarm(2, Resolution.MISTAKE)),
    (306, c.ReopenAlarm(2)),
    (307, c.CallForHelp("V2", 1)),
    (308, c.AnswerCallForHelp("V2")),
    (309, c.ReportRejection("A sender at 127.0.0.1", "Its CRC is wrong.")),
    (310, c.RaiseAlarm(12, 5, story=Story(Reply.WRONG_PASSWORD, finds=Scene.REAL))),
    (311, c.Ring(3, Party.PREMISES)),
    (900, c.EndInspection(3, Resolution.REAL)),
    (901, c.TakeBreak(1, 600)),
    (902, c.SendToSite(0, 0)),
    (903, c.SetCrew(0, True)),
    (904, c.ReturnOrder(0)),
    (905, c.ReportTap(0, Tap("a", TapKind.ACCEPT, 905, 1))),
]


def write(path):
    scenario = load_scenario("grid").changed(vehicles=2, inspection_min=20)
    settings = scenario.settings.changed(types={"burglary": {"hold_min": 2}})
    setup = ShiftSetup(replace(scenario, settings=settings), Controls(MANUAL, 0.5, (12, 24), 0))
    run = setup.run()
    path.unlink(missing_ok=True)
    journal = Journal(path, setup, run)
    for at_s, command in STORY:
        run.advance(at_s, None)
        by = "" if isinstance(command, BY_FEEDS) else "Anna"
        if by:
            journal.note_action(command, by)
        run.execute(command, by)
    journal.close()


if __name__ == "__main__":
    write(Path(__file__).with_name("shift-3.shift"))
