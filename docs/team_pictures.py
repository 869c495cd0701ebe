"""The pictures of two operators on one desk, and of a class."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from PySide6.QtTest import QTest

from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.model.commands import Dispatch, TakeAlarm
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shift_thread import LiveShiftThread
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.training.classroom.classroom import Classroom
from tests.remote.links import PASSWORD, Window, connection_to, write_operators


def take_team(window: Any, wait_for: Callable[..., None], path: Path) -> None:
    operators = write_operators(Path(os.environ["DISPATCHDESK_HOME"]))
    listening = ListenAddress(0, operator_port=0)
    options = LiveOptions(ShiftOptions("town"), listening, demo=True, operators=operators)
    with closing(LiveShiftThread(options.prepare())) as desk:
        port = desk.call(lambda shift: shift.windows.listening.operator_port)
        dialog = window.joiner.join([DeskAddress("127.0.0.1", port)])
        dialog.name.setText("Ben")
        dialog.password.setText(PASSWORD)
        dialog.begin()
        wait_for(lambda: window.workspace.joined)
        shift_model = window.workspace.desk.shift_model
        wait_for(lambda: len(shift_model.state.alarms) > 2)
        first, second, *_ = shift_model.state.alarms
        with closing(Window(connection_to(port, "Anna"))) as anna:
            anna.do(TakeAlarm(second))
            shift_model.submit(TakeAlarm(first))
            shift_model.select(MapItem(ItemKind.ALARM, second))
            QTest.qWait(1000)
            window.save_picture(path)


def take_class(window: Any, wait_for: Callable[..., None], path: Path) -> None:
    """Five simulated trainees, of whom two are a team and one is slow."""
    window.show_view("Drills")
    view, folder = window.workspace.current, Path(os.environ["DISPATCHDESK_HOME"]) / "class"
    room = Classroom(ListenAddress(None, operator_port=12200), folder, None)
    room.folder, names = Path("class"), ("Anna", "Ben", "Cleo", "Dev", "Emil")
    view.show_classroom(room)  # it shows the short name of the folder
    room.folder, page = folder, view.classroom_page
    with ExitStack() as stack:
        links = [stack.enter_context(closing(connection_to(12200, x, room.code))) for x in names]
        wait_for(lambda: len(room.seats) == len(names))
        room.regroup([("Dev",), ("Emil",)], [("Dev", "Emil")])
        page.drill.setCurrentIndex(3)
        page.hints.setChecked(False)
        page.hand_out.trigger()
        wait_for(lambda: all(link.inbox.has_begun for link in links))
        trainees = list(map(Window, links))
        room.hold(False)
        for _ in range(100):
            QTest.qWait(100)
            for number, trainee in enumerate(trainees[:4]):
                trainee.poll()
                state = trainee.state
                if trainee.status.clock.paused:
                    trainee.submit(r.SetPaused(False))
                elif state.queue and state.idle and (number != 1 or state.last_alarm < 2):
                    trainee.submit(
                        Dispatch(state.queue[0][1], state.idle[number % len(state.idle)].index)
                    )
        window.save_picture(path)
    view.shut_down()
