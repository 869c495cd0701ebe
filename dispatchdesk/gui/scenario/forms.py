"""The forms of the scenario editor: for a building, a site, the fleet and the settings."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtWidgets import QDoubleSpinBox

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import units
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.scenario.bound_form import Field, Form
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import label
from dispatchdesk.roads.driving.delay_spread import usual_range
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.editing.draft import Part, ScenarioDraft
from dispatchdesk.scenario.editing.roster_edits import (
    VehicleKey,
    per_vehicle,
    split_tags,
    with_fleet_size,
    with_vehicle,
)
from dispatchdesk.scenario.places import LOWEST_PRIORITY
from dispatchdesk.scenario.settings import (
    CAR_PARK_LIMIT,
    MINUTES_LIMIT,
    RATE_LIMIT_PER_DAY,
    VEHICLE_LIMIT,
    WEEKDAYS,
)

_ORDERS = {"from the file": "", "day first": "dmy", "month first": "mdy"}
_DELAY_LIMIT_S = 1800
TIMES = {
    "typical": "With the delays, traffic and turnout of a typical town",
    "free-flow": "At the speed limit. Real drives in a city take two to three times as long",
}


def _optional(name: str, high: float, suffix: str, unset: str, decimals: int = 0) -> QDoubleSpinBox:
    field = parts.number(name, 0, high, suffix, decimals)
    field.setSpecialValueText(unset)
    return field


def car_parks_field() -> QDoubleSpinBox:
    return _optional("Add car parks", CAR_PARK_LIMIT, " from the map", "none")


class PointForm(Form):
    """The form for the building or site whose number is `index`."""

    def __init__(self, part: Part) -> None:
        super().__init__()

        def own(
            field: Field,
            name: str,
            shown: Callable[[Any], Any] = lambda v: v,
            kept: Callable[[Any], Any] = lambda v: v,
        ) -> None:
            self.bind(
                field,
                lambda e: shown(getattr(getattr(e, part), name)[self.index]),
                lambda e, value: e.with_point(part, self.index, **{name: kept(value)}),
            )

        own(parts.field("Name"), "names")
        if part == "sites":
            own(parts.number("Capacity", 1, VEHICLE_LIMIT), "capacity")
            own(parts.number("Cost", 0, 1e9, decimals=2), "cost")
            return
        own(parts.field("Address"), "addresses")
        own(parts.field("Account"), "accounts")
        own(parts.field("Client", "optional"), "clients")
        own(parts.field("Needs", "any vehicle; or a tag"), "needs")
        limit = _optional("Limit", MINUTES_LIMIT, " min", "the scenario's", 1)
        own(
            limit,
            "own_limit_s",
            lambda s: 0 if math.isnan(s) else s / 60,
            lambda m: 60 * m or math.nan,
        )
        own(parts.number("Priority", 1, LOWEST_PRIORITY), "priority")
        own(parts.number("Weight", 0, 1e9, decimals=2), "weight")


def _setting(form: Form, field: Field, section: str, key: str) -> None:
    form.bind(
        field,
        lambda e: getattr(e.settings if section == "top" else getattr(e.settings, section), key),
        lambda e, value: e.with_settings(**{section: {key: value}}),
    )


def _delay(form: Form, name: str, section: str, key: str) -> list[Field]:
    """Add and return the fields for the median and the range of handling or of turnout.

    The range is scaled along with the median, so that it still encloses it.
    """
    median_key, range_key = f"{key}_s", f"{key}_range_s"

    def read(draft: ScenarioDraft, which: str) -> Any:
        return getattr(getattr(draft.settings, section), which)

    def with_median(draft: ScenarioDraft, median_s: float) -> ScenarioDraft:
        scale = median_s / (read(draft, median_key) or math.inf)
        range_s = [
            min(round(scale * s, 1), _DELAY_LIMIT_S) for s in read(draft, range_key) if scale
        ]
        return draft.with_settings(**{section: {median_key: median_s, range_key: range_s}})

    def with_range(draft: ScenarioDraft, text: str) -> ScenarioDraft:
        ends, median_s = re.findall(r"\d+(?:\.\d+)?", text), read(draft, median_key)
        if ends or not text:
            with suppress(InputError):
                return draft.with_settings(**{section: {range_key: ends}})
        raise InputError(
            f"Give two times in seconds: one up to {median_s:g}, and one from {median_s:g} to "
            f"{min(20 * median_s, _DELAY_LIMIT_S):g}."
            if median_s
            else f"A range needs a time for the {key} first."
        )

    median = parts.number(name, 0, _DELAY_LIMIT_S, " s")
    spread = parts.field(f"{key.title()} range", "constant; or 20 to 130 s")
    form.bind(median, lambda e: read(e, median_key), with_median)
    form.bind(
        spread,
        lambda e: (
            "{:g} to {:g} s".format(*ends) if (ends := usual_range(read(e, range_key))) else ""
        ),
        with_range,
    )
    return [median, spread]


def general_form(street_map: StreetMap, warn: Callable[[str], object]) -> Form:
    """Return the form of the general settings. `warn` is told if the map has too few car parks."""

    def with_car_parks(draft: ScenarioDraft, wanted: float) -> ScenarioDraft:
        warnings: list[str] = []
        draft = draft.joining_car_parks(int(wanted), street_map, warnings)
        for warning in warnings:
            warn(warning)
        return draft

    form = Form()
    _setting(form, parts.field("Name"), "top", "name")
    _setting(form, parts.field("Time zone"), "top", "timezone")
    _setting(form, parts.number("Limit", 0.1, MINUTES_LIMIT, " min", 1), "buildings", "limit_min")
    _setting(
        form, parts.number("Alarms a day", 0, RATE_LIMIT_PER_DAY, decimals=1), "alarms", "per_day"
    )
    _setting(
        form, parts.number("Inspection", 0, MINUTES_LIMIT, " min", 1), "alarms", "inspection_min"
    )
    form.bind(
        parts.choice("Dates in histories", dict.fromkeys(_ORDERS, "")),
        lambda e: next(
            text for text, order in _ORDERS.items() if order == e.settings.alarms.date_order
        ),
        lambda e, text: e.with_settings(alarms={"date_order": _ORDERS[text]}),
    )
    form.bind(car_parks_field(), lambda e: e.settings.sites.car_parks, with_car_parks)
    form.explain("Car parks from the map join your own sites as places where vehicles may wait.")
    return form


class DrivingForm(Form):
    """The kind of driving times, handling, turnout, sirens, and when a simulated shift begins."""

    def __init__(self) -> None:
        super().__init__()
        self._times = parts.choice("Times", TIMES)
        self.bind(
            self._times,
            lambda e: e.settings.driving.kind,
            lambda e, kind: e.with_driving(e.settings.driving.unfitted(kind)),
        )
        self._statement = label(role="small", wrap=True)
        self.rows.addRow(self._statement)
        siren = parts.field("Siren speeds", "none; or 1.3, 1.1")
        _delay(self, "Handling", "dispatch", "handling")
        turnout = _delay(self, "Turnout, parked", "driving", "turnout")
        self.explain(
            "Handling runs from an alarm until a vehicle is sent, and turnout until it moves. "
            "Eight times in ten lie within a range."
        )
        moving = parts.number("Turnout, driving", 0, _DELAY_LIMIT_S, " s")
        _setting(self, moving, "driving", "moving_turnout_s")
        self._unless_free_flow = (*turnout, moving, siren)
        self.bind(
            siren,
            lambda e: ", ".join(f"{speed:g}" for speed in e.settings.driving.siren_speeds),
            lambda e, text: e.with_settings(
                driving={"siren_speeds": text.replace(",", " ").split()}
            ),
        )
        self.explain(
            "How many times as fast a vehicle drives to an alarm of priority 1, 2 and so on."
        )
        self.bind(
            parts.choice("Shifts begin on", dict.fromkeys(map(str.title, WEEKDAYS), "")),
            lambda e: e.settings.alarms.start_day.title(),
            lambda e, day: e.with_settings(alarms={"start_day": day.lower()}),
        )
        _setting(self, parts.number("At hour", 0, 23.9, decimals=1), "alarms", "start_hour")

    def show_scenario_draft(self, scenario_draft: ScenarioDraft) -> None:
        driving = scenario_draft.settings.driving
        self._times.removeItem(len(TIMES))  # only a fit makes times fitted
        self._times.addItems([] if driving.kind in TIMES else [driving.kind])
        self._statement.setText(driving.statement)
        for field in self._unless_free_flow:
            field.setEnabled(not driving.free_flow)
        super().show_scenario_draft(scenario_draft)


def speeds_form() -> Form:
    unit_kph, symbol = units().length_m / 1000, units().speed_symbol

    def write(scenario_draft: ScenarioDraft, name: str, speed: float) -> ScenarioDraft:
        speeds = scenario_draft.settings.roads.speeds_kph | {name: round(speed * unit_kph, 1)}
        return scenario_draft.with_settings(
            roads={"speeds_kph": {k: v for k, v in speeds.items() if v}}
        )

    form = Form()
    for name in ROAD_CLASSES:
        form.bind(
            _optional(name.replace("_", " "), int(200 / unit_kph), f" {symbol}", "as posted"),
            lambda e, name=name: e.settings.roads.speeds_kph.get(name, 0) / unit_kph,  # type: ignore[misc]
            lambda e, speed, name=name: write(e, name, speed),  # type: ignore[misc]
        )
    return form


class FleetForm(Form):
    """The size of the fleet, and the vehicle whose number is `index`."""

    def __init__(self) -> None:
        super().__init__()
        self._title = parts.heading("")
        self.rows.addRow(self._title)
        self._own(parts.field("Name", "optional"), "names")
        self._own(parts.field("Hours", "always; or Mo-Fr 06:00-18:00"), "hours")
        self._own(parts.field("Breaks", "none; or 12:00-12:30"), "breaks")
        self._own(parts.field("Tags", "none; or north, dog"), "tags", ", ".join, split_tags)
        self.explain("An alarm that needs a tag gets a vehicle that has it. A name is a tag too.")
        self.rows.addRow(label())
        self.rows.addRow(parts.heading("All vehicles"))
        self.bind(
            parts.number("Vehicles", 1, VEHICLE_LIMIT),
            lambda e: e.settings.fleet.vehicles,
            lambda e, size: with_fleet_size(e, int(size)),
        )
        self.bind(
            parts.field("Homes", "solved; or site ids"),
            lambda e: ", ".join(e.settings.fleet.homes),
            lambda e, text: e.with_settings(fleet={"homes": text.replace(",", " ").split()}),
        )
        _setting(self, _optional("Rest", MINUTES_LIMIT, " min", "none"), "fleet", "rest_min")
        self.explain("The least time between two orders to one crew to wait at another site.")
        self.bind(
            parts.choice("Reassign alarms", {"No": "", "Yes": ""}),
            lambda e: "Yes" if e.settings.dispatch.reassign else "No",
            lambda e, text: e.with_settings(dispatch={"reassign": text == "Yes"}),
        )
        self.explain(
            "A vehicle that comes free takes an alarm that it would reach a minute sooner."
        )

    def show_scenario_draft(self, scenario_draft: ScenarioDraft) -> None:
        self.index = min(self.index, scenario_draft.settings.fleet.vehicles - 1)
        self._title.setText(f"VEHICLE {vehicle_name(self.index)}")
        super().show_scenario_draft(scenario_draft)

    def _own(
        self,
        field: Field,
        key: VehicleKey,
        shown: Callable[[Any], str] = str,
        kept: Callable[[str], Any] = str,
    ) -> None:
        self.bind(
            field,
            lambda e: shown(per_vehicle(e.settings.fleet, key)[self.index]),
            lambda e, text: with_vehicle(e, self.index, key, kept(text)),
        )
