"""An alarm as it is at one moment of a shift."""

import msgspec

from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Call, Reply, Scene, Story
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.scenario.action_plans import BREAK_IN_STEP, Party, Step
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.settings import Settings

RUNAWAY_SIGNALS, RUNAWAY_QUIET_S = 20, 120.0
"""A panel is a runaway after this many further signals, until it has been quiet for this long."""


class Trigger(msgspec.Struct, frozen=True):
    """One thing that raised an alarm or joined it: a panel's signal, a person, or a script."""

    at_s: float
    type: AlarmType
    priority: int
    cause: str = ""
    signal: Signal | None = None
    by: str = ""
    withdrawn: bool = False
    threat: bool = False
    """Whether it brought a new threat, which the operator and the crew must acknowledge."""
    repeats: int = 0
    repeated_s: float | None = None
    """When its signal last came again."""
    handed_on: bool = False
    """Whether it was withdrawn because it became an alarm of its own."""


class UnmetThreat(msgspec.Struct, frozen=True):
    """A new threat whose response time runs on, because no crew on the scene knows of it."""

    trigger: int
    """The threat's index in the alarm's triggers."""
    limit_s: float


class Entry(msgspec.Struct, frozen=True):
    """A line of an alarm's own record: a note, a step with its outcome, or a panel's message."""

    at_s: float
    by: str
    text: str
    step: str = ""
    undone: bool = False
    """Whether this entry takes back a step that was ticked off by mistake."""
    role: Role = Role.SYSTEM
    """The role of whoever made the entry. `by` is their name, for display only."""


class Closing(msgspec.Struct, frozen=True):
    at_s: float
    by: str
    resolution: Resolution | None
    late: int
    """How many of the alarm's triggers were unreached and past the limit when it was closed."""


class Takeover(msgspec.Struct, frozen=True):
    """A proposal that a vehicle which has become free takes over an alarm from another."""

    vehicle: int
    even_s: float
    """The moment from which it would no longer be there sooner, if it stayed where it is."""
    declined: bool = False


class Alarm(msgspec.Struct, frozen=True):
    """An immutable record of one alarm, from being raised to being closed.

    `building` and `vehicle` are indices, and priority 1 is the most urgent. `limit_s` is the
    allowed response time and `inspection_s` the length of a simulated inspection. The other times
    are seconds since the shift began. `dispatch.engine.rules.incidents` says which further signals
    at the building join this alarm.
    """

    id: int
    building: int
    priority: int
    limit_s: float
    inspection_s: float
    raised_s: float
    joined_s: tuple[float, ...] = ()
    """When each further alarm joined that counts in the figures, and is reached with this one."""
    vehicle: int | None = None
    dispatched_s: float | None = None
    arrived_s: float | None = None
    looked_s: float | None = None
    """When a drone got there, if that was before the vehicle."""
    type: AlarmType = AlarmType.UNSPECIFIED
    triggers: tuple[Trigger, ...] = ()
    entries: tuple[Entry, ...] = ()
    backups: tuple[int, ...] = ()
    """The vehicles that were sent as well as `vehicle`."""
    held_until_s: float | None = None
    closing: Closing | None = None
    story: Story | None = None
    """The script of what calls and the crew will reveal. It is hidden from the operator."""
    calls: tuple[Call, ...] = ()
    """The simulated calls that have been made about it."""
    reported: bool = False
    """Whether a crew has told what its story says there is to find."""
    reported_s: float | None = None
    sent: tuple[int, ...] = ()
    """Every vehicle that has been sent to it, including those that have been called back."""
    sent_by_hand: bool = False
    """Whether a person chose its vehicle, a choice that the desk never overrules by itself."""
    takeover: Takeover | None = None
    """The latest proposal to reassign it. `State.takeovers` has those that still hold."""
    acknowledged: int = 0
    """How many of its triggers the operator has acknowledged."""
    unmet: tuple[UnmetThreat, ...] = ()
    burst: int = 0
    """How many further signals have come since its panel was last quiet."""
    heard_s: float = 0.0
    """When the latest further signal came."""
    taken_by: str = ""
    """The operator who works it. It is empty while the alarm is everyone's."""

    @property
    def is_runaway(self) -> bool:
        return self.burst >= RUNAWAY_SIGNALS

    @property
    def scene(self) -> Scene | None:
        """What the crew has reported, if its story has got that far."""
        return self.story.finds if self.story and self.reported else None

    @property
    def last_word(self) -> Call | None:
        """The latest simulated call on which someone gave a word."""
        return next((call for call in reversed(self.calls) if call.gave_a_word), None)

    @property
    def is_called_off(self) -> bool:
        """Whether the operator has accepted a password. That settles no threat to life."""
        verdict = self.last_word and self.last_word.verdict
        return verdict is Reply.RIGHT_PASSWORD and not (self.type.threatens_life or self.scene)

    def threats_after(self, seen: int) -> list[int]:
        """Return the places of the new threats that stand and follow the first `seen` triggers."""
        later = enumerate(self.triggers[seen:], seen)
        return [place for place, each in later if each.threat and not each.withdrawn]

    @property
    def unacknowledged(self) -> list[Trigger]:
        """The new threats that the operator has yet to acknowledge."""
        return [self.triggers[place] for place in self.threats_after(self.acknowledged)]

    def joined_without(self, triggers: tuple[int, ...]) -> tuple[float, ...]:
        """Return `joined_s` without the times of the triggers at these places."""
        times_s = list(self.joined_s)
        for place in triggers:
            times_s.remove(self.triggers[place].at_s)
        return tuple(times_s)

    @property
    def vehicles(self) -> tuple[int, ...]:
        return () if self.vehicle is None else (self.vehicle, *self.backups)

    @property
    def waits(self) -> bool:
        """Whether no vehicle has reached it, and none is on its way."""
        return self.vehicle is None and self.arrived_s is None

    @property
    def may_be_reassigned(self) -> bool:
        """Whether the only vehicle that was ever sent to it is still on its way.

        An alarm is therefore reassigned at most once, and never goes back and forth.
        """
        return len(self.sent) == 1 and self.vehicle is not None and self.arrived_s is None

    @property
    def causes(self) -> tuple[str, ...]:
        """The latest three things that its panel has reported and not withdrawn.

        The latest of each kind of threat to life is among them, however many others followed it.
        """
        standing = [each for each in self.triggers if not each.withdrawn]
        threats = {t.type: t.cause or t.type.title for t in standing if t.type.threatens_life}
        named = (text for kind, text in threats.items() if kind is not self.type)
        latest = tuple(dict.fromkeys(each.cause for each in standing if each.cause))[-3:]
        return (*(text for text in named if text not in latest), *latest)

    @property
    def deadline_s(self) -> float:
        return self.raised_s + self.limit_s

    @property
    def urgency(self) -> int:
        """The priority by which alarms are served, lowest first. A threat to life at priority 1
        gets 0, so that it goes before other priority 1 alarms.
        """
        return 0 if self.priority == 1 and self.type.threatens_life else self.priority

    @property
    def rank(self) -> tuple[int, int]:
        """Waiting alarms are served in this order: by urgency, then by age."""
        return self.urgency, self.id

    def is_late_at(self, at_s: float) -> bool:
        """Return whether a vehicle that arrives at this moment is late."""
        return is_late(at_s - self.raised_s, self.limit_s)

    def overdue(self, at_s: float) -> int:
        """Count how many of this alarm and those that joined it are unreached and past the
        limit.
        """
        times_s = (self.raised_s, *self.joined_s) if self.arrived_s is None else ()
        return sum(is_late(at_s - raised_s, self.limit_s) for raised_s in times_s)

    @property
    def types(self) -> list[AlarmType]:
        """The alarm's type, followed by the other threats to life among its standing triggers."""
        others = {t.type for t in self.triggers if t.type.threatens_life and not t.withdrawn}
        return [self.type, *sorted(others - {self.type}, key=lambda kind: kind.precedence)]

    def steps(self, settings: Settings) -> list[Step]:
        """Return the steps of its action plan, with those of every other threat to life.

        Their tasks come before the vehicle. Nobody rings premises at which someone is under threat.
        """
        steps, *others = (list(settings.plan_for(kind).steps_for(kind)) for kind in self.types)
        for step in (each for plan in others for each in plan if each.does != "send"):
            if any(each.text == step.text for each in steps):
                continue
            if step.does == "task":
                calls = (n for n, each in enumerate(steps) if each.does != "task")
                steps.insert(next(calls, len(steps)), step)
            elif not (self.type.is_silent and step.rings is Party.PREMISES):
                steps.append(step)
        is_break_in = self.scene is Scene.REAL and self.type.is_intrusion
        if is_break_in and all(step.rings is not Party.POLICE for step in steps):
            steps.append(BREAK_IN_STEP)
        return steps

    def has_done(self, step: Step) -> bool:
        if step.does == "send" and not self.waits:
            return True
        if step.rings is Party.POLICE and any(call.party is step.rings for call in self.calls):
            return True
        return next((not x.undone for x in reversed(self.entries) if x.step == step.text), False)

    def without(self, vehicle: int) -> "Alarm":
        """Return a copy without this vehicle. If it was the main vehicle, a backup takes over."""
        rest = [index for index in self.vehicles if index != vehicle]
        return msgspec.structs.replace(
            self,
            vehicle=rest[0] if rest else None,
            backups=tuple(rest[1:]),
            dispatched_s=self.dispatched_s if rest or self.arrived_s is not None else None,
        )

    def with_triggers(self, triggers: tuple[Trigger, ...]) -> "Alarm":
        """Return a copy with these triggers, and the most urgent type and priority among them.
        Withdrawn triggers are ignored, unless all are withdrawn.
        """
        standing = [each for each in triggers if not each.withdrawn] or triggers
        return msgspec.structs.replace(
            self,
            triggers=triggers,
            type=min((each.type for each in standing), key=lambda kind: kind.precedence),
            priority=min(each.priority for each in standing),
        )

    def absorbing(self, later: "Alarm") -> "Alarm":
        """Return a copy merged with the triggers, entries and vehicles of a later alarm there."""
        return msgspec.structs.replace(
            self.with_triggers(self.triggers + later.triggers),
            limit_s=min(self.limit_s, later.deadline_s - self.raised_s),
            joined_s=(*self.joined_s, later.raised_s, *later.joined_s),
            entries=self.entries + later.entries,
            calls=self.calls + later.calls,
            vehicle=later.vehicle,
            backups=later.backups,
            dispatched_s=later.dispatched_s,
            story=later.story or self.story,
        )
