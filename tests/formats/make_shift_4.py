"""Writes the two files with what format 4 adds. Do not run it once that format is released."""

import shutil
from contextlib import closing
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from dispatchdesk.allocation.tuning import START
from dispatchdesk.client.messages import Submission
from dispatchdesk.client.mode import Access
from dispatchdesk.client.requests import ShowSecrets, SkipTo
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import SYSTEM
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.model.scripted_calls import Reply, Story
from dispatchdesk.dispatch.model.signals import LinkStatus
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.load import load_scenario
from tests.clients import Person
from tests.feeds.crews import Page
from tests.feeds.desks import Desk
from tests.feeds.firm import Computer, Firm, customer
from tests.feeds.senders import frame

HERE = Path(__file__).parent


def write(path):
    scenario = load_scenario("grid").with_settings(
        fleet={"vehicles": 3, "hours": ["", "", "00:30-08:00"]},
        dispatch={"reassign": True, "handling_s": 45},
    )
    controls = Controls("static", 0.5, (0, 24, 12), 0, random_alarms=False, tuning=tuple(START))
    script = [c.TimedCommand(2400.0, c.RaiseAlarm(1))]  # the desk handles it, and V3 is on duty
    with closing(SimulatedShift(ShiftSetup(scenario, controls, script), 1)) as shift:
        shift.playback.paused = True
        operator = Person(shift, name="crew V1")
        operator.do(c.Adjust(advice=True))
        for at_s, accept in ((0, False), (1200, True)):  # V1 clears beside the alarm of V2
            operator.do(c.RaiseAlarm(0, 20))
            operator.do(c.RaiseAlarm(1, 60))
            operator.do(c.AddNote(shift.state.last_alarm, "An operator with an unlucky name"))
            operator.do(SkipTo(at_s + 21))
            operator.do(c.SettleReassignment(shift.state.last_alarm, accept))
            operator.do(SkipTo(at_s + 600))
            operator.do(c.SendToSite(0, 0, until_sent=True))
            operator.do(c.SendToSite(1, 24, until_sent=True))
            operator.do(SkipTo(at_s + 1200))
        operator.do(SkipTo(3500))
        operator.do(c.RaiseAlarm(7, type=AlarmType.BURGLARY, story=Story(Reply.WRONG_PASSWORD)))
        operator.do(c.Ring(shift.state.last_alarm, Party.PREMISES))
        operator.do(c.JudgeCall(shift.state.last_alarm, Reply.WRONG_PASSWORD))
        operator.do(SkipTo(3600))
    shutil.move(shift.journal.path, path)


def write_live(path, folder):
    firm, computer = Firm(folder), Computer()
    desk = Desk(folder, crew_port=0, source=firm.path, computer=computer)
    page, numbers = Page(desk.feed_hub.crews.links.address(0)), count(1)
    page.view()

    def signal(data, account="1001"):
        desk.ask(frame(account, data, next(numbers)))
        computer.wait(1)

    signal("NBA1")
    order = page.order()
    signal("NBC1")
    page.tap("arrived", order, age_s=1.5)  # it was there before the cancel
    signal("NBA1")
    page.tap("arrived", page.order())
    signal("NFA2")
    desk.execute(c.AcknowledgeThreats(2, 2))
    page.tap("seen", order := page.order())
    signal("NPA3")
    page.tap("cleared", order, resolution="false: user error", seen=2)
    for _ in range(21):
        signal("NBA1", "1005")
    desk.execute(c.UpdateReceiver("192.0.2.1:1025", LinkStatus.OK))
    desk.execute(c.SetRadio(3, True))
    window = desk.do(lambda: desk.shift.connect(Access.OPERATOR, "Anna"))
    for number, command in enumerate((c.TakeAlarm(max(desk.state.alarms)), ShowSecrets(0))):
        window.send(Submission(number, SYSTEM, command))
        window.receive(20)
    window.close()
    firm.buildings[1:2] = [customer(9, 7)]
    firm.save()
    desk.apply_change()
    computer.set_by(3600)
    for _ in range(15):
        desk.do(lambda: computer.wait(9))
    desk.close()
    shutil.move(desk.path, path)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        write_live(HERE / "shift-4-live.shift", Path(scratch))
    write(HERE / "shift-4.shift")
