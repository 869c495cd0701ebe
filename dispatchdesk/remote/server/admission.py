"""What stands between the network and a shift: the accounts, and the certificate."""

import socket
import time
from pathlib import Path

from dispatchdesk.feeds.address import LOOPBACK, ListenAddress
from dispatchdesk.feeds.tls import FOR_OPERATORS, Certificate
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.remote.server.accounts import Accounts, OperatorsFile, SharedCode
from dispatchdesk.remote.server.own_certificate import own_certificate


class Gate:
    """The accounts and the certificate of a server, which follow their files when those change.

    Beyond loopback there is always a certificate: the centre's, or else this computer's own.
    """

    def __init__(self, listening: ListenAddress, accounts: Path | SharedCode) -> None:
        """`accounts` is an operators file, or a code that everyone uses."""
        self._file: OperatorsFile | None = None
        self.accounts: Accounts
        if isinstance(accounts, Path):
            self.accounts = self._file = OperatorsFile(accounts)
            self.wrong_login = "The name or the password is wrong. Type them again."
        else:
            self.accounts = accounts
            self.wrong_login = (
                "The class code is wrong. As the password, type the code that the trainer has."
            )
        self.certificate: Certificate | None = None
        if self._file and self._file.settings.certificate:
            self.certificate = Certificate(self._file.settings, FOR_OPERATORS)
        elif not listening.host.is_loopback:
            self.certificate = Certificate(own_certificate(), FOR_OPERATORS)

    @property
    def has_accounts(self) -> bool:
        return self._file is not None

    @property
    def fingerprint(self) -> str:
        return self.certificate.fingerprint if self.certificate else ""

    @property
    def warnings(self) -> list[str]:
        """The standing warnings about a broken operators file or an expiring certificate."""
        problem = self._file.problem if self._file else ""
        return [problem, self.certificate.warning(time.time()) if self.certificate else ""]

    def address(self, listening: ListenAddress, *, from_here: bool = False) -> DeskAddress:
        """Return the address by which other computers, or else this one, reach the server."""
        host = str(listening.host)
        if listening.host.is_unspecified:
            loopback = "::1" if listening.host.version == 6 else LOOPBACK
            host = loopback if from_here else socket.gethostname()
        return DeskAddress(host, listening.operator_port or 0, self.fingerprint)

    def reload(self) -> None:
        if self._file:
            self._file.reload()
            if self.certificate:
                self.certificate.check(self._file.settings)
