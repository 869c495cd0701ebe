"""What happens in each teaching drill. Times are minutes; `Places` draws the buildings."""

from functools import partial
from itertools import cycle

from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.training.drills.drill_file import DrillEvent
from dispatchdesk.training.drills.script import middle_of
from dispatchdesk.training.lessons.places import Places

_alarm = partial(DrillEvent, inspection_min=5)


def _pace(places: Places) -> float:
    """A unit of time that suits the town's drives: a tenth of its limit, within reason."""
    return round(min(max(places.scenario.settings.buildings.limit_min / 10, 0.6), 2), 1)


def first_alarm(places: Places) -> list[DrillEvent]:
    second, last = round(9 * _pace(places)), round(24 * _pace(places))
    messages = {
        1.5: "An alarm. Click it in the Alarms list or on the map. Its card opens on the right. "
        "Under Selected, pick the nearest vehicle and press Send.",
        3: "The legend shows which buildings have no idle vehicle near enough. Drag an idle "
        "vehicle onto a car park (P) to move it there; it is then pinned, and returns there after "
        "an alarm.",
        second: "Try this one by keys: F6 selects the alarm and, with hints on, Ctrl+D sends the "
        "nearest vehicle.",
        last - 4: "A vehicle that has cleared its alarm stays where it is until you give it a "
        "site. With hints on, the desk proposes one: press Accept.",
        last: "The last one is yours alone. In other drills the clock does not stop for an alarm: "
        "it slows to real time, and your time to react counts.",
    }
    alarms = [_alarm(at_min, places.near(n)) for n, at_min in enumerate((1.5, second, last))]
    return alarms + [DrillEvent(at_min, say=text) for at_min, text in messages.items()]


def keeping_cover(places: Places) -> list[DrillEvent]:
    vehicles = places.random.permutation(len(places.homes)).tolist() * 3
    return [
        _alarm(round(1 + minute * _pace(places), 1), places.near(vehicle), inspection_min=12)
        for minute, vehicle in zip((0, 5, 15, 24, 33), vehicles, strict=False)
    ]


def closed_bridge(places: Places) -> list[DrillEvent]:
    road, pace = middle_of(places.scenario, places.road), _pace(places)
    van = f"V{places.random.integers(len(places.homes)) + 1}"
    return [
        DrillEvent(0.5, close=road),
        *(_alarm(round(2 + minute * pace), places.misleading()) for minute in (0, 10, 26, 40)),
        DrillEvent(round(2 + 20 * pace), breakdown=van),
        DrillEvent(round(2 + 30 * pace), repair=van),
        DrillEvent(round(2 + 44 * pace), reopen=road),
        _alarm(round(2 + 46 * pace), places.anywhere()),
    ]


def bad_night(places: Places) -> list[DrillEvent]:
    fleet, cancelled = len(places.homes), places.anywhere()
    busy_min = 1 + 0.7 * fleet
    return [
        *(
            _alarm(round(1 + 0.7 * n, 1), places.near(n), priority=2, inspection_min=7 + n)
            for n in range(fleet)
        ),
        *(
            _alarm(round(busy_min + 0.8 * n, 1), places.anywhere(), priority=priority)
            for n, priority in enumerate((3, 3, 2, 1, 1))
        ),
        _alarm(12, cancelled, priority=3),
        DrillEvent(13.5, cancel=cancelled),
        DrillEvent(20, breakdown="V3"),
        DrillEvent(30, repair="V3"),
        _alarm(round(20 + 25 * _pace(places)), places.anywhere()),
    ]


def verify_burglary(places: Places) -> list[DrillEvent]:
    stories = [
        (Reply.RIGHT_PASSWORD, None, Scene.USER_ERROR),
        (Reply.NO_ANSWER, Reply.NO_ANSWER, Scene.EQUIPMENT),
        (Reply.WRONG_PASSWORD, Reply.NO_ANSWER, Scene.REAL),
        (Reply.NO_ANSWER, Reply.RIGHT_PASSWORD, Scene.USER_ERROR),
        (Reply.NO_ANSWER, Reply.NO_ANSWER, Scene.ENVIRONMENT),
    ]
    return [
        _alarm(1 + 4 * n, places.near(n), premises=premises, keyholder=keyholder, finds=finds)
        for n, (premises, keyholder, finds) in enumerate(stories)
    ]


def duress(places: Places) -> list[DrillEvent]:
    right = Reply.RIGHT_PASSWORD
    return [
        _alarm(1, places.near(0), premises=right, finds=Scene.USER_ERROR),
        _alarm(4, places.near(1), type=AlarmType.DURESS, premises=right, finds=Scene.REAL),
        _alarm(20, places.near(2), premises=Reply.DURESS_WORD, finds=Scene.REAL),
        _alarm(36, places.near(3), type=AlarmType.PANIC, premises=right, finds=Scene.USER_ERROR),
    ]


def divert_to_fire(places: Places) -> list[DrillEvent]:
    fleet, burglary = len(places.homes), partial(_alarm, priority=3)
    scenes = cycle((Scene.EQUIPMENT, Scene.NOTHING, Scene.ENVIRONMENT))
    return [
        *(burglary(1 + 0.5 * n, places.at_the_edge(n), finds=next(scenes)) for n in range(fleet)),
        _alarm(
            1.8 + 0.5 * fleet, places.near(1), type=AlarmType.FIRE, priority=1, finds=Scene.REAL
        ),
        burglary(round(10 + 14 * _pace(places)), places.anywhere(), finds=Scene.USER_ERROR),
    ]
