"""The HTTP side of joining a desk: recognising it, logging in, and fetching from it."""

import asyncio
import ssl
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from http import HTTPStatus
from pathlib import Path
from typing import Self

import aiohttp

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import make_folder, write_private
from dispatchdesk.client.messages import Login
from dispatchdesk.remote import wire
from dispatchdesk.remote.addresses import DeskAddress, spaced

BROKEN = (aiohttp.ClientError, OSError, TimeoutError)
"""The errors of a link that could not be made, or that broke."""
DOWNLOAD_LIMIT = 2_500_000_000
_LOGIN = aiohttp.ClientTimeout(total=10, sock_connect=3)
_DOWNLOAD = aiohttp.ClientTimeout(total=None, sock_connect=3, sock_read=60)
_REPLY_LIMIT = 1000


class UnreachableError(InputError):
    """A desk gave no answer. It may be the standby."""


class BusyError(InputError):
    """A desk cannot take the window now, but may later."""


class UnpairedError(InputError):
    """A desk has a certificate that nobody vouches for. No password has been sent to it."""

    def __init__(self, desk: DeskAddress, *, changed: bool) -> None:
        """`desk` has the fingerprint that was presented."""
        self.desk, self.changed = desk, changed
        news = "has ANOTHER certificate than before" if changed else "is new to this computer"
        super().__init__(
            f"The desk at {desk} {news}. Pair with it only if its log or Feeds tab, or the "
            f"trainer's page, shows this fingerprint:\n{spaced(desk.fingerprint)}"
        )


@dataclass(frozen=True)
class DeskSession:
    """A session at one desk. It can be passed to a worker process."""

    desk: DeskAddress
    uses_tls: bool
    login: Login
    token: str

    @classmethod
    async def begin(
        cls, http: aiohttp.ClientSession, desk: DeskAddress, credentials: wire.Credentials
    ) -> Self:
        """Log in. The password goes in the clear only to this very computer."""
        try:
            if desk.is_loopback and not desk.fingerprint:
                with suppress(aiohttp.ServerDisconnectedError, aiohttp.ClientOSError):
                    return await cls._log_in(http, desk, False, credentials)
            with suppress(aiohttp.ServerFingerprintMismatch):
                if desk.fingerprint:
                    return await cls._log_in(http, desk, True, credentials)
            with suppress(aiohttp.ClientConnectorCertificateError):  # an authority may vouch for it
                return await cls._log_in(http, desk._replace(fingerprint=""), True, credentials)
            presented = desk._replace(fingerprint=await _fingerprint_of(desk))
        except (*BROKEN, ValueError) as error:
            raise UnreachableError(
                f"No desk answers at {desk}. Check the address, and that the desk is live with a "
                "port for operators."
            ) from error
        raise UnpairedError(presented, changed=bool(desk.fingerprint))

    @classmethod
    async def _log_in(
        cls, http: aiohttp.ClientSession, desk: DeskAddress, uses_tls: bool, given: wire.Credentials
    ) -> Self:
        url, data = _url(desk, uses_tls, "login"), wire.encode(given)
        async with http.post(
            url, data=data, ssl=_trust(desk), timeout=_LOGIN, allow_redirects=False
        ) as response:
            await _check(response)
            token, login = wire.decode(await _read(response, _REPLY_LIMIT), wire.Admission)
        return cls(desk, uses_tls, login, token)

    async def open_link(
        self, http: aiohttp.ClientSession, received: int
    ) -> aiohttp.ClientWebSocketResponse:
        async with asyncio.timeout(wire.SILENCE_S):
            return await http.ws_connect(
                _url(self.desk, self.uses_tls, f"link?received={received}"),
                headers=self._headers,
                ssl=_trust(self.desk),
                max_msg_size=0,
                timeout=aiohttp.ClientWSTimeout(ws_close=0.5),
            )

    async def fetch(self, http: aiohttp.ClientSession, path: str) -> bytearray:
        async with http.get(
            _url(self.desk, self.uses_tls, path),
            headers=self._headers,
            ssl=_trust(self.desk),
            timeout=_DOWNLOAD,
            allow_redirects=False,
        ) as response:
            await _check(response)
            return await _read(response, DOWNLOAD_LIMIT)

    @property
    def _headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.token}"}


def fetch_shift_file(session: DeskSession, name: str) -> Path:
    """Copy the desk's shift file into the cache, in place of earlier copies, and return it."""

    async def fetch() -> bytearray:
        async with aiohttp.ClientSession() as http:
            return await session.fetch(http, "shift")

    try:
        data = asyncio.run(fetch())
    except BROKEN as error:
        raise UnreachableError("The desk did not send the shift. Try again in a while.") from error
    make_folder(folder := user_folder("cache") / "joined")
    for earlier in folder.glob("*.shift"):
        with suppress(OSError):
            earlier.unlink()
    write_private(path := folder / f"{Path(name).stem}.shift", bytes(data))
    return path


def _url(desk: DeskAddress, uses_tls: bool, path: str) -> str:
    return f"{'https' if uses_tls else 'http'}://{desk}/{path}"


def _trust(desk: DeskAddress) -> aiohttp.Fingerprint | bool:
    """Return what aiohttp checks before it sends anything: the fingerprint, or else the signer."""
    return aiohttp.Fingerprint(bytes.fromhex(desk.fingerprint)) if desk.fingerprint else True


async def _check(response: aiohttp.ClientResponse) -> None:
    if response.status != HTTPStatus.OK:
        reason = (await response.content.read(_REPLY_LIMIT)).decode(errors="replace")
        if response.status in (HTTPStatus.FORBIDDEN, HTTPStatus.UPGRADE_REQUIRED):
            raise InputError(reason)
        if response.status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
            raise BusyError(reason)
        response.raise_for_status()


async def _read(response: aiohttp.ClientResponse, limit: int) -> bytearray:
    data = bytearray()
    async for chunk in response.content.iter_any():
        data += chunk
        if len(data) > limit:
            raise ValueError("the answer is too long")
    return data


async def _fingerprint_of(desk: DeskAddress) -> str:
    """Return the fingerprint of the certificate that a desk presents, without trusting it."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    async with asyncio.timeout(wire.SILENCE_S):
        _, writer = await asyncio.open_connection(desk.host, desk.port, ssl=context)
    certificate = writer.get_extra_info("ssl_object").getpeercert(binary_form=True)
    writer.transport.abort()
    return sha256(certificate).hexdigest()
