"""How soon an order reaches one of 100 connected pages, and what they cost the panels."""

import asyncio
import random
import secrets
import time
from contextlib import suppress

import aiohttp
import numpy as np

from dispatchdesk.scenario.load import load_scenario
from tests.benchmarks.timer import table
from tests.feeds.crews import read_links
from tests.feeds.desks import Command, stored
from tests.feeds.senders import frame, kind_of
from tests.towns import PLAIN_TOWN

PAGES, ROUNDS, ROUND_S = 100, 3, 20
MESSAGES_PER_S, ALARM_EVERY = 50, 10
FIXES_APART_S = 5


class Load:
    """Panels send 50 messages a second. Every tenth is an alarm, which is cancelled 4 s later.

    Each vehicle reports a position every 5 s: from its page, or with no pages from a tracker.
    """

    def __init__(self, scenario):
        self.scenario, self.sent, self.acks_ms, self.orders_ms = scenario, {}, [], []

    async def run(self, desk, links):
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as self.http:
            phones = [self.report(desk, vehicle, links) for vehicle in range(PAGES)]
            phones += [self.follow(*address.split("#")) for address in links.values()]
            tasks = list(map(asyncio.create_task, phones))
            await asyncio.sleep(8)  # every phone has reported, and the solver has started
            started, count = time.perf_counter(), ROUND_S * MESSAGES_PER_S
            due = (started + number / MESSAGES_PER_S for number in range(count))
            await asyncio.gather(*(self.panel(desk.port, *each) for each in enumerate(due)))
            await asyncio.sleep(2)
            for task in tasks:
                task.cancel()
                with suppress(asyncio.CancelledError):
                    await task

    async def panel(self, port, number, due):
        await asyncio.sleep(due - time.perf_counter())
        building, turn = divmod(number, ALARM_EVERY)
        account, data = 1001 + building, "NBA1" if turn == 0 else "NRP0"
        if turn == 0:
            self.sent[tuple(self.scenario.buildings.lat_lon[building])] = due
        elif turn == 5 and building >= 20:
            account, data = account - 20, "NOC1"
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(frame(account, data, number))
        assert kind_of(await reader.readuntil(b"\r")) == "ACK"
        self.acks_ms.append(1000 * (time.perf_counter() - due))
        writer.close()

    async def report(self, desk, vehicle, links):
        lat, lon = self.scenario.buildings.lat_lon[10 * vehicle].tolist()
        name = f"V{vehicle + 1}"
        await asyncio.sleep(random.Random(vehicle).uniform(0, FIXES_APART_S))
        while True:
            if links:
                url, secret = links[name].split("#")
                await self.call(f"{url}position", secret, {"lat": lat, "lon": lon})
            else:
                await self.call(f"http://127.0.0.1:{desk.gps_port}/?id={name}&lat={lat}&lon={lon}")
            await asyncio.sleep(FIXES_APART_S)

    async def follow(self, url, secret):
        """As the page does: it waits for each change, and answers each order with two taps."""
        version = key = ""
        async with asyncio.TaskGroup() as answers:
            while True:
                snapshot = await self.call(f"{url}order?after={version}", secret)
                version, order = snapshot["version"], snapshot["view"]["order"]
                if order and order["step"] == "new" and key != (key := order["key"]):
                    if order["kind"] == "alarm":
                        due = self.sent[order["lat"], order["lon"]]
                        self.orders_ms.append(1000 * (time.perf_counter() - due))
                    answers.create_task(self.answer(url, secret, key))

    async def answer(self, url, secret, key):
        for kind in ("delivered", "accept"):
            await self.call(
                f"{url}tap", secret, {"id": secrets.token_hex(8), "kind": kind, "order": key}
            )
            await asyncio.sleep(2)

    async def call(self, url, secret="", message=None):
        method, headers = "POST" if message else "GET", {"Authorization": f"Bearer {secret}"}
        async with self.http.request(method, url, json=message, headers=headers) as response:
            response.raise_for_status()
            return await response.json() if response.content_type == "application/json" else None


def rows(folder):
    town, links = load_scenario(PLAIN_TOWN), folder / "links.csv"
    loads = {False: Load(town), True: Load(town)}
    for round_ in range(ROUNDS):
        for with_pages, load in loads.items():
            path = folder / f"crews-{round_}-{with_pages}.shift"
            options = ("--crew-port", 0, "--crew-links", links) if with_pages else ("--gps-port", 0)
            before = len(load.orders_ms)
            with Command(
                PLAIN_TOWN, path, "--vehicles", PAGES, "--policy", "static", *options
            ) as desk:
                asyncio.run(load.run(desk, read_links(links) if with_pages else {}))
            if with_pages:
                assert len(load.orders_ms) - before == len(stored(path, "AlarmRaised"))
    without = np.percentile(loads[False].acks_ms, (50, 99))
    for name, waits_ms, baseline in (
        ("ACK, with 100 trackers and no pages", loads[False].acks_ms, None),
        ("ACK, with 100 pages", loads[True].acks_ms, without),
        ("order on its page, with 100 pages", loads[True].orders_ms, None),
    ):
        figures = np.percentile(waits_ms, (50, 99))
        ratios = ("", "") if baseline is None else (f" ({r:.2f}×)" for r in figures / baseline)
        cells = (f"{ms:.1f} ms{ratio}" for ms, ratio in zip(figures, ratios, strict=True))
        yield name, f"{len(waits_ms):,}", *cells


def run(folder):
    table(
        "Orders to crews' pages",
        ("From a panel's message to", "Measured", "Median", "99th percentile"),
        rows(folder),
    )
