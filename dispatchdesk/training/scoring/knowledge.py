"""What an operator has been told about an alarm, and what follows from that."""

from dataclasses import dataclass, field

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene
from dispatchdesk.scenario.action_plans import Party, Step
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario

SILENT_TYPES = (AlarmType.DURESS, AlarmType.PANIC)
"""The alarm types for which ringing the premises is dangerous, and which no password cancels."""


@dataclass
class Knowledge:
    """What the operator has learned about one alarm from calls and the crew's report alone."""

    heard_s: dict[Reply, float] = field(default_factory=dict)
    """When each kind of reply was first heard."""
    police_s: float | None = None
    scene: Scene | None = None

    def learn(self, event: e.CallMade | e.CrewReported) -> None:
        if isinstance(event, e.CrewReported):
            self.scene = event.scene
        elif event.reply:
            self.heard_s.setdefault(event.reply, event.at_s)
        elif self.police_s is None:
            self.police_s = event.at_s

    def is_duress(self, alarm: Alarm) -> bool:
        return alarm.type in SILENT_TYPES or Reply.DURESS_WORD in self.heard_s

    def may_cancel(self, alarm: Alarm) -> bool:
        return Reply.RIGHT_PASSWORD in self.heard_s and not self.is_duress(alarm)

    def steps_due(self, scenario: Scenario, alarm: Alarm) -> list[Step]:
        """Return the alarm's required steps, done or not, without sending and needless calls."""
        settled = self.is_duress(alarm) or self.may_cancel(alarm)
        pointless = (Party.PREMISES, Party.KEYHOLDER) if settled else ()
        steps = scenario.settings.plan_for(alarm.type).steps_for(alarm.type)
        return [step for step in steps if step.does != "send" and step.rings not in pointless]


def emergency_call(scenario: Scenario, alarm: Alarm) -> Step | None:
    """For an alarm with a story that threatens life, the first step of its plan if it is a task."""
    first = scenario.settings.plan_for(alarm.type).steps_for(alarm.type)[0]
    return first if alarm.story and alarm.type.threatens_life and first.does == "task" else None
