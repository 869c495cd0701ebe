"""A seeded walk through the life of a live desk, which checks its promises after every step.

The desk is the real one, with its shift files, but the walk ticks it by hand on a clock of its own
and puts messages straight into the feeds' queues. What the phones and the operator were shown is
recorded here, from their own views, and never taken from the desk's bookkeeping.
"""

import dataclasses
import random
import time
from collections import Counter, deque
from concurrent.futures import Future

import msgspec

from dispatchdesk.client.mode import Access
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor, Role
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.reporting.radio_calls import radio_calls
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.crews.messages import TapMessage
from dispatchdesk.feeds.crews.server import Contact, IncomingTap
from dispatchdesk.feeds.panels.frames import parse
from dispatchdesk.feeds.panels.receiver import IncomingFrame
from dispatchdesk.live.change_reading import read_change
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shift import LiveShift
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.storage.format import encode
from dispatchdesk.shifts.storage.read import read_shift
from tests.feeds.desks import stored
from tests.feeds.firm import NODES, Computer, Firm, customer
from tests.feeds.senders import frame, kind_of

ANNA = Actor(Role.OPERATOR, "Anna")
THREATS = {"FA": "fire", "HA": "duress", "PA": "panic", "MA": "medical"}
CODES = {"BA": 12, "TA": 2, "BC": 3, "OP": 1} | dict.fromkeys(THREATS, 1.5)
FINDINGS = (Resolution.USER_ERROR, Resolution.NO_CAUSE, Resolution.REAL)
STEPS = {
    "signal": 90,
    "resend": 15,
    "runaway": 1,
    "look": 220,
    "tap": 200,
    "deliver": 240,
    "operator_looks": 40,
    "operator": 70,
    "wait": 100,
    "sleep": 2,
    "set_clock": 4,
    "change": 2,
    "restart": 1,
}


@dataclasses.dataclass
class Phone:
    vehicle: int
    view: object = None
    outbox: deque = dataclasses.field(default_factory=deque)
    step: tuple = ("", "")
    """The order for which this phone has last tapped, and the step that it then showed."""
    online: bool = True


class Walk:
    """V1 and V2 have two phones each. With an operator, V3 has only a radio. The rest is
    simulated."""

    def __init__(self, folder, seed):
        self.random, self.firm, self.computer = random.Random(seed), Firm(folder), Computer()
        self.attended, self.folder = seed % 3 > 0, folder / "shifts"
        self.folder.mkdir()
        self.phones = [Phone(vehicle) for vehicle in (0, 0, 1, 1)]
        self.acknowledged, self.receipts, self.counts = Counter(), set(), Counter()
        self.sequence, self.last_message, self.faults = 0, None, []
        self.shown_at_tap, self.shown_to_closer, self.closer_acted_s = {}, set(), 0.0
        self.looked_s = 0.0
        self.start()

    def run(self, steps):
        try:
            for name in self.random.choices(list(STEPS), list(STEPS.values()), k=steps):
                getattr(self, name)()
                self.tick()
                self.counts.update((name, "step"))
            self.restart()
        finally:
            self.shift.close()
        files = sorted(self.folder.glob("*.shift"))
        events = [event for path in files for event in stored(path, "SignalReceived", "CrewTapped")]
        signals = Counter(int(x["signal"]["sequence"]) for x in events if "signal" in x)
        assert signals == Counter(self.acknowledged.keys()), "a signal was lost or stored twice"
        taps = Counter(x["tap"]["id"] for x in events if "tap" in x and x["tap"]["id"])
        assert taps == Counter(self.receipts), "a tap was lost or stored twice"
        return self.counts

    def start(self):
        setup = LiveOptions(
            *(ShiftOptions(str(self.firm.path)), ListenAddress(0, crew_port=0), self.folder),
            unattended=not self.attended,
            computer=self.computer,
            radio="V3" * self.attended,
        ).prepare()
        self.sources = setup.sources
        self.shift = shift = LiveShift(dataclasses.replace(setup, sources=None))
        shift.solver.poll = lambda request: shift.solver._answer(request).placement
        shift.solver.expect = lambda _: None
        shift.feed_hub.network.call = lambda function: function()
        shift.run.engine.observers.append(self.observe)
        shift.begin()
        self.client = ShiftClient(shift.connect(Access.SUPERVISOR))
        self.operator_looks()

    def tick(self):
        self.computer.wait(0.05)
        self.shift.tick()
        self.shift.tick()
        self.client.poll()
        assert not self.faults, self.faults
        state = self.shift.state
        for alarm in state.alarms.values():
            unserved = alarm.arrived_s is None or alarm.unmet
            if alarm.type.threatens_life and unserved and not alarm.vehicles:
                assert not state.idle, f"the {alarm.type.value} at alarm {alarm.id} has no vehicle"

    def observe(self, event, before):
        """Check that whoever ends an alarm was shown each threat to life that it holds."""
        self.counts[type(event).__name__] += 1
        if isinstance(event, e.CrewTapped) and event.tap.id:
            self.shown_to_closer, self.closer_acted_s = self.shown_at_tap[event.tap.id]
        if not isinstance(event, e.AlarmCleared | e.AlarmCancelled):
            return
        alarm = before.alarms[event.alarm]
        for trigger in alarm.triggers:
            if not trigger.type.threatens_life or trigger.handed_on:
                continue
            if event.role.is_person:
                seen = trigger.type.value in self.shown_to_closer
                seen &= trigger.at_s <= self.closer_acted_s + 0.5
            else:  # with no operator, only a vehicle that was there can have ended it
                seen = not self.attended and alarm.arrived_s is not None and not alarm.unmet
            if not seen:
                self.faults.append(f"{event} ended {trigger} unseen")

    def signal(self, account=None, code=None, zone=None):
        state, accounts = self.shift.state, self.shift.run.scenario.buildings.accounts
        served = [accounts[alarm.building] for alarm in state.alarms.values() if alarm.vehicles]
        others = [str(1000 + number) for number in range(1, 12)]
        account = account or self.random.choice(others + served * 2)
        code = code or self.random.choices(list(CODES), list(CODES.values()))[0]
        self.sequence += 1
        data = f"N{code}{zone or self.random.randint(1, 3)}"
        self.last_message = self.sequence, frame(account, data, self.sequence), self.shift.run.now_s
        self.resend()
        state, buildings = self.shift.state, self.shift.run.scenario.buildings
        if code in THREATS:
            held = [t.signal for a in state.alarms.values() for t in a.triggers if not t.withdrawn]
            held += [each.signal for each in state.unknown_alarms.values()]
            assert any(x and (x.account, x.code) == (account, code) for x in held)
        for alarm in state.alarms.values():
            if (
                alarm.triggers[-1].signal
                and int(alarm.triggers[-1].signal.sequence) == self.sequence
            ):
                assert buildings.accounts[alarm.building] == account

    def resend(self):
        """A panel that has lost its ACK tries again, for some minutes."""
        if not self.last_message or self.shift.run.now_s - self.last_message[2] > 300:
            return
        (sequence, data, _), replies = self.last_message, []
        call = IncomingFrame(parse(data[1:-1]), "TCP", replies.append)
        self.shift.feed_hub.network.receiver.calls.append(call)
        while not replies:
            self.tick()
        assert kind_of(replies[0]) == "ACK"
        self.acknowledged[sequence] += 1

    def runaway(self):
        account = str(1000 + self.random.randint(1, 8))
        for _ in range(22):
            self.signal(account, "BA", 1)

    def call(self, phone):
        crews = self.shift.feed_hub.crews
        secret = crews.links.address(phone.vehicle).partition("#")[2]
        crews.server.contacts[phone.vehicle] = Contact(time.monotonic(), secret)
        return secret

    def look(self):
        phone = self.random.choice(self.phones)
        phone.online ^= self.random.random() < 0.12
        if phone.online:
            self.call(phone)
            phone.view = self.shift.feed_hub.crews.server._views.get(phone.vehicle, [None])[0]

    def tap(self):
        """Press the button that the phone shows, however old its view is."""
        phone = self.random.choice(self.phones)
        if not (view := phone.view) or len(phone.outbox) > 5:
            return
        order, more, shown = view.order, {}, set()
        if view.withdrawn and not view.withdrawn.by_crew:
            kind, more = "seen", {"order": view.withdrawn.key}
            phone.view = msgspec.structs.replace(view, withdrawn=None)
        elif order:
            step = phone.step[1] if phone.step[0] == order.key else order.step
            kind = {"driving": "arrived", "there": "cleared", "done": ""}.get(step, "accept")
            kind = "cannot" if kind == "accept" and self.random.random() < 0.05 else kind
            after = {"accept": "driving", "arrived": "there"}.get(kind, "done")
            if order.news and step != "new" and kind:
                kind, after = "seen", step
                phone.view = msgspec.structs.replace(
                    view, order=msgspec.structs.replace(order, news=())
                )
            phone.step, more = (order.key, after), {"order": order.key, "seen": order.shown}
            more["resolution"] = self.random.choice(FINDINGS) if kind == "cleared" else None
            kind = "" if kind == "cleared" and order.kind != "alarm" else kind
        else:
            kind = "ready" * (view.duty == "stood down")
        if order:
            words = " ".join((order.title, *order.news, *order.signals)).lower()
            shown = self.shown_at_tap.setdefault((id(phone), order.key), set())
            shown |= {
                name
                for code, name in THREATS.items()
                if name in words or f"({code.lower()})" in words
            }
        if kind:
            message = TapMessage(f"{self.random.getrandbits(64):016x}", TapKind(kind), **more)
            self.shown_at_tap[message.id] = set(shown), self.shift.run.now_s
            phone.outbox.append((message, self.shift.run.now_s))

    def deliver(self):
        phone = self.random.choice(self.phones)
        if not (phone.online and phone.outbox):
            return
        (message, tapped_s), receipt = phone.outbox[0], Future()
        message = msgspec.structs.replace(message, age_s=max(self.shift.run.now_s - tapped_s, 0))
        tap = IncomingTap(phone.vehicle, self.call(phone), message, time.monotonic(), receipt)
        self.shift.feed_hub.crews.server.taps.append(tap)
        while not receipt.done():
            self.tick()
        assert receipt.result() is not None
        self.receipts.add(message.id)
        if self.random.random() < 0.85:  # else the receipt is lost, and the tap is sent again
            phone.outbox.popleft()

    def operator_looks(self):
        self.seen_by_operator, self.looked_s = self.client.state.copy(), self.client.now_s

    def operator(self):
        """Act on a view that may be out of date, so that many commands are refused."""
        state, pick, now_s = self.seen_by_operator, self.random.choice, self.client.now_s
        if not self.attended:
            return
        vehicle, commands = pick(state.vehicles), []
        commands += [
            c.SetService(vehicle.index, self.random.random() < 0.85),
            c.ReleaseVehicle(vehicle.index),
        ]
        commands += [
            c.ReportTap(x.vehicle, x.tap) for x in radio_calls(self.client.scenario, state, now_s)
        ]
        commands += [c.StandDown(index, order.number) for index, order in state.returned_orders]
        commands += [c.PlaceUnknownAlarm(number, None) for number in list(state.unknown_alarms)[:1]]
        commands += [c.ReopenAlarm(alarm.id) for alarm in state.lately_closed[-1:]][
            : self.random.random() < 0.3
        ]
        for alarm in self.random.sample(list(state.alarms.values()), min(len(state.alarms), 2)):
            seen, found = len(alarm.triggers), pick(FINDINGS)
            close = c.CancelAlarm if alarm.arrived_s is None else c.EndInspection
            commands += [c.AcknowledgeThreats(alarm.id, seen), close(alarm.id, found, seen)] * 2
            commands += [pick((c.Dispatch, c.SendBackup, c.Divert))(alarm.id, vehicle.index)]
        if order := state.order_of(2):
            alarm, route = state.alarms.get(order.task.alarm), state.vehicles[2].route
            kind = TapKind.ARRIVED if route else TapKind.CLEARED
            tap = Tap("", kind, now_s, order.number, pick(FINDINGS), alarm and len(alarm.triggers))
            commands += [c.ReportTap(2, tap, alarm=order.task.alarm)] * 3
        command = pick(commands)
        alarm = state.alarms.get(getattr(command, "alarm", None))
        self.shown_to_closer = {t.type.value for t in alarm.triggers} if alarm else set()
        self.closer_acted_s = self.looked_s
        self.client.submit(command, ANNA, lambda result: self.note_result(command, result))

    def note_result(self, command, result):
        if "unexpected" in result.refusal:
            self.faults.append(f"{command}: {result.refusal}")

    def wait(self):
        for _ in range(self.random.randint(1, 4)):
            self.computer.wait(self.random.uniform(0, 9))
            self.shift.tick()

    def sleep(self):
        self.computer.wait(self.random.choice((30, 600, 5 * 3600)))

    def set_clock(self):
        step_s = self.random.choice((5, 600, 36 * 3600, 365 * 86_400)) * self.random.choice((1, -1))
        self.computer.set_by(step_s)
        for _ in range(self.random.choice((1, 10))):  # at 10, it lasts until the desk follows it
            self.computer.wait(7)
            self.tick()
        if abs(step_s) > 600:
            self.computer.set_by(-step_s)

    def edit_files(self):
        firm, draw = self.firm, self.random
        match draw.choice(("move", "add", "remove", "sort", "fleet", "hours", "limit", "site")):
            case "move":
                draw.choice(firm.buildings).update(
                    zip(("lat", "lon"), draw.choice(NODES), strict=True)
                )
            case "add":
                absent = {*range(1, 12)} - {int(row["id"][1:]) for row in firm.buildings}
                firm.buildings += [customer(n, draw.randrange(25)) for n in sorted(absent)[:1]]
            case "remove" if len(firm.buildings) > 3:
                firm.buildings.remove(draw.choice(firm.buildings))
            case "sort":
                draw.shuffle(firm.buildings)
            case "fleet":
                size = draw.randint(3, 5)
                firm.settings["fleet"] = {
                    "vehicles": size,
                    "homes": ["S1", "S2", "S4", "S5", "S3"][:size],
                }
            case "hours":
                firm.settings["fleet"]["hours"] = [draw.choice(("", "06:00-18:00", "13:00-01:00"))]
            case "limit":
                firm.settings["buildings"]["limit_min"] = draw.randint(4, 12)
            case "site":
                draw.choice(firm.sites).update(zip(("lat", "lon"), draw.choice(NODES), strict=True))
        firm.save()

    def change(self):
        self.edit_files()
        if change := read_change(self.sources, self.shift.changes._in_force()):
            self.shift.changes.apply(change, SYSTEM)

    def restart(self):
        """Stop the desk, check that its file replays to the very same state, and start it again."""
        self.tick()
        shift, run = self.shift, self.shift.run
        shift.close()
        replay = Replay.of(read_shift(shift.journal.path))
        moment = replay.moment(replay.end_s)
        assert encode(moment.state) == encode(run.state) == encode(self.client.state)
        figures = run.statistics.figures(run.state, run.now_s)
        assert repr(moment.figures) == repr(figures)
        assert len(replay.incidents) == figures.alarms
        if self.random.random() < 0.5:
            self.edit_files()
        self.computer.wait(self.random.choice((2, 90)))
        self.start()
