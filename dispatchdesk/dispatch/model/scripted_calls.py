"""What lies behind a scripted alarm, which the operator learns only by ringing or from the crew.

Shift files and drill files store the values of these enums.
"""

from enum import Enum
from random import Random
from typing import NamedTuple

import msgspec

from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType


class Reply(Enum):
    NO_ANSWER = "no answer"
    RIGHT_PASSWORD = "right password"
    WRONG_PASSWORD = "wrong password"
    DURESS_WORD = "duress word"


class Scene(Enum):
    """What the crew finds."""

    NOTHING = "nothing"
    REAL = "real"
    USER_ERROR = "user error"
    EQUIPMENT = "equipment fault"
    ENVIRONMENT = "animal or weather"

    @property
    def resolution(self) -> Resolution:
        return Resolution.NO_CAUSE if self is Scene.NOTHING else Resolution[self.name]


class Story(msgspec.Struct, frozen=True):
    """The script of an alarm: how calls are answered and what the crew finds. An alarm with a story
    stays open after its inspection, for the operator to close.
    """

    premises: Reply = Reply.NO_ANSWER
    keyholder: Reply = Reply.NO_ANSWER
    finds: Scene = Scene.NOTHING

    def reply_of(self, party: Party) -> Reply | None:
        """Return the scripted reply of the party that is rung, or None for the police."""
        return {Party.PREMISES: self.premises, Party.KEYHOLDER: self.keyholder}.get(party)


class Call(msgspec.Struct, frozen=True):
    """A simulated call. `reply` is what was really said, and `verdict` what the operator took it
    for. A call to the police has neither."""

    at_s: float
    party: Party
    reply: Reply | None
    verdict: Reply | None = None

    @property
    def gave_a_word(self) -> bool:
        return self.reply not in (None, Reply.NO_ANSWER)


class CodeWords(NamedTuple):
    """The invented words of a building in a drill. No real password is ever used."""

    password: str
    duress_word: str
    near_miss: str
    """A wrong password that resembles the right one."""


VERDICTS = {
    Reply.RIGHT_PASSWORD: "the password",
    Reply.WRONG_PASSWORD: "a wrong password",
    Reply.DURESS_WORD: "the duress word",
}
"""What a caller's word can be, with the name of each."""
_LOOK_ALIKES = (
    *(("heron", "herring"), ("marble", "marvel"), ("copper", "cooper"), ("willow", "pillow")),
    *(("harbour", "harvest"), ("lantern", "lanyard"), ("meadow", "medal"), ("cedar", "cider")),
    *(("falcon", "fallow"), ("pebble", "pedal"), ("saddle", "sandal"), ("timber", "tinder")),
    *(("walnut", "walrus"), ("beacon", "bacon"), ("carrot", "parrot"), ("thistle", "whistle")),
)
_FALSE_SCENES = {
    Scene.NOTHING: "all is in order, with nothing to explain the alarm",
    Scene.USER_ERROR: "someone who belongs there set it off by accident",
    Scene.EQUIPMENT: "a detector is faulty and keeps tripping",
    Scene.ENVIRONMENT: "a bird has got in and set off a detector",
}
_REAL_SCENES = {
    AlarmType.DURESS: "staff were threatened and robbed",
    AlarmType.PANIC: "someone has been attacked",
    AlarmType.FIRE: "smoke and flames at the back",
    AlarmType.MEDICAL: "someone has collapsed",
    AlarmType.TAMPER: "the siren has been torn off the wall",
    AlarmType.TECHNICAL: "a pipe has burst",
}


def code_words(building: int) -> CodeWords:
    random = Random(building)
    own, other = (random.sample(pair, 2) for pair in random.sample(_LOOK_ALIKES, 2))
    return CodeWords(own[0], other[0], own[1])


def word_said(reply: Reply, building: int) -> str:
    """Return the word that a caller gives. It does not say which of the building's words it is."""
    password, duress_word, near_miss = code_words(building)
    return {Reply.RIGHT_PASSWORD: password, Reply.DURESS_WORD: duress_word}.get(reply, near_miss)


def reply_words(reply: Reply | None, building: int) -> str:
    """What the operator hears. None is the police, who always come."""
    if reply in (None, Reply.NO_ANSWER):
        return "No answer" if reply else "They are on their way"
    return f"“All is well here. The word is {word_said(reply, building)}”"


def scene_words(scene: Scene, alarm_type: AlarmType) -> str:
    """What the crew reports. It leaves the resolution for the operator to work out."""
    return _FALSE_SCENES.get(scene) or _REAL_SCENES.get(alarm_type, "a door has been forced")
