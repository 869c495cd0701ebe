"""The parameters of the driving model: the `[driving]` section of a scenario.

The defaults are the typical times. docs/driving-times.md gives the formula and its evidence.
"""

from typing import Annotated, Literal, NamedTuple, TypeAlias

import msgspec
from msgspec import Meta

from dispatchdesk.roads.driving.delay_spread import check_range, check_table

DISTRICT_LIMIT = 5000
MOST_CHANGE_AN_HOUR = 1.0
"""The most that the traffic factor may change in an hour.

With any more, leaving later could mean arriving sooner.
"""
OPTIMISTIC = (
    "This scenario's driving times are optimistic: they are at the speed limit, and real drives "
    "in a city take two to three times as long."
)
"""The warning for a scenario that does not set `times`, which includes all of format 1."""
TimesKind: TypeAlias = Literal["free-flow", "typical", "fitted"]
_Factor: TypeAlias = Annotated[float, Meta(ge=0.2, le=10)]
_Seconds: TypeAlias = Annotated[float, Meta(ge=0, le=1800)]
_WEEKDAY = (
    *(0.82, 0.78, 0.76, 0.75, 0.75, 0.77, 0.87, 1.04, 1.16, 1.14, 1.10, 1.10),
    *(1.11, 1.11, 1.13, 1.16, 1.18, 1.20, 1.15, 1.05, 0.97, 0.92, 0.89, 0.86),
)
_WEEKEND = (
    *(0.88, 0.85, 0.81, 0.78, 0.76, 0.75, 0.75, 0.77, 0.81, 0.87, 0.94, 0.99),
    *(1.02, 1.03, 1.03, 1.02, 1.02, 1.02, 1.01, 0.98, 0.94, 0.91, 0.90, 0.89),
)


class District(NamedTuple):
    """A point of a square grid, with the factor by which drives near it take longer.

    Between the points, the factor is interpolated.
    """

    lat: Annotated[float, Meta(ge=-90, le=90)]
    lon: Annotated[float, Meta(ge=-180, le=180)]
    factor: _Factor


class DrivingModel(
    msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True, omit_defaults=True
):
    """The parameters that turn times at the speed limit into realistic driving times."""

    times: Literal["", "free-flow", "typical", "fitted"] = ""
    """The kind of driving times. `free-flow` ignores every other key; empty means `free-flow`."""
    fitted_to: str = ""
    """The data to which the model was fitted, in words, such as `2,400 trips`."""
    country_factor: _Factor = 1.05
    """The time on an open country road, as a multiple of the time at the speed limit."""
    town_factors: tuple[_Factor, _Factor, _Factor] = (1.4, 1.35, 1.2)
    """The time in town as a multiple of the time at the speed limit, for three groups of roads:
    motorways and trunk roads, main roads, and small streets.
    """
    town_s_per_km: _Seconds = 20.0
    """The delay for each km of a town's main roads and small streets, whatever their limit."""
    signal_s: _Seconds = 2.5
    junction_s: _Seconds = 2.5
    turn_s: _Seconds = 10.0
    pull_out_s: _Seconds = 20.0
    park_s: _Seconds = 25.0
    weekday: tuple[_Factor, ...] = _WEEKDAY
    """The traffic factor in the middle of each hour, from 0:30 to 23:30."""
    weekend: tuple[_Factor, ...] = _WEEKEND
    days: tuple[_Factor, ...] = (1.0,) * 7
    """A further traffic factor for each day of the week, from Monday."""
    district_m: Annotated[float, Meta(ge=200, le=100_000)] = 1500.0
    """The spacing of the districts' grid."""
    districts: Annotated[tuple[District, ...], Meta(max_length=DISTRICT_LIMIT)] = ()
    spread: Annotated[float, Meta(ge=0, le=1.5)] = 0.3
    """The standard deviation of the logarithm of a ten-minute drive's duration."""
    luck: tuple[Annotated[float, Meta(ge=-30, le=30)], ...] = ()
    """The percentiles of that logarithm, in units of its spread, if it is not normal."""
    turnout_s: _Seconds = 45.0
    """The time from sending a parked vehicle until it moves."""
    turnout_range_s: tuple[_Seconds, ...] = ()
    """Percentiles of that time as in `DelaySpread`, if it varies. `turnout_s` is its median."""
    moving_turnout_s: _Seconds = 10.0
    """The time from sending a vehicle that is already driving until it acts on the order."""
    siren_speeds: tuple[Annotated[float, Meta(ge=1, le=3)], ...] = ()
    """For priority 1, 2 and so on: how many times as fast a vehicle is with lights and siren."""

    def __post_init__(self) -> None:
        check_range("turnout", self.turnout_s, self.turnout_range_s)
        check_table("luck", self.luck)
        if len(self.weekday) != 24 or len(self.weekend) != 24:
            raise ValueError("weekday and weekend need 24 factors each")
        if len(self.days) != 7:
            raise ValueError("days needs 7 factors")
        week = self.week
        if any(
            abs(factor - week[hour - 1]) > MOST_CHANGE_AN_HOUR + 1e-9
            for hour, factor in enumerate(week)
        ):
            raise ValueError(
                f"the traffic factor may change by at most {MOST_CHANGE_AN_HOUR:g} in an hour"
            )

    @property
    def kind(self) -> TimesKind:
        return self.times or "free-flow"

    @property
    def free_flow(self) -> bool:
        return self.kind == "free-flow"

    @property
    def week(self) -> tuple[float, ...]:
        """The traffic factor for each of the week's 168 hours, from Monday 0:30."""
        hours = 5 * self.weekday + 2 * self.weekend
        return tuple(factor * self.days[hour // 24] for hour, factor in enumerate(hours))

    @property
    def road_parameters(self) -> tuple[object, ...]:
        """The parameters on which routes and travel tables depend, for use as a cache key."""
        if self.free_flow:
            return ()
        return (
            *(self.country_factor, self.town_factors, self.town_s_per_km),
            *(self.signal_s, self.junction_s, self.turn_s, self.district_m, self.districts),
        )

    def at_pace(self, pace: float) -> "DrivingModel":
        """Return a copy in which every drive takes `pace` times as long, within the keys'
        limits.
        """

        def factor(value: float) -> float:
            return round(min(max(value * pace, 0.2), 10), 3)

        fast, main, small = map(factor, self.town_factors)
        delays = ("town_s_per_km", "signal_s", "junction_s", "turn_s", "pull_out_s", "park_s")
        return msgspec.structs.replace(
            self,
            country_factor=factor(self.country_factor),
            town_factors=(fast, main, small),
            **{key: round(min(getattr(self, key) * pace, 1800), 2) for key in delays},
        )

    def unfitted(self, times: Literal["free-flow", "typical"] = "typical") -> "DrivingModel":
        """Return the default model, but with this model's turnouts and siren speeds."""
        return DrivingModel(
            times=times,
            turnout_s=self.turnout_s,
            turnout_range_s=self.turnout_range_s,
            moving_turnout_s=self.moving_turnout_s,
            siren_speeds=self.siren_speeds,
        )

    @property
    def statement(self) -> str:
        """The sentence with which every report says how far its times can be trusted."""
        if self.free_flow:
            return (
                "Driving times are free-flow: at the speed limit, with no traffic and no turnout. "
                "Real drives in a city take two to three times as long."
            )
        if self.times == "typical":
            return (
                "Driving times are typical of a town, and not fitted to this centre's own drives."
            )
        return f"Driving times are fitted to {self.fitted_to or 'this centre’s own drives'}."
