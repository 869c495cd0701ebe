"""The frames of SIA DC-09.

    LF crc 0LLL "ID" seq [Rreceiver] Lline [#account] [data] [more]... [_HH:MM:SS,MM-DD-YYYY] CR

The CRC and the length are of the body: the bytes from the first quote up to the CR. With a `*`
before the ID, all that follows the first `[` is encrypted. The CRC is four hex digits, or from some
panels two bytes, which are answered in kind.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from dispatchdesk.feeds.panels.cipher import Key

SIA, CONTACT_ID, LINK_TEST = "SIA-DCS", "ADM-CID", "NULL"
FRAME_LIMIT = 0xFFF + 10
"""The size of the longest frame in bytes: the most that `0LLL` can announce, plus the framing."""

_HEADER = re.compile(
    r'"(\*?)([A-Z0-9-]{1,16})"'
    r"(([0-9A-Fa-f]{4})(?:R[0-9A-Fa-f]{0,6})?(?:L[0-9A-Fa-f]{0,6})?(?:#([0-9A-Za-z]{0,16}))?)\["
)
# Either byte of a two-byte CRC may be an LF or a CR.
_LINE = re.compile(rb'\n(..[0-9A-Fa-f]{4}"[^\r\n]*|[^\r\n]{3,})\r', re.DOTALL)
_ACCOUNT = re.compile(rb"#([0-9A-Za-z]{1,16})\[")
_TIME_FORMAT = "_%H:%M:%S,%m-%d-%Y"
_TIME = re.compile(r"\]_(\d\d):(\d\d):(\d\d),(\d\d)-(\d\d)-(\d{4})\Z", re.ASCII)


class FrameError(ValueError):
    """A frame is malformed. The error's text says how, and never quotes the frame."""


class Frame(NamedTuple):
    """A DC-09 frame with its header parsed, and its content not yet decrypted or read."""

    kind: str
    encrypted: bool
    routing: str
    """Sequence, receiver, line and account exactly as they came, for the reply to echo."""
    sequence: str
    account: str
    """Empty if the panel names its account only in the data."""
    rest: str
    """All that follows the first `[`."""
    binary_crc: bool = False


class Content(NamedTuple):
    data: str
    sent: float | None
    """The panel's timestamp in seconds since 1970, or None if it is missing or invalid."""


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_of_byte(value) for value in range(256)]


def crc16(data: bytes) -> int:
    """CRC-16/ARC."""
    crc, table = 0, _CRC_TABLE
    for byte in data:
        crc = (crc >> 8) ^ table[(crc ^ byte) & 0xFF]
    return crc


class Splitter:
    """Finds the frames in a stream, however it was cut into reads. What is between them is
    skipped, and never more than one frame's worth is held."""

    def __init__(self) -> None:
        self._begun = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Take more bytes, and return each frame that they complete, without its LF and CR."""
        stream, lines, end = self._begun + data, [], 0
        for found in _LINE.finditer(stream):
            lines.append(found[1])
            end = found.end()
        start = stream.rfind(b"\n", end)
        waits = start >= 0 and len(stream) - start < FRAME_LIMIT
        self._begun = stream[max(start - 2, end) :] if waits else b""
        return lines


def claimed_account(line: bytes) -> str:
    """The account that a frame which `parse` refuses seems to be from, or empty."""
    found = _ACCOUNT.search(line, 0, 80)
    return found[1].decode() if found else ""


def parse(line: bytes) -> Frame:
    """Parse a line from a `Splitter`. Raise FrameError if its length, CRC or header is wrong."""
    binary_crc = line[6:7] == b'"'
    at = 2 if binary_crc else 4
    crc, length, body = line[:at], line[at : at + 4], line[at + 4 :]
    if len(line) + 2 > FRAME_LIMIT or length.upper() != b"%04X" % len(body):
        raise FrameError("its length is wrong")
    if (crc if binary_crc else crc.upper()) != _crc_field(body, binary_crc):
        raise FrameError("its CRC is wrong")
    text = body.decode("latin-1")
    if not (header := _HEADER.match(text)):
        raise FrameError("its header is not that of DC-09")
    star, kind, routing, sequence, account = header.groups()
    rest = text[header.end() :]
    return Frame(kind, bool(star), routing, sequence.upper(), account or "", rest, binary_crc)


def content_of(frame: Frame, key: Key | None = None) -> Content:
    """Return a frame's first data block and its timestamp, decrypted with `key` if given.

    Further blocks, such as a MAC address, are ignored.
    """
    rest = frame.rest
    if key:
        try:
            rest = key.decrypt(rest)
        except ValueError:
            raise FrameError("its encrypted part is not whole blocks in hex") from None
    data, closed, _ = rest.partition("]")
    stamp, sent = _TIME.search(rest), None
    if key:
        if not stamp:
            raise FrameError("it was encrypted with another key, or bears no time")
        data = data.partition("|")[2]  # the padding ends at the first bar
    elif not closed:
        raise FrameError("its data has no end")
    if stamp:
        hour, minute, second, month, day, year = map(int, stamp.groups())
        with suppress(ValueError):  # a panel whose clock was never set still has alarms
            sent = datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    return Content(data, sent)


def message(
    kind: str, routing: str, data: str, key: Key | None, now: float, binary_crc: bool = False
) -> bytes:
    """Build a frame to send. With a key, it is encrypted and carries the timestamp `now`."""
    if key is None:
        return _framed(f'"{kind}"{routing}[{data}]', binary_crc)
    block = f"|{data}]" if data else "]"
    return _framed(f'"*{kind}"{routing}[{key.encrypt(block + _stamp(now))}', binary_crc)


def ack(frame: Frame, key: Key | None, now: float) -> bytes:
    return message("ACK", frame.routing, "", key, now, frame.binary_crc)


def duh(frame: Frame) -> bytes:
    return _framed(f'"DUH"{frame.routing}[]', frame.binary_crc)


def nak(frame: Frame, now: float) -> bytes:
    """Build a NAK reply. It carries the desk's time, so the panel can correct its timestamp."""
    return _framed(f'"NAK"0000R0L0A0[]{_stamp(now)}', frame.binary_crc)


def _stamp(now: float) -> str:
    return datetime.fromtimestamp(now, UTC).strftime(_TIME_FORMAT)


def _crc_field(body: bytes, binary: bool) -> bytes:
    return crc16(body).to_bytes(2) if binary else b"%04X" % crc16(body)


def _framed(text: str, binary_crc: bool) -> bytes:
    body = text.encode("latin-1")
    return b"\n%b%04X%b\r" % (_crc_field(body, binary_crc), len(body), body)
