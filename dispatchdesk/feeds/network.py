"""The thread that serves the sockets, so that no sender ever holds up the desk."""

import asyncio
import socket
import ssl
import sys
import threading
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from dispatchdesk.feeds.connections import Connection, Connections
from dispatchdesk.feeds.crews.links import CrewLinks
from dispatchdesk.feeds.crews.server import CrewServer
from dispatchdesk.feeds.http import HttpServer
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.panels.receiver import (
    IncomingFrame,
    PanelConnection,
    PanelDatagrams,
    Receiver,
)
from dispatchdesk.feeds.phones.server import PhoneServer
from dispatchdesk.feeds.ports import BACKLOG, Ports
from dispatchdesk.feeds.receivers.link import IncomingLine, ReceiverLink
from dispatchdesk.feeds.settings import FeedSettings

_SWEEP_S = 1.0


class NetworkThread:
    """Serves all the feeds' sockets on an asyncio loop in a background thread.

    Messages are queued in `receiver`, `receiver_links`, `phones` and `crews` until the shift's
    thread takes them.
    """

    def __init__(
        self,
        ports: Ports,
        accounts: Container[str],
        settings: FeedSettings,
        knows_phone: Callable[[str], bool],
        limits: Limits,
        wake: Callable[[], None],
        crew_links: CrewLinks | None,
        crew_tls: Callable[[], ssl.SSLContext] | None,
    ) -> None:
        self._ports, self._connections = ports, Connections(_within_file_limit(limits))
        self.receiver = Receiver(self._connections, accounts, wake)
        self.phones = PhoneServer(self._connections, settings.trackers.token, knows_phone, wake)
        self.crews = CrewServer(self._connections, crew_links, wake) if crew_links else None
        self.receiver_links = [
            ReceiverLink(number, address, settings.receivers.silent_s, wake)
            for number, address in enumerate(ports.listening.receivers, 1)
        ]
        self._crew_tls = crew_tls
        self.may_answer: Callable[[], bool] = lambda: True
        """Asked just before each reply, since the desk may have stalled and been replaced."""
        # Not Windows's default loop, which stops reading datagrams once a reply has bounced.
        self._loop, self._stop = asyncio.SelectorEventLoop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="network", daemon=True)
        self._thread.start()

    def answer(self, replies: Sequence[tuple[IncomingFrame | IncomingLine, bytes]]) -> None:
        def send() -> None:
            for call, reply in replies:
                call.answer(reply if self.may_answer() else b"")

        self.call(send)

    def call(self, function: Callable[[], None]) -> None:
        """Schedule a function to run in the network thread."""
        self._loop.call_soon_threadsafe(function)

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()
        self._ports.close()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        loop, ports = self._loop, self._ports
        datagrams = None
        if ports.udp:
            protocol = partial(PanelDatagrams, self.receiver)
            datagrams, _ = await loop.create_datagram_endpoint(protocol, sock=ports.udp)
        links = [asyncio.create_task(link.keep_connected()) for link in self.receiver_links]
        listeners: tuple[tuple[Callable[[], Connection], socket.socket | None], ...] = (
            (partial(PanelConnection, self.receiver), ports.tcp),
            (HttpServer(self.phones.serve, self._connections, self.phones.traffic), ports.http),
        )
        if crews := self.crews:
            pages = HttpServer(crews.serve, self._connections, crews.traffic, self._crew_tls)
            listeners += ((pages, ports.crews),)
        servers = [
            await loop.create_server(protocol, sock=bound, backlog=BACKLOG)
            for protocol, bound in listeners
            if bound
        ]
        while not self._stop.is_set():
            self._connections.drop_idle()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stop.wait(), _SWEEP_S)
        for link in links:
            link.cancel()
        if datagrams:
            datagrams.close()
        for server in servers:
            server.close()
        await asyncio.sleep(0)  # connections that were just accepted
        self._connections.drop_all()
        await asyncio.sleep(0)


def _within_file_limit(limits: Limits) -> Limits:
    """Fit the connection limit to the process's open-file limit, raising that if possible.

    Some file descriptors are kept spare for the shift file and the solver.
    """
    if sys.platform == "win32":
        return replace(limits, connections=min(limits.connections, 200))  # select() takes 512
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    spare = 2 * BACKLOG + 200  # a whole backlog is accepted before any connection is dropped
    if 0 <= soft < limits.connections + spare:
        soft = limits.connections + spare if hard < 0 else min(limits.connections + spare, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
        return replace(limits, connections=max(soft - spare, soft // 4))
    return limits
