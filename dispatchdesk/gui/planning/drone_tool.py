"""The Planning view's tool for drone tours."""

from collections.abc import Callable
from functools import partial

from dispatchdesk.gui.planning.stop_tool import StopTool
from dispatchdesk.gui.planning.tool import form
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Action
from dispatchdesk.planning import entry_points
from dispatchdesk.planning.drone.plan import POINT_LIMIT, DroneParameters, DronePlan
from dispatchdesk.planning.limits import TIME_LIMIT_S
from dispatchdesk.reports.content import Chart
from dispatchdesk.scenario.scenario import Scenario

_EMPTY = (
    "No tour yet. Add the points to watch, give the important ones more weight, then press Solve."
)
_BALANCE = (
    "A balance of 1 gives the shortest tour. 0 gives the least mean reach: the flight to a point "
    "that needs the drone, wherever on its tour it is."
)


class DroneTool(StopTool[DronePlan]):
    """Plans a drone's tour, balancing its length against the time to reach any point."""

    kind = DronePlan

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, _EMPTY, "weight", POINT_LIMIT)
        self.speed = parts.number("Speed", 0.1, 500, " m/s", 1)
        self.alpha = parts.number("Balance", 0, 1, decimals=4)
        self.alpha.setSingleStep(0.01)
        self.time_limit = parts.number("Time limit", 1, TIME_LIMIT_S, " s")
        self.shorter = Action(self, "Shorter tour", partial(self._step, -1), "Ctrl+[")
        self.nearer = Action(
            self, "Longer tour, with quicker reach", partial(self._step, 1), "Ctrl+]"
        )
        self.entries = [*self.entries, None, self.shorter, self.nearer]
        fields = form(self.speed, self.alpha, self.time_limit)
        self.assemble(
            self.editor.layout,
            4,
            parts.heading("Flight"),
            fields,
            parts.label(_BALANCE, "small", wrap=True),
        )
        for field in (self.speed, self.alpha):
            field.valueChanged.connect(self.edited)
        self.result.chart.picked.connect(self._choose)

    def job(self) -> Callable[[], DronePlan]:
        alpha, time_limit_s = self.alpha.value(), self.time_limit.value()
        parameters = DroneParameters(
            self.stops, self.speed.value(), alpha, 1 - alpha, time_limit_s, True
        )
        return partial(entry_points.plan_tour, parameters)

    def fill_form(self, plan: DronePlan | None) -> None:
        parameters = plan.parameters if plan else DroneParameters(())
        self.editor.open(parameters.stops)
        self.speed.setValue(parameters.speed_mps)
        self.time_limit.setValue(parameters.time_limit_s)
        self._show_balance(parameters)

    def draw(self, plan: DronePlan | None) -> None:
        orders = [plan.flight.order] if plan else []
        shapes = [track.points for track in plan.layout().tracks] if plan else []
        self.draw_routes(orders, shapes, areas=False)
        for action in (self.shorter, self.nearer):
            action.setEnabled(plan is not None and len(plan.curve) > 1)

    def chart(self, plan: DronePlan) -> Chart:
        return plan.chart()

    def _show_balance(self, parameters: DroneParameters) -> None:
        with parts.quietly(self.alpha):
            self.alpha.setValue(parameters.alpha / ((parameters.alpha + parameters.beta) or 1))

    def _choose(self, place: int) -> None:
        if self.plan and 0 <= place < len(self.plan.curve):
            self.task.cancel()
            self.set_plan(plan := self.plan.with_flight(self.plan.curve[place]))
            self._show_balance(plan.parameters)

    def _step(self, direction: int) -> None:
        if plan := self.plan:
            apart_s = [abs(each.duration_s - plan.flight.duration_s) for each in plan.curve]
            self._choose(apart_s.index(min(apart_s)) + direction)
