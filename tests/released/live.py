"""Scripted conversations with a live desk, whose answers and log lines are pinned."""

import hashlib
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor, wait

from tests.released import shifts
from tests.released.live_desk import CrewPage, LiveDesk, read_links
from tests.released.support import copy_of_release_files

PAGE_FILES = ("/", "/page.css", "/page.js", "/desk.js", "/device.js", "/offline.js")
TAP = {"id": "0123456789abcdef", "kind": "delivered", "age_s": 1, "order": "", "note": ""}
TAP |= {"resolution": None}
POSITION = {"lat": 50.0179775, "lon": -20.0279061, "age_s": 0, "speed_mps": 0, "bearing_deg": 90}
POSITION |= {"accuracy_m": 5}
STORED_SOS = "5050505050505050"
"""The id of the tap with which V1 calls for help in the live shifts of release 1.1."""
_OPAQUE = ("version", "now_s", "refusal")
_OF_THE_MOMENT = ("key", "deadline_s", "soonest_s", "break_ends_s")


def new_shift(folder):
    """Work a new shift through every route, and return the answers, the links and the log."""
    scenario = copy_of_release_files(folder) / "village.toml"
    # The answers must not depend on the traffic of the hour, nor wait for the policy's delay.
    text = scenario.read_text(encoding="utf-8").replace('"typical"', '"free-flow"')
    scenario.write_text(text.replace("[dispatch]", "[dispatch]\ndecision_delay_s = 0"), "utf-8")
    links_file = folder / "links.csv"
    arguments = ["--record", folder / "new.shift", "--feeds", folder / "feeds.toml"]
    arguments += ["--gps-port", 0, "--crew-port", 0, "--crew-links", links_file]
    with LiveDesk(folder, scenario, *arguments) as desk:
        links = read_links(links_file)
        page = CrewPage(desk, links["V1"])
        routes = _work_an_alarm(desk, page) | _other_taps(desk, page) | _requests(desk, page)
        senders = _other_senders(desk)
        routes["too many requests"] = page.status_past_the_rate_limit()
    return {
        "routes": _masked(routes, _OPAQUE + _OF_THE_MOMENT),
        "senders": senders,
        "links": {name: _without_port_and_secret(link) for name, link in links.items()},
        "log": _log(desk),
    }


def _work_an_alarm(desk, page):
    answers = {"GET /order": page.call("GET", "/order")}
    version = answers["GET /order"]["json"]["version"]
    with ThreadPoolExecutor(1) as pool:
        held = pool.submit(page.call, "GET", f"/order?after={version}")
        answers["a request with the present version waits"] = not wait([held], 0.3).done
        desk.signal("1001", "Nri1/BA01")
        answers["GET /order?after"] = held.result()
    order = page.order("alarm")
    for kind in ("delivered", "accept", "arrived"):
        answers[f"tap {kind}"] = page.tap(kind, order)
    note = "Pia Marsh forgot the code"
    answers["tap cleared"] = page.tap("cleared", order, resolution="false: user error", note=note)
    answers["tap cleared"]["json"]["snapshot"]["view"].pop("order")  # the policy's may be there
    site = page.order("site")
    answers["tap on a withdrawn order"] = page.tap("accept", order)
    answers["tap arrived, at a site"] = page.tap("arrived", site)
    return answers


def _other_taps(desk, page):
    desk.signal("1001", "1110 01 003", "ADM-CID")
    answers = {"tap cannot": page.tap("cannot", page.order("alarm"))}
    for kind in ("ready", "break", "sos"):
        answers[f"tap {kind}"] = page.tap(kind)
    for answer in answers.values():
        answer["json"]["snapshot"]["view"].pop("order")  # the policy's may be there
    return answers


def _requests(desk, page):
    """Try each route with good and bad requests.

    The desk passes over a key that it does not know, so a key is shown to be read by the refusal
    of a wrong value for it.
    """
    stranger, revoked = CrewPage(desk, ""), CrewPage(desk, "#" + "x" * 24)
    answers = {f"GET {path}": stranger.call("GET", path) for path in PAGE_FILES}
    answers["GET /unknown"] = page.call("GET", "/unknown")
    answers["POST /order"] = page.call("POST", "/order", {})
    answers["GET /order, with no secret"] = stranger.call("GET", "/order")
    answers["GET /order, with a wrong secret"] = revoked.call("GET", "/order")
    for path, message in (("/tap", TAP), ("/position", POSITION)):
        tries = {"with every key": message, "too long": message | {"more": "x" * 20_000}}
        for key in message:
            tries[f"with a bad {key}"] = message | {key: []}
        answers[f"POST {path}"] = {
            name: page.call("POST", path, body)["status"] for name, body in tries.items()
        }
        answers[f"POST {path}, with no secret"] = stranger.call("POST", path, message)
        answers[f"GET {path}"] = page.call("GET", path)
    answers["POST /position, with only lat and lon"] = page.call(
        "POST", "/position", {key: POSITION[key] for key in ("lat", "lon")}
    )
    answers["resolutions"] = {
        name: page.tap("delivered", resolution=name)["status"]
        for name in page.snapshot()["view"]["resolutions"]
    }
    return answers


def _other_senders(desk):
    fix = "?id=V4&lat=49.991&lon=-19.972"
    answers = {
        "a code of the feeds file": desk.signal("1007", "1301 01 000", "ADM-CID"),
        "an opening": desk.signal("1002", "Nri1/OP01"),
        "an unknown account": desk.signal("9999", "Nri1/BA01"),
        "an unknown kind of frame": desk.signal("1002", "", "OTHER"),
        "a fix with no token": desk.track(f"/{fix}"),
        "a fix": desk.track(f"/a-token-for-the-tests{fix}"),
    }
    for words in ("V4 is followed", "A crew's page at", "A phone at", "REFUSED"):
        desk.wait_for(words)
    return answers


def resumed_shift(folder):
    """Resume `live.shift` with the crews' links of the release, and finish its duress alarm."""
    scenario = copy_of_release_files(folder).resolve() / "village.toml"
    # The file of a scenario's secrets is named after the scenario's path.
    name = hashlib.sha256(os.fsencode(scenario)).hexdigest()[:32]
    (folder / "data" / "crews").mkdir(parents=True)
    shutil.copy(folder / "live-secrets.txt", folder / "data" / "crews" / f"{name}.txt")
    path, links = folder / "live.shift", read_links(folder / "live-links.csv")
    with LiveDesk(folder, scenario, "--record", path, "--crew-port", 0) as desk:
        pages = {vehicle: CrewPage(desk, links[vehicle]) for vehicle in ("V1", "V2")}
        views = {vehicle: page.snapshot()["view"] for vehicle, page in pages.items()}
        page, order = pages["V1"], views["V1"]["order"]
        repeats = {
            "tap": page.tap("sos", id=STORED_SOS)["status"],
            "signal": desk.signal("1001", "Nri1/HA04"),
        }
        patrol = CrewPage(desk, links["V3"])
        patrol.call("POST", "/position", POSITION)
        stop = patrol.order("stop")
        page.tap("arrived", order)
        # Only because the police were called before the restart does this close the alarm.
        page.tap("cleared", order, resolution="real")
        desk.wait_for("V1 reports from Bank")
    events = shifts.events(path)
    return {
        "views": _masked(views, ()),
        "stop of a round": _masked(stop, _OF_THE_MOMENT),
        "repeats": repeats,
        "stored SOS taps": sum(
            e["type"] == "CrewTapped" and e["tap"]["id"] == STORED_SOS for e in events
        ),
        "incidents": _incidents(path),
        "log": _log(desk),
    }


def resumed_daily_files(folder):
    """Resume `days/` on a later day, and return what that day's new file takes over."""
    days = copy_of_release_files(folder) / "days"
    shutil.copytree(folder / "crews", folder / "data" / "crews")
    with LiveDesk(folder, "grid", "--record", days, "--crew-port", 0) as desk:
        desk.wait_for("A new day")
        view = CrewPage(desk, read_links(folder / "days-links.csv")["V1"]).snapshot()["view"]
    carried = _stored(shifts.header(max(days.glob("*.shift")))["carried"])
    state = carried["state"]
    # V2 is idle, so the policy may or may not have answered and moved it by then.
    del state["decision_due_s"]
    state["vehicles"] = {"V1": state["vehicles"][0], "V3": state["vehicles"][2]}
    return {
        "view": _masked(view, ()),
        "state": _masked(state, ("since_s", "busy_s", "ordered_s")),
        "incidents": carried["incidents"],
    }


def _incidents(path):
    """Return the incident log without the times that depend on when the shift was resumed."""
    rows = shifts.replay(path)["incidents"]
    for row in rows:
        for column in ("arrived_s", "closed_s", "response_s"):
            row[column] = bool(row[column])
    return rows


def _stored(value):
    """Turn decoded MessagePack into JSON, with text for keys and no packed arrays."""
    if isinstance(value, dict):
        return {str(key): _stored(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_stored(item) for item in value]
    return "bytes" if isinstance(value, bytes) else value


def _masked(value, keys):
    """Replace the values of these keys by the name of their JSON type, unless they are empty.

    A view's list of resolutions is left out: it may grow, and `_requests` pins each of them.
    """
    if not isinstance(value, dict):
        return value
    return {
        key: ("text" if isinstance(item, str) else "number")
        if key in keys and item not in (None, "")
        else _masked(item, keys)
        for key, item in value.items()
        if not (key == "resolutions" and isinstance(item, list))
    }


def _without_port_and_secret(text):
    return re.sub(r"#[-\w]{24,}$", "#SECRET", re.sub(r"(127\.0\.0\.1:|port )\d+", r"\1PORT", text))


def _log(desk):
    """Return the printed lines as keys, so that more may be added, with figures masked."""
    lines = (_without_port_and_secret(line.rstrip("\n")) for line in desk.lines)
    lines = (re.sub(r": (cover|readiness) .*", ": cover SHARES", line) for line in lines)
    lines = (re.sub(r"^\d\d:\d\d:\d\d", "CLOCK", line) for line in lines)
    return dict.fromkeys((re.sub(r"[\d,]*\d(:\d\d)+", "TIME", line) for line in lines), True)
