"""The Planning view's tool for patrol rounds."""

from collections.abc import Callable
from functools import partial

from dispatchdesk.gui.planning.stop_tool import StopTool
from dispatchdesk.gui.planning.tool import form
from dispatchdesk.gui.widgets import parts
from dispatchdesk.planning import entry_points
from dispatchdesk.planning.limits import TIME_LIMIT_S
from dispatchdesk.planning.rounds.plan import METHODS, PATROL_LIMIT, RoundsParameters, RoundsPlan
from dispatchdesk.planning.stops import STOP_LIMIT
from dispatchdesk.reports.content import Chart
from dispatchdesk.scenario.scenario import Scenario

_EMPTY = (
    "No rounds yet. Add the start and the stops, then press Solve. "
    "The stops of a drawn area go to one patrol."
)


class RoundsTool(StopTool[RoundsPlan]):
    """Plans patrol rounds that visit a list of stops by road."""

    kind = RoundsPlan

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, _EMPTY, "dwell_s", STOP_LIMIT)
        self.patrols = parts.number("Patrols", 1, PATROL_LIMIT)
        self.method = parts.choice("Method", {str(name): hint for name, hint in METHODS.items()})
        self.time_limit = parts.number("Time limit", 1, TIME_LIMIT_S, " s")
        fields = form(self.patrols, self.method, self.time_limit)
        self.assemble(self.editor.layout, 4, parts.heading("Search"), fields)
        self.patrols.valueChanged.connect(self.edited)

    def job(self) -> Callable[[], RoundsPlan]:
        method = list(METHODS)[self.method.currentIndex()]
        parameters = RoundsParameters(
            self.stops, int(self.patrols.value()), method, self.time_limit.value()
        )
        return partial(entry_points.plan_on_roads, self.scenario, parameters)

    def fill_form(self, plan: RoundsPlan | None) -> None:
        parameters = plan.parameters if plan else RoundsParameters(())
        self.editor.open(parameters.stops)
        self.patrols.setValue(parameters.patrols)
        self.method.setCurrentText(parameters.method)
        self.time_limit.setValue(parameters.time_limit_s)

    def draw(self, plan: RoundsPlan | None) -> None:
        rounds = plan.rounds if plan else ()
        self.draw_routes(
            [each.stops for each in rounds], [each.shape for each in rounds], areas=True
        )

    def chart(self, plan: RoundsPlan) -> Chart | None:
        return plan.chart() if plan.convergence else None
