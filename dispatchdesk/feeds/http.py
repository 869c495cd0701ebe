"""aiohttp's server on connections that keep the feeds' limits, with or without TLS."""

import asyncio
import logging
import ssl
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import TypeAlias, cast

from aiohttp import HttpVersion11, web
from aiohttp.http import HttpProcessingError
from aiohttp.http_exceptions import LineTooLong

from dispatchdesk.feeds.connections import Connection, Connections, Traffic

REQUEST_LIMIT = 16_384
"""The size limit in bytes for a request's head, and separately for its body."""
Serve: TypeAlias = Callable[[web.BaseRequest, bytes], Awaitable[web.StreamResponse]]
"""Answers a request and its body. A body past the limit comes cut off, but still too long."""
_TURNS_TO_ANSWER = 8

_log = logging.getLogger(__name__)
# aiohttp's own lines quote the requests that it cannot read, and so their tokens.
_SILENT = logging.Logger("aiohttp", logging.CRITICAL + 1)


class HttpServer:
    """An asyncio protocol factory for HTTP connections, which passes each request to `serve`.

    A connection is closed after an error response or an oversized body.
    """

    def __init__(
        self,
        serve: Serve,
        connections: Connections,
        traffic: Traffic,
        tls: Callable[[], ssl.SSLContext] | None = None,
        *,
        streams: bool = False,
    ) -> None:
        """`tls` gives the context for each new connection, so that a certificate can be renewed.

        With `streams`, a response waits for a slow reader, who would otherwise be dropped.
        """
        self.streams = streams
        self.connections, self.traffic, self.tls = connections, traffic, tls
        self._serve = serve
        self.server = web.Server(self._handle, handler_cancellation=True)

    def __call__(self) -> Connection:
        return _HttpConnection(self)

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        connection = connection_of(request)
        head_bytes = len(request.raw_path) + sum(len(a) + len(b) for a, b in request.raw_headers)
        if head_bytes > REQUEST_LIMIT:
            raise LineTooLong("")
        body = await _read_body(request)
        response = await self._serve(request, body)
        if response.status < HTTPStatus.BAD_REQUEST and len(body) <= REQUEST_LIMIT:
            connection.note_sound_message()
        else:
            response.force_close()
        return response


def connection_of(request: web.BaseRequest) -> Connection:
    return cast("_RequestHandler", request.protocol).connection


async def _read_body(request: web.BaseRequest) -> bytes:
    waits = request.headers.get("Expect", "").lower() == "100-continue"
    if waits and request.version == HttpVersion11 and request.transport:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
    body = b""
    while len(body) <= REQUEST_LIMIT and (more := await request.content.readany()):
        body += more
    return body


class _RequestHandler(web.RequestHandler):
    def __init__(self, http: HttpServer, connection: Connection) -> None:
        super().__init__(
            http.server,
            loop=asyncio.get_running_loop(),
            logger=_SILENT,
            access_log=_SILENT,
            max_line_size=REQUEST_LIMIT,
            max_field_size=REQUEST_LIMIT,
            lingering_time=0,
            auto_decompress=False,
        )
        self.connection = connection

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = HTTPStatus.INTERNAL_SERVER_ERROR,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        """Return an error response. Neither it nor the log quotes the request."""
        if isinstance(exc, HttpProcessingError | web.RequestPayloadError | ConnectionError):
            self.connection.traffic.unsound += 1
            status = 431 if isinstance(exc, LineTooLong) else HTTPStatus.BAD_REQUEST
        else:
            _log.error("A request could not be served", exc_info=exc)
        response = web.Response(status=status)
        response.force_close()
        return response


class _HttpConnection(Connection):
    """An HTTP connection that counts against the limits even during its TLS handshake."""

    def __init__(self, http: HttpServer) -> None:
        super().__init__(http.connections, http.traffic)
        self._http, self._early = http, b""
        self._handler: _RequestHandler | None = None
        self._task: asyncio.Task[None] | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self._http.tls:
            self.transport.pause_reading()
            self._task = asyncio.create_task(self._secure(self._http.tls()))
        else:
            self._begin(self.transport)

    def received(self, data: bytes) -> None:
        if self._handler:
            self._handler.data_received(data)
        else:
            self._early += data

    def eof_received(self) -> bool:
        """Keep a half-closed connection open long enough to answer, unless it uses TLS."""
        if not self._http.tls:
            self._task = asyncio.create_task(self._close_once_answered())
        return not self._http.tls

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._handler:
            self._handler.connection_lost(exc)

    def pause_writing(self) -> None:
        if self._http.streams and self._handler:
            self._handler.pause_writing()
        else:
            super().pause_writing()

    def resume_writing(self) -> None:
        if self._http.streams and self._handler:
            self._handler.resume_writing()

    def _begin(self, transport: asyncio.Transport) -> None:
        self._handler = _RequestHandler(self._http, self)
        self._handler.connection_made(transport)
        if self._early:
            self._handler.data_received(self._early)

    async def _secure(self, tls: ssl.SSLContext) -> None:
        loop, secured = asyncio.get_running_loop(), None
        try:
            if not self.transport.is_closing():
                secured = await loop.start_tls(self.transport, self, tls, server_side=True)
        except OSError:
            self.traffic.unsound += 1
        if secured and not self.transport.is_closing():
            self._begin(secured)
        else:
            self.drop()

    async def _close_once_answered(self) -> None:
        for _ in range(_TURNS_TO_ANSWER):
            await asyncio.sleep(0)
        self.transport.close()
