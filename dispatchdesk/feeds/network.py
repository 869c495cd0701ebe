"""The thread that serves the sockets, so that no sender ever holds up the desk."""

import asyncio
import errno
import os
import socket
import sys
import threading
from collections.abc import Callable, Container, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.connections import Connection, Connections
from dispatchdesk.feeds.http import HttpServer
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.panels.receiver import (
    IncomingFrame,
    PanelConnection,
    PanelDatagrams,
    Receiver,
)
from dispatchdesk.feeds.phones.server import PhoneServer

_BACKLOG = 256
_SWEEP_S = 1.0
_TRIES_FOR_A_FREE_PORT = 20


class Ports:
    """The sockets, bound. They come first, so that a port in use leaves no shift file behind."""

    def __init__(self, wanted: ListenAddress) -> None:
        self._wanted = wanted
        with ExitStack() as undo:
            self.tcp, self.udp = map(undo.enter_context, self._bind_both())
            self.http = None if wanted.gps_port is None else self._bind(wanted.gps_port)
            undo.pop_all()
        gps_port = self.http.getsockname()[1] if self.http else None
        self.listening = replace(wanted, dc09_port=self.tcp.getsockname()[1], gps_port=gps_port)

    def close(self) -> None:
        for bound in filter(None, (self.tcp, self.udp, self.http)):
            bound.close()

    def _bind_both(self, tries: int = _TRIES_FOR_A_FREE_PORT) -> tuple[socket.socket, ...]:
        tcp = self._bind(self._wanted.dc09_port)
        try:
            return tcp, self._bind(tcp.getsockname()[1], socket.SOCK_DGRAM)
        except InputError:
            tcp.close()
            if self._wanted.dc09_port or not tries:
                raise
        return self._bind_both(tries - 1)  # the port that was free for TCP is not for UDP

    def _bind(self, port: int, kind: socket.SocketKind = socket.SOCK_STREAM) -> socket.socket:
        host = self._wanted.host
        family = socket.AF_INET6 if host.version == 6 else socket.AF_INET
        try:
            with ExitStack() as undo:
                if kind is socket.SOCK_STREAM:
                    return socket.create_server((str(host), port), family=family, backlog=_BACKLOG)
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
                f"The desk cannot listen on {self._wanted.endpoint(port)} "
                f"({os.strerror(error.errno or 0)}). "
                + remedies.get(error.errno or 0, "Give an address of this computer.")
            ) from error


class NetworkThread:
    """What arrives waits in `receiver.calls` and `phones.fixes` for the desk's thread."""

    def __init__(
        self,
        ports: Ports,
        accounts: Container[str],
        token: str,
        knows_phone: Callable[[str], bool],
        limits: Limits,
    ) -> None:
        self.arrived = threading.Event()
        self._ports, self._connections = ports, Connections(_within_file_limit(limits))
        self.receiver = Receiver(self._connections, accounts, self._wake)
        self.phones = PhoneServer(self._connections, token, knows_phone, self._wake)
        # Not Windows's default loop, which stops reading datagrams once a reply has bounced.
        self._loop, self._stop = asyncio.SelectorEventLoop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="network", daemon=True)
        self._thread.start()

    def answer(self, replies: Sequence[tuple[IncomingFrame, bytes]]) -> None:
        def send() -> None:
            for call, reply in replies:
                call.answer(reply)

        self._loop.call_soon_threadsafe(send)

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()
        self._ports.close()

    def _wake(self) -> None:
        if not self.arrived.is_set():
            self.arrived.set()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        loop, ports = self._loop, self._ports
        datagrams, _ = await loop.create_datagram_endpoint(
            partial(PanelDatagrams, self.receiver), sock=ports.udp
        )
        listeners: tuple[tuple[Callable[[], Connection], socket.socket | None], ...] = (
            (partial(PanelConnection, self.receiver), ports.tcp),
            (HttpServer(self.phones.serve, self._connections, self.phones.traffic), ports.http),
        )
        servers = [
            await loop.create_server(protocol, sock=bound, backlog=_BACKLOG)
            for protocol, bound in listeners
            if bound
        ]
        while not self._stop.is_set():
            self._connections.drop_idle()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stop.wait(), _SWEEP_S)
        datagrams.close()
        for server in servers:
            server.close()
        await asyncio.sleep(0)  # connections that were just accepted
        self._connections.drop_all()
        await asyncio.sleep(0)


def _within_file_limit(limits: Limits) -> Limits:
    """Connections must never use up the files that the shift and the solver need."""
    if sys.platform == "win32":
        return replace(limits, connections=min(limits.connections, 200))  # select() takes 512
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    spare = 2 * _BACKLOG + 200  # a whole backlog is accepted before any connection is dropped
    if 0 <= soft < limits.connections + spare:
        soft = limits.connections + spare if hard < 0 else min(limits.connections + spare, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
        return replace(limits, connections=max(soft - spare, soft // 4))
    return limits
