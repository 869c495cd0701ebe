"""The drill file: TOML, with one `[[event]]` for each thing that happens."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import msgspec
import tomlkit
from msgspec import Meta

from dispatchdesk.base.cache import digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import shipped, write_text
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene, Story
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.places import LOWEST_PRIORITY
from dispatchdesk.scenario.settings import MINUTES_LIMIT, VEHICLE_LIMIT, Weekday, checked, read_toml
from dispatchdesk.tasks.progress import UserNotice, report
from dispatchdesk.training.scoring.score import Skill

FORMAT = 3
EVENT_LIMIT = 5000
LENGTH_LIMIT_MIN = 1440
VARIANT_LIMIT = 999_999
KINDS = ("alarm", "burst", "cancel", "breakdown", "repair", "close", "reopen", "say")
LatLon = tuple[Annotated[float, Meta(ge=-90, le=90)], Annotated[float, Meta(ge=-180, le=180)]]
PassMarks: TypeAlias = dict[
    Literal["total", "reaction", "vehicle", "priority", "steps", "cover", "resolution"],
    Annotated[float, Meta(ge=0, le=100)],
]


class DrillEvent(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """One `[[event]]` of a drill file. Exactly one of the fields named in `KINDS` is set."""

    at_min: Annotated[float, Meta(ge=0, le=LENGTH_LIMIT_MIN)]
    alarm: str | None = None
    burst: Annotated[int, Meta(ge=1, le=100)] | None = None
    cancel: str | None = None
    breakdown: str | None = None
    repair: str | None = None
    close: LatLon | None = None
    reopen: LatLon | None = None
    say: str | None = None
    near: str | None = None
    priority: Annotated[int, Meta(ge=1, le=LOWEST_PRIORITY)] | None = None
    inspection_min: Annotated[float, Meta(ge=0, le=30 * MINUTES_LIMIT)] | None = None
    type: AlarmType | None = None
    """The alarm type of an alarm or a burst. None means burglary."""
    premises: Reply | None = None
    keyholder: Reply | None = None
    finds: Scene | None = None
    real_response_min: Annotated[float, Meta(ge=0, le=LENGTH_LIMIT_MIN)] | None = None
    """For an alarm from a history, the response time that it really had."""
    real_vehicle: Annotated[str, Meta(max_length=80)] | None = None

    def __post_init__(self) -> None:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"an event needs exactly one of {', '.join(KINDS)}")
        if self.story and self.kind not in ("alarm", "burst"):
            raise ValueError("premises, keyholder and finds belong to an alarm or a burst")

    @property
    def story(self) -> Story | None:
        """The scripted replies to calls and the crew's finding, or None if the event sets none."""
        if not (self.premises or self.keyholder or self.finds):
            return None
        silence = Reply.NO_ANSWER
        return Story(
            self.premises or silence, self.keyholder or silence, self.finds or Scene.NOTHING
        )

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)


class Drill(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """The contents of a drill file: its scenario, fleet, pass marks and events."""

    format: int = FORMAT
    name: str
    scenario: str
    """A sample's name, or the path of a scenario or shift file from the drill's folder."""
    briefing: str = ""
    vehicles: Annotated[int, Meta(ge=1, le=VEHICLE_LIMIT)] | None = None
    limit_min: Annotated[float, Meta(gt=0, le=MINUTES_LIMIT)] | None = None
    homes: tuple[str, ...] = ()
    plain_fleet: bool | None = None
    """Whether every vehicle is always on duty and may enter everywhere, whatever the scenario's
    roster and tags say. None means True on a sample scenario, and False on any other."""
    speed: Annotated[float, Meta(ge=1, le=600)] = 10
    start_day: Weekday | None = None
    start_hour: Annotated[float, Meta(ge=0, lt=24)] | None = None
    variant: Annotated[int, Meta(ge=0, le=VARIANT_LIMIT)] = 0
    """The seed with which this variant was made from the original drill, or 0 for the original."""
    pass_marks: PassMarks = {}
    teaches: Skill | None = None
    """The skill that the trainee must show in order to pass."""
    optional: bool = False
    """Whether a trainee can be ready without passing it, in a class that has no syllabus."""
    event: Annotated[tuple[DrillEvent, ...], Meta(max_length=EVENT_LIMIT)] = ()

    @property
    def alarms(self) -> int:
        return sum(event.burst or event.alarm is not None for event in self.event)

    @property
    def fingerprint(self) -> str:
        """A digest of all that makes the drill hard or easy. Its wording and speed are left out."""
        fleet = (self.vehicles, self.homes, self.limit_min, self.plain_fleet)
        events = [event for event in self.event if event.say is None]
        text = msgspec.json.encode((fleet, self.pass_marks, self.teaches, events), order="sorted")
        return digest(repr(json.loads(text, parse_int=float)))[:16]  # 1 and 1.0 are the same

    @property
    def length_min(self) -> int:
        """About how long the drill takes a trainee, whose clock is real while an alarm waits."""
        stories = sum((event.burst or 1) * bool(event.story) for event in self.event)
        clock_min = max((event.at_min for event in self.event), default=0) + 10
        return math.ceil(clock_min / self.speed + 0.3 * self.alarms + 0.8 * stories)


def sample_drills() -> list[Path]:
    """Return the paths of the sample drills, from the easiest to the hardest."""
    return sorted((shipped("sample_scenarios") / "drills").glob("[0-9]*.toml"))


def drill_path(source: str) -> Path:
    """The file that a path or the name of a sample means."""
    samples = {path.stem.partition("-")[2]: path for path in sample_drills()}
    if not Path(source).is_file() and source not in samples:
        raise InputError(
            f"{source}: there is no such drill. Give a drill file or one "
            f"of the samples: {', '.join(samples)}."
        )
    return Path(source) if Path(source).is_file() else samples[source]


def read_drill(path: Path) -> Drill:
    warnings: list[str] = []
    data = read_toml(path, "drill file", FORMAT, warnings)
    for warning in warnings:
        report(UserNotice(warning))
    return checked(data, Drill, str(path))


def write_drill(path: Path, drill: Drill) -> None:
    data: dict[str, Any] = {
        key: value
        for key, value in msgspec.to_builtins(drill).items()
        if value not in (None, (), [], {})
        and (key, value) not in (("variant", 0), ("optional", False))
    }
    data["format"] = FORMAT
    checked(data, Drill, "")
    write_text(path, tomlkit.dumps(data))
