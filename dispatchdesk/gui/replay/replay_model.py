"""A recorded shift at a chosen moment."""

from PySide6.QtCore import QObject

from dispatchdesk.allocation.policies import title_of
from dispatchdesk.client.mode import replay_mode
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.gui.shift.shift_model import CHART_SPAN_S, ShiftModel
from dispatchdesk.shifts.replay import Replay


class ReplayShiftModel(ShiftModel):
    """A read-only shift model that can be moved to any moment of a recording."""

    def __init__(self, parent: QObject, replay: Replay, at_s: float = 0.0) -> None:
        """The model shows the revision of the scenario that held at `at_s`, and no other."""
        self.replay, self._moment = replay, replay.moment(at_s)
        self._scenarios = replay.scenarios_at(self._moment.state)
        super().__init__(
            parent, self._scenarios[()], self._moment.state, replay_mode(replay.header.live)
        )
        self.roads = self._scenarios[self.state.closed]
        self.incidents = replay.incident_log

    def seek(self, at_s: float, *, whole: bool = True, jump: bool = True) -> None:
        """Move to the moment `at_s`. Without `whole`, only the map is updated.

        `jump` allows more route searches for the readiness than a frame of playback does.
        """
        self._moment = self.replay.moment(at_s, self._moment)
        self.state, self.now_s = self._moment.state, self._moment.at_s
        self.roads = self._scenarios[self.state.closed]
        if not whole:
            self.moved.emit()
            return
        self.log.clear()
        self.log.extendleft(self._moment.lines)
        rows = self.replay.readiness
        first, last = rows[:, 0].searchsorted([self.now_s - CHART_SPAN_S, self.now_s], "right")
        history = self.readiness_history
        history.clear()
        for at_s, readiness, backup in rows[max(first - 1, 0) : last].tolist():
            if history:  # a step, not a slope
                history.append((at_s, *history[-1][1:]))
            history.append((at_s, readiness, backup))
        history.append((self.now_s, *history[-1][1:]))
        self.update_readiness(all_at_once=jump)
        history.append(self.chart_point())
        self.announce()

    def figures(self) -> Figures:
        return self._moment.figures

    def status_line(self) -> str:
        mode = self.mode
        kind = "A demo" if mode.demo else "Real alarms" if mode.real_alarms else "As recorded"
        return f"{kind}, under the policy “{title_of(self.state.controls.policy)}”"
