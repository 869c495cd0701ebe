"""A shared desk in a thread of the window's process. The window joins it like any other."""

import logging
import threading
from pathlib import Path
from secrets import token_hex

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.client.mode import Access
from dispatchdesk.feeds.address import LOOPBACK, ListenAddress
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shared_desk import SharedDesk
from dispatchdesk.remote.server.accounts import SharedCode
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.remote.wire import Credentials

_log = logging.getLogger(__name__)


class BackgroundDesk:
    """Runs a `SharedDesk` until it is closed. `failure` says why it could not start, if so."""

    def __init__(self, options: LiveOptions) -> None:
        self.options, self.failure, self._stopping = options, "", False
        self.credentials: Credentials | None = None
        """The login of this computer's window, if the desk has no operators file."""
        if not (gate := options.gate()):
            self.credentials = Credentials("", token_hex(16))
            code = SharedCode(self.credentials.password, Access.SUPERVISOR, needs_name=False)
            gate = Gate(ListenAddress(None, address=LOOPBACK), code)
        self.desk = SharedDesk(options, gate, headless=False)
        self._thread = threading.Thread(target=self._run, name="live shift", daemon=True)
        self._thread.start()

    @property
    def source(self) -> str:
        """The sample or the file of the desk's scenario, or empty if a shift file holds it."""
        source = self.options.shift.source if self.options.shift else ""
        return str(Path(source).resolve()) if Path(source).is_file() else source

    @property
    def state(self) -> str:
        """What the desk is doing while it is not active, or else nothing."""
        return self.failure or self.desk.state

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive() and not self._stopping

    def close(self) -> None:
        self._stopping = True
        self._thread.join()

    def _run(self) -> None:
        try:
            for lines in self.desk.run(lambda: self._stopping):
                if not self.desk.is_active:  # the shift file has the active desk's lines
                    _log.warning("%s", "\n".join(lines))
        except DispatchDeskError as error:
            self.failure = str(error)
        except Exception:  # noqa: BLE001  (logged and shown)
            _log.exception("The desk failed")
            self.failure = "An unexpected error has stopped the desk. See the log file."
