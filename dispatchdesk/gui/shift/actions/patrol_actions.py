"""Putting vehicles on rounds and drones on tours."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from PySide6.QtWidgets import QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.dialogs import ask_to_choose
from dispatchdesk.gui.widgets.parts import Action
from dispatchdesk.planning.desk_commands import rounds_of, tour_of
from dispatchdesk.planning.drone.plan import DronePlan
from dispatchdesk.planning.plan import Plan
from dispatchdesk.planning.rounds.plan import RoundsPlan
from dispatchdesk.planning.store import PlanStore


def put_into_effect(shift_model: ShiftModel, plan: Plan, then: Callable[[str], object]) -> None:
    """Launch the drone, or give each round to the free vehicle nearest to its start.

    `then` is given a sentence for the user, once the desk has carried that out.
    """
    if not shift_model.may(c.SetRound):
        raise InputError("A drill is on the desk. Choose File ▸ New shift first.")
    if isinstance(plan, DronePlan):
        launch = c.LaunchDrone(tour_of(plan, shift_model.scenario))
        shift_model.submit(launch, partial(then, "The drone is in the air."))
        return
    rounds = rounds_of(plan, shift_model.scenario) if isinstance(plan, RoundsPlan) else []
    names = {round_.name for round_ in rounds}
    vehicles = shift_model.state.vehicles
    earlier = [v for v in vehicles if v.round and v.round.name in names]
    field = shift_model.travel.router.field_to(start := rounds[0].calls[0].place)
    free = sorted(
        (vehicle for vehicle in vehicles if vehicle.movable),
        key=lambda vehicle: shift_model.travel.router.cost(
            vehicle.position(shift_model.now_s), start, field
        ),
    )
    if len(chosen := [*earlier, *free][: len(rounds)]) < len(rounds):
        raise InputError(
            f"The plan has {count(len(rounds), 'round')}, but the desk has only "
            f"{count(len(chosen), 'vehicle')} free. Unpin one, or wait until one clears."
        )
    *others, last = (c.SetRound(v.index, each) for v, each in zip(chosen, rounds, strict=True))
    for command in others:
        shift_model.submit(command)
    shift_model.submit(last, partial(then, f"On patrol: {', '.join(v.name for v in chosen)}."))


class DutyActions:
    """The actions that put a vehicle on a saved round, and launch or land drones."""

    def __init__(self, parent: QWidget, shift_model: ShiftModel) -> None:
        self._parent, self._shift_model = parent, shift_model
        self.patrol = Action(
            parent,
            "On a round",
            self._patrol,
            "Ctrl+B",
            checked=False,
            hint="Drive a round from the Planning view, and stay available for alarms",
        )
        self.launch = Action(parent, "Fly a drone tour…", self._launch, "Ctrl+Shift+B")
        self.land = Action(parent, "Land the drones", self._land)
        self.for_drones = (self.launch, self.land)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, vehicle = self._shift_model, self._shift_model.selected_vehicle
        self.patrol.setEnabled(shift_model.may(c.SetRound) and vehicle is not None)
        self.patrol.setChecked(vehicle is not None and vehicle.round is not None)
        self.launch.setEnabled(shift_model.may(c.LaunchDrone))
        self.land.setEnabled(shift_model.may(c.LandDrone) and bool(shift_model.state.drones))

    def _patrol(self, on: bool) -> None:
        shift_model = self._shift_model
        if not (vehicle := shift_model.selected_vehicle):
            return
        if not on:
            shift_model.submit(c.SetRound(vehicle.index, None))
            return

        def start(plan: RoundsPlan, index: int) -> None:
            with self._showing_input_errors():
                round_ = rounds_of(plan, shift_model.scenario)[index]
                shift_model.submit(c.SetRound(vehicle.index, round_))

        self._offer(
            "round",
            f"Put {vehicle.name} on a round. It stays available for alarms.",
            lambda plans: {
                plan.round_name(index): partial(start, plan, index)
                for plan in plans
                if isinstance(plan, RoundsPlan)
                for index in range(len(plan.rounds))
            },
        )

    def _launch(self) -> None:
        def start(plan: DronePlan) -> None:
            with self._showing_input_errors():
                put_into_effect(self._shift_model, plan, lambda _: None)

        self._offer(
            "drone tour",
            "A drone flies the tour, and turns to alarms for a first look.",
            lambda plans: {p.name: partial(start, p) for p in plans if isinstance(p, DronePlan)},
        )

    def _land(self) -> None:
        for name in list(self._shift_model.state.drones):
            self._shift_model.submit(c.LandDrone(name))

    def _offer(
        self, what: str, text: str, entries: Callable[[list[Plan]], dict[str, Callable[[], None]]]
    ) -> None:
        with self._showing_input_errors():
            if not (offered := entries(PlanStore(self._shift_model.scenario.source).read())):
                raise InputError(f"This scenario has no {what} yet. Make and save one in Planning.")
            ask_to_choose(self._parent, f"Choose a {what}", text, offered)

    @contextmanager
    def _showing_input_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._shift_model.inform(str(error))
