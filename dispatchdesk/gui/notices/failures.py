"""An error in the window gives a message and a line in the log file, and the shift goes on."""

import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.gui.background import UNEXPECTED


def log_path() -> Path:
    return user_folder("data") / "dispatchdesk.log"


def report_failures(warn: Callable[[str], None]) -> None:
    log = logging.getLogger("dispatchdesk")
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=2_000_000, backupCount=1, encoding="utf-8"
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(name)s %(message)s"))
        log.addHandler(handler)

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, DispatchDeskError):
            warn(str(error))
        else:
            log.error("Unexpected error", exc_info=(kind, error, trace))
            warn(UNEXPECTED)

    sys.excepthook = hook
