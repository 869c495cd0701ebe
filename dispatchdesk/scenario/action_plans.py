"""What a centre does about each type of alarm: a `[types.NAME]` section of the scenario."""

from enum import Enum
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from dispatchdesk.scenario.alarm_types import AlarmType

_Text = Annotated[str, Meta(min_length=1, max_length=120)]


class Party(Enum):
    """Whom an operator can ring about an alarm. Scenario and shift files store the values."""

    PREMISES = "premises"
    KEYHOLDER = "keyholder"
    POLICE = "police"


class Step(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """One thing that the operator does about an alarm.

    The text is only shown, and can be in any language. Rules look at the other fields.
    """

    text: _Text
    does: Literal["task", "call", "send"] = "task"
    """A call asks who answered. `send` sends a vehicle, and is done once one has been sent."""
    rings: Party | None = None
    """Whom the step rings. In a drill, that party answers as the script says."""
    asks_password: bool = False
    """Whether the caller is asked for the password, even if the building has none on file."""

    def __post_init__(self) -> None:
        if self.does == "send" and self.rings:
            raise ValueError("a step that sends a vehicle rings nobody")


class ActionPlan(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """How one type of alarm is handled: its priority, limit, verification hold and steps."""

    priority: Annotated[int, Meta(ge=1, le=9)] | None = None
    """The priority of this type. None means 1 for a threat to life, and otherwise the
    building's.
    """
    limit_min: Annotated[float, Meta(gt=0, le=1440)] | None = None
    """A response limit that replaces the scenario's. A building's own limit holds if it is
    shorter.
    """
    hold_min: Annotated[float, Meta(ge=0, le=60)] = 0.0
    """The longest time for which automatic dispatch waits for the alarm to be verified."""
    share: Annotated[float, Meta(ge=0, le=1e9)] = 0.0
    """Its weight among generated alarms. If no type has any, all are burglaries."""
    steps: Annotated[tuple[_Text | Step, ...], Meta(max_length=12)] = ()
    """The operator's steps, in order. If empty, the default steps for the alarm type apply."""
    needs: Annotated[str, Meta(max_length=80)] = ""
    """The tag that a vehicle must have to answer this type of alarm."""

    def __post_init__(self) -> None:
        texts = [step if isinstance(step, str) else step.text for step in self.steps]
        if len(set(texts)) < len(texts):
            raise ValueError("two steps have the same text")

    def steps_for(self, alarm_type: AlarmType) -> tuple[Step, ...]:
        own = tuple(Step(step) if isinstance(step, str) else step for step in self.steps)
        return own or _USUAL_STEPS[alarm_type]


USUAL_PLAN = ActionPlan()
_SEND = Step("Send a vehicle", "send")
_PREMISES = Step("Ring the premises; ask for the password", "call", Party.PREMISES, True)
_KEYHOLDERS = Step("Ring the keyholders in order", "call", Party.KEYHOLDER)
_POLICE = Step("Call the police. Do NOT ring the premises", rings=Party.POLICE)
BREAK_IN_STEP = Step("Call the police: the crew found a break-in", rings=Party.POLICE)
"""The step that a drill adds once a crew has confirmed a break-in."""
_USUAL_STEPS = {
    AlarmType.DURESS: (_POLICE, _SEND),
    AlarmType.PANIC: (_POLICE, _SEND),
    AlarmType.FIRE: (Step("Call the fire service"), _SEND, _KEYHOLDERS),
    AlarmType.MEDICAL: (
        Step("Call an ambulance"),
        _SEND,
        Step("Ring the premises", "call", Party.PREMISES),
        _KEYHOLDERS,
    ),
    AlarmType.BURGLARY: (_PREMISES, _KEYHOLDERS, _SEND),
    AlarmType.UNSPECIFIED: (_PREMISES, _KEYHOLDERS, _SEND),
    AlarmType.TAMPER: (_PREMISES, _KEYHOLDERS, _SEND),
    AlarmType.TECHNICAL: (_KEYHOLDERS, _SEND),
}
