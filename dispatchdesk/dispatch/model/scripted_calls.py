"""What lies behind a scripted alarm, which the operator learns only by ringing or from the crew.

Shift files and drill files store the values of these enums.
"""

from enum import Enum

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


_REPLIES = {
    None: "They are on their way",
    Reply.NO_ANSWER: "No answer",
    Reply.RIGHT_PASSWORD: "“All is well here”, with the right password",
    Reply.WRONG_PASSWORD: "“All is well here”, with a wrong password",
    Reply.DURESS_WORD: "“All is well here”, with the duress word",
}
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


def reply_words(reply: Reply | None) -> str:
    """What the operator hears. None is the police, who always come."""
    return _REPLIES[reply]


def scene_words(scene: Scene, alarm_type: AlarmType) -> str:
    """What the crew reports. It leaves the resolution for the operator to work out."""
    return _FALSE_SCENES.get(scene) or _REAL_SCENES.get(alarm_type, "a door has been forced")
