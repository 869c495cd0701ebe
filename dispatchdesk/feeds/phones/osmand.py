"""The OsmAnd protocol: a position as the parameters of a request, or as Traccar Client's JSON."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote

import msgspec

_KNOT_MPS = 1852 / 3600
_MILLISECONDS_FROM = 1e11
_ID_LIMIT = 64
_POSITION = ("lat", "lon", "location")
_JSON_ID = re.compile(rb'"device_id"\s*:\s*"?([^",}]*)')
_JSON_SOS = re.compile(rb'"alarm"\s*:\s*"sos"', re.IGNORECASE)


class FixError(ValueError):
    """A phone's request is unusable. The error's text says why, and never quotes the request."""


class Fix(NamedTuple):
    """One GPS position that a phone has reported."""

    phone: str
    lat: float
    lon: float
    taken: float
    """When the position was measured, in seconds since 1970."""
    speed_mps: float | None = None
    bearing_deg: float | None = None
    """Clockwise from north."""
    accuracy_m: float | None = None


class _Coordinates(msgspec.Struct):
    latitude: float
    longitude: float
    speed: float | None = None
    heading: float | None = None
    accuracy: float | None = None


class _Location(msgspec.Struct):
    coords: _Coordinates | None = None
    timestamp: str | float | None = None


class _Posting(msgspec.Struct):
    device_id: str | int
    location: _Location | None = None


def split_target(target: bytes) -> tuple[str, dict[str, str]]:
    """A request's path and parameters."""
    path, _, query = target.decode(errors="replace").partition("?")
    # An app that adds its own query to an address that has one already writes a second `?`.
    return unquote(path), dict(parse_qsl(query.replace("?", "&")))


def read_fix(query: Mapping[str, str], body: bytes, now: float) -> Fix | None:
    """Return the fix in a request, or None for a heartbeat or a phone with no position."""
    if body.lstrip().startswith(b"{"):
        return _from_json(body, now)
    given = _parameters(query, body)
    phone = _phone(given.get("id") or given.get("deviceid") or "")
    if given.get("valid", "").lower() in ("false", "0") or not any(map(given.get, _POSITION)):
        return None
    lat, _, lon = given.get("location", "").partition(",")
    speed = _measure(given.get("speed"))
    return _fix(
        phone,
        given.get("lat", lat),
        given.get("lon", lon),
        _moment(given.get("timestamp"), now),
        speed and speed * _KNOT_MPS,
        _measure(given.get("bearing") or given.get("heading")),
        _measure(given.get("accuracy")),
    )


def read_heartbeat(query: Mapping[str, str], body: bytes) -> str:
    """Return the id in a request that has no position, or "" if it has none."""
    found = _JSON_ID.search(body) if body.lstrip().startswith(b"{") else None
    given = {"id": found[1].decode(errors="replace")} if found else _parameters(query, body)
    return (given.get("id") or given.get("deviceid") or "").strip()


def read_sos(query: Mapping[str, str], body: bytes) -> str | None:
    """Return the phone's id if the request is an SOS, even with a bad position; else None."""
    if body.lstrip().startswith(b"{"):
        phone = _JSON_ID.search(body)
        given = {"id": phone[1].decode(errors="replace") if phone else ""}
        given["alarm"] = "sos" if _JSON_SOS.search(body) else query.get("alarm", "")
    else:
        given = _parameters(query, body)
    if given.get("alarm", "").strip().lower() != "sos":
        return None
    try:
        return _phone(given.get("id") or given.get("deviceid") or "")
    except FixError:
        return "with no id"


def _parameters(query: Mapping[str, str], body: bytes) -> dict[str, str]:
    return dict(parse_qsl(body.decode(errors="replace").strip())) | dict(query)


def _from_json(body: bytes, now: float) -> Fix | None:
    try:
        posting = msgspec.json.decode(body, type=_Posting, strict=False)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise FixError("Send JSON with device_id and location.coords.") from None
    if not (posting.location and (at := posting.location.coords)):
        return None
    return _fix(
        _phone(str(posting.device_id)),
        at.latitude,
        at.longitude,
        _moment(posting.location.timestamp, now),
        *map(_measure, (at.speed, at.heading, at.accuracy)),
    )


def _fix(
    phone: str, lat: str | float, lon: str | float, taken: float, *measures: float | None
) -> Fix | None:
    lat, lon = _number(lat), _number(lon)
    if not (-90 <= lat <= 90 and -180 <= lon <= 180):
        raise FixError("Send lat and lon in degrees.")
    return Fix(phone, lat, lon, taken, *measures) if lat or lon else None


def _phone(text: str) -> str:
    if not (0 < len(text := text.strip()) <= _ID_LIMIT and text.isprintable()):
        raise FixError(f"Send an id of up to {_ID_LIMIT} characters.")
    return text


def _number(value: str | float) -> float:
    try:
        return float(value)
    except ValueError:
        return math.nan


def _measure(value: str | float | None) -> float | None:
    """Return a finite, non-negative number, or else None. Phones send -1 for unknown."""
    number = math.nan if value is None else _number(value)
    return number if 0 <= number < math.inf else None


def _moment(value: str | float | None, now: float) -> float:
    if value is None:
        return now
    if 0 <= (number := _number(value)) < math.inf:
        return number / 1000 if number >= _MILLISECONDS_FROM else number
    text = str(value).strip()
    if "T" in text:
        text = text.replace(" ", "+")  # the sign of an offset that was not escaped
    try:
        moment = datetime.fromisoformat(text)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        raise FixError("Send a timestamp in seconds, milliseconds or ISO 8601.") from None
