"""The offer to resume a shift that was cut off."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.widgets.notice import Notice
from dispatchdesk.gui.widgets.parts import Action
from dispatchdesk.shifts.storage.format import Header
from dispatchdesk.shifts.storage.locks import interrupted_shift, leave_finished
from dispatchdesk.shifts.storage.read import read_header


def offer_to_resume(question: Notice, resume: Callable[[Path, Header], None]) -> None:
    if not (path := interrupted_shift()):
        return
    leave = Action(question, "Leave it", partial(leave_finished, path), hint="The file is kept")
    try:
        header = read_header(path)
    except InputError as error:
        question.offer(f"A shift was cut off, and cannot be resumed. {error}", leave)
        return
    kind = "shift" if not header.live else "demo" if header.live.demo else "live shift"
    name = (header.name or Path(header.source).stem)[:80]
    question.offer(
        f"The {kind} in {name}, begun on {header.begun[:10]} at "
        f"{header.begun[11:16]}, was cut off. "
        "Resume it, with its open alarms and its vehicles where they were?",
        Action(question, "Resume", partial(resume, path, header)),
        leave,
    )
