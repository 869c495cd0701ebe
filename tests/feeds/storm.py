"""Many panels that send until they are acknowledged, at a desk that keeps being killed."""

import asyncio
import random
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass

from tests.feeds.desks import Command, signals
from tests.feeds.receivers import ACK, HEARTBEAT, AutomationPort, contact_id
from tests.feeds.senders import KEY, frame, kind_of
from tests.towns import PLAIN_TOWN

_TRIES = 3000


@dataclass
class Outcome:
    acknowledged: Counter
    stored: Counter
    kills: int
    stored_unacknowledged: int
    """Events that were in the file at a kill, and whose panels then had to send them again."""
    lost_at_a_kill: int


def events_of(account, number):
    """Every tenth message holds two."""
    zones = [number, 500 + number] if number % 10 == 0 else [number]
    return [(str(account), f"{zone:03}") for zone in zones]


def _message(account, number):
    zones, key = [zone for _, zone in events_of(account, number)], KEY if account % 4 == 0 else None
    if number % 2:
        return frame(account, f"1130 01 {zones[0]}", number, "ADM-CID", key)
    return frame(account, "N" + "/".join(f"BA{zone}" for zone in zones), number, key=key)


class _Datagrams(asyncio.DatagramProtocol):
    def __init__(self):
        self.reply = asyncio.get_running_loop().create_future()

    def datagram_received(self, data, _):
        if not self.reply.done():
            self.reply.set_result(data)


async def _try(port, data, udp):
    if udp:
        line, datagrams = await asyncio.get_running_loop().create_datagram_endpoint(
            _Datagrams, remote_addr=("127.0.0.1", port)
        )
    else:
        reader, line = await asyncio.open_connection("127.0.0.1", port)
    try:
        (line.sendto if udp else line.write)(data)
        return await (datagrams.reply if udp else reader.readuntil(b"\r"))
    finally:
        line.close()


def storm(folder, panels, each, kills, seed=1):
    """One panel in four encrypts, and one in five uses UDP."""
    accounts, path, feeds = range(1001, 1001 + panels), folder / "storm.shift", folder / "f.toml"
    keys = (f'[[account]]\nnumber = {a}\nkey = "{KEY.hex()}"\n' for a in accounts if a % 4 == 0)
    feeds.write_text("".join(keys), encoding="utf-8")
    outcome, draws = Outcome(Counter(), Counter(), 0, 0, 0), random.Random(seed)
    desks = [Command(PLAIN_TOWN, path, "--feeds", feeds)]

    def in_the_file():
        return Counter((signal["account"], signal["zone"]) for signal in signals(path))

    async def panel(account):
        for number in range(1, each + 1):
            for _ in range(_TRIES):
                # Each desk takes a free port, so that no panel ever calls one that is not ours.
                if desks[-1].process.returncode is None:
                    with suppress(OSError, EOFError):
                        trying = _try(desks[-1].port, _message(account, number), account % 5 == 0)
                        reply = await asyncio.wait_for(trying, 1)
                        if kind_of(reply).endswith("ACK") and b'"%04dL0' % number in reply:
                            outcome.acknowledged.update(events_of(account, number))
                            break
                await asyncio.sleep(0.1)

    async def killer(sending):
        for drawn in sorted(draws.sample(range(int(0.7 * panels * each)), kills)):
            count = max(drawn, len(outcome.acknowledged) + 1)
            while len(outcome.acknowledged) < count and not sending.done():
                await asyncio.sleep(0.001)
            time.sleep(draws.uniform(0, 0.01))  # at any point of the desk's round
            desks[-1].kill()
            await asyncio.sleep(0.2)  # for the replies that were on their way
            held = in_the_file()
            outcome.kills += not sending.done()
            outcome.stored_unacknowledged += len(held - outcome.acknowledged)
            outcome.lost_at_a_kill += len(outcome.acknowledged - held)
            desks.append(await asyncio.to_thread(Command, PLAIN_TOWN, path, "--feeds", feeds))

    async def everything():
        sending = asyncio.gather(*map(panel, accounts))
        await asyncio.gather(sending, killer(sending))

    try:
        asyncio.run(everything())
    finally:
        desks[-1].kill()
    outcome.stored = in_the_file()
    return path, outcome


def storm_through_receiver(folder, panels, each, kills, seed=1):
    """One receiver sends every panel's lines in turn, and each again until it is acknowledged."""
    path, draws = folder / "receiver.shift", random.Random(seed)
    events = [(str(1001 + n), zone) for zone in range(1, each + 1) for n in range(panels)]
    outcome, kill_at = (
        Outcome(Counter(), Counter(), 0, 0, 0),
        draws.sample(range(len(events)), kills),
    )

    def in_the_file():
        return Counter((signal["account"], int(signal["zone"])) for signal in signals(path))

    with closing(AutomationPort()) as port, ExitStack() as desks:

        def start():
            port.hang_up()
            return desks.enter_context(
                Command(PLAIN_TOWN, path, "--surgard", port.address, port=None)
            )

        desk = start()
        for number, (account, zone) in enumerate(events):
            line, reply = contact_id(account, zone=zone), b""
            if number in kill_at:
                with suppress(OSError):
                    reply = port.ask(
                        line, draws.uniform(0.0001, 0.003)
                    )  # at any point of its round
                desk.kill()
                reply = draws.choice((reply, b""))  # an ACK on its way may go with the connection
                outcome.acknowledged.update([(account, zone)] * (reply == ACK))
                held, outcome.kills = in_the_file(), outcome.kills + 1
                outcome.stored_unacknowledged += len(held - outcome.acknowledged)
                outcome.lost_at_a_kill += len(outcome.acknowledged - held)
                desk = start()
                assert port.ask(HEARTBEAT) == ACK
            if reply != ACK:
                assert any(port.ask(line, 4) == ACK for _ in range(4))
                outcome.acknowledged[account, zone] += 1
    outcome.stored = in_the_file()
    return outcome
