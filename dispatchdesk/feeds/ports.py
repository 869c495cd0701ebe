"""The sockets on which a live desk listens."""

import errno
import os
import socket
from contextlib import ExitStack
from dataclasses import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.settings import CrewSettings

BACKLOG = 256
_TRIES_FOR_A_FREE_PORT = 20


class Ports:
    """Binds the listening sockets. `listening` holds the port numbers that they got.

    They are bound before the shift file is created, so a port in use leaves no file behind.
    """

    def __init__(self, wanted: ListenAddress, crews: CrewSettings) -> None:
        self.tcp = self.udp = self.http = self.crews = self.operators = None
        with ExitStack() as bound:
            if wanted.dc09_port is not None:
                self.tcp, self.udp = map(bound.enter_context, _bind_both(wanted))
            if wanted.gps_port is not None:
                self.http = bound.enter_context(bind(wanted, wanted.gps_port))
            if wanted.crew_port is not None:
                self.crews = bound.enter_context(bind(wanted.for_crews(crews), wanted.crew_port))
            if wanted.operator_port is not None:
                self.operators = bound.enter_context(bind(wanted.for_windows, wanted.operator_port))
            self.close = bound.pop_all().close
        self.listening = replace(
            wanted,
            dc09_port=self.tcp.getsockname()[1] if self.tcp else None,
            gps_port=self.http.getsockname()[1] if self.http else None,
            crew_port=self.crews.getsockname()[1] if self.crews else None,
            operator_port=self.operators.getsockname()[1] if self.operators else None,
        )


def _bind_both(
    wanted: ListenAddress, tries: int = _TRIES_FOR_A_FREE_PORT
) -> tuple[socket.socket, ...]:
    tcp = bind(wanted, wanted.dc09_port or 0)
    try:
        return tcp, bind(wanted, tcp.getsockname()[1], socket.SOCK_DGRAM)
    except InputError:
        tcp.close()
        if wanted.dc09_port or not tries:
            raise
    return _bind_both(wanted, tries - 1)  # the port that was free for TCP is not for UDP


def bind(
    wanted: ListenAddress, port: int, kind: socket.SocketKind = socket.SOCK_STREAM
) -> socket.socket:
    host = wanted.host
    family = socket.AF_INET6 if host.version == 6 else socket.AF_INET
    try:
        with ExitStack() as undo:
            if kind is socket.SOCK_STREAM:
                return socket.create_server((str(host), port), family=family, backlog=BACKLOG)
            bound = undo.enter_context(socket.socket(family, kind))
            bound.bind((str(host), port))
            undo.pop_all()
            return bound
    except OSError as error:
        remedies = {
            errno.EADDRINUSE: "Stop the program that has it, or give another port.",
            errno.EACCES: "Give a port above 1023.",
        }
        raise InputError(
            f"The desk cannot listen on {wanted.endpoint(port)} "
            f"({os.strerror(error.errno or 0)}). "
            + remedies.get(error.errno or 0, "Give an address of this computer.")
        ) from error
