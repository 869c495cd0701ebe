"""Finds a place with Nominatim and fetches its map from Overpass, within their usage policies."""

import gzip
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock

from dispatchdesk.base.cache import cached, digest, user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import replacing
from dispatchdesk.roads.osm.extract import MAP_LIMIT_MB, MARGIN_DEG
from dispatchdesk.roads.plane import Box
from dispatchdesk.tasks.progress import report

AREA_LIMIT_KM2 = 2500
GAP_S = 1.0
"""The pause before each request. Nominatim allows one request a second."""
RETRY_WAITS_S = (30.0, 60.0, 120.0)
_QUERY_S = 180
_REDIRECT_LIMIT = 6
_SMALLEST_DEG = 0.02
_WANTED = (
    *("way[highway]", "nwr[building]", "nwr[amenity=parking]", 'nwr["addr:housenumber"]'),
    *('way[route~"^(ferry|shuttle_train)$"]', 'way["addr:interpolation"]', "node[place]"),
    "relation[type=associatedStreet]",
    *('relation[type~"^restriction"]', 'wr[natural~"water|wood|coastline"]', "way[waterway]"),
    *(
        'wr[leisure~"park|garden|pitch"]',
        'wr[landuse~"forest|grass|industrial"]',
        "way[railway=rail]",
    ),
)


def _address(name: str, default: str) -> Any:
    return field(default_factory=lambda: os.environ.get(f"DISPATCHDESK_{name}") or default)


@dataclass(frozen=True)
class Services:
    nominatim: str = _address("NOMINATIM", "https://nominatim.openstreetmap.org/search")
    overpass: str = _address("OVERPASS", "https://overpass-api.de/api/interpreter")


@dataclass(frozen=True)
class GeocodedPlace:
    name: str
    box: Box


def find_place(text: str, services: Services) -> GeocodedPlace:
    """Return Nominatim's best match for a place name. A small place gets a box of about 2 km."""

    def ask() -> GeocodedPlace:
        report(f"Looking for {text}")
        with _request(
            "GET", services.nominatim, params={"q": text, "format": "jsonv2", "limit": 1}
        ) as reply:
            reply.read()
        try:
            if not (found := reply.json()):
                raise InputError(f"No place is called {text!r}. Add its country, or give a box.")
            south, north, west, east = map(float, found[0]["boundingbox"])
            name = str(found[0]["display_name"])
        except (ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"{services.nominatim} did not answer as Nominatim does. Check the address."
            ) from error
        up, across = (max(_SMALLEST_DEG - span, 0) / 2 for span in (north - south, east - west))
        return GeocodedPlace(
            name,
            Box(*(round(d, 7) for d in (south - up, west - across, north + up, east + across))),
        )

    return cached(GeocodedPlace, digest(services.nominatim, text.casefold().strip()), ask)


def download_map(box: Box, services: Services, path: Path | None = None) -> Path:
    """Download the box's map as an `.osm.gz` file, unless that file exists, and return its path."""
    path = path or maps_folder() / f"{digest(box)[:16]}.osm.gz"
    if path.exists():
        return path
    south, west, north, east = astuple(box)
    area_km2 = 111.2**2 * (north - south) * box.width * math.cos(math.radians((north + south) / 2))
    if area_km2 > AREA_LIMIT_KM2:
        raise InputError(
            f"That is {area_km2:,.0f} km², past the limit of {AREA_LIMIT_KM2:,} km² for a "
            "download. Give a smaller box, or use an extract as a file."
        )
    edges = (
        max(south - MARGIN_DEG, -90),
        max(west - MARGIN_DEG, -180),
        min(north + MARGIN_DEG, 90),
        min(east + MARGIN_DEG, 180),
    )
    bbox = ",".join(f"{edge:.7f}" for edge in edges)
    query = f"[out:xml][timeout:{_QUERY_S}][bbox:{bbox}];({';'.join(_WANTED)};);(._;>;);out body;"
    report("Asking for the map, which can take a few minutes")
    with (
        _request("POST", services.overpass, data={"data": query}) as reply,
        replacing(path) as scratch,
    ):
        size, tail = 0, b""
        with gzip.open(scratch, "wb", 3) as file:
            for chunk in reply.iter_bytes(1 << 19):
                size, tail = size + len(chunk), (tail + chunk)[-4000:]
                if size > 3e6 * MAP_LIMIT_MB:
                    raise InputError("The map is too large to download. Give a smaller box.")
                file.write(chunk)
                report(f"Downloading the map: {size / 1e6:.0f} MB")
        # A query that runs out of time or memory still has the status 200, and part of the data.
        if remark := re.search(rb"<remark>\s*(runtime error[^<]*)", tail):
            cause = remark[1].decode(errors="replace").strip()[:200]
            raise InputError(f"Overpass gave up ({cause}). Give a smaller box, or try later.")
        if not tail.rstrip().endswith(b"</osm>"):
            raise InputError(
                f"{services.overpass} did not send a whole map. Check the address, or try later."
            )
    return path


def maps_folder() -> Path:
    folder = user_folder("data") / "maps"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextmanager
def _redirected(method: str, url: str, **content: Any) -> Iterator[Any]:
    """Send a request, follow any redirects with the same method, and yield the reply.

    httpx's own redirects would turn a POST into a GET and lose the query.
    """
    import httpx

    target = httpx.URL(url)
    for _ in range(_REDIRECT_LIMIT):
        with httpx.stream(method, target, **content) as reply:
            if not reply.has_redirect_location:
                yield reply
                return
        target = reply.url.join(reply.headers["Location"])
    raise InputError(f"{url} redirects again and again. Check the address.")


@contextmanager
def _request(method: str, url: str, **content: Any) -> Iterator[Any]:
    """Send a request and yield its reply, retrying while the server is busy.

    Any other failure raises `InputError`. All of this user's processes send their requests one at a
    time, a second apart.
    """
    import httpx

    agent = {
        "User-Agent": f"DispatchDesk/{version('dispatchdesk')} (desktop "
        "application for alarm receiving centres)"
    }
    timeout = httpx.Timeout(_QUERY_S + 60, connect=15)
    try:
        with filelock.FileLock(maps_folder() / "download.lock"):
            for left in maps_folder().glob(".*.osm.gz"):  # of a download that was cancelled
                left.unlink()
            for wait_s in (*RETRY_WAITS_S, None):
                time.sleep(GAP_S)  # while holding the lock, so also after another process's request
                with _redirected(method, url, headers=agent, timeout=timeout, **content) as reply:
                    if reply.status_code == httpx.codes.OK:
                        yield reply
                        return
                asked = reply.headers.get("Retry-After", "")
                if wait_s is None or reply.status_code not in (429, 504):
                    raise InputError(
                        f"{url} answered with the status {reply.status_code}. "
                        "Try later, or use another server."
                    )
                pause_s = int(asked) if asked.isdecimal() else wait_s
                if pause_s > 600:
                    raise InputError(
                        f"{url} asks for a pause of {pause_s // 60} minutes. Try later."
                    )
                report(f"The server is busy; trying again in {pause_s:.0f} s")
                time.sleep(pause_s)
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        raise InputError(
            f"{url} cannot be reached ({error}). Check the network, or use a map file."
        ) from error
