"""Changes the fleet of a scenario draft: its size, and each vehicle's name, duties and tags."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.scenario.editing.draft import ScenarioDraft
from dispatchdesk.scenario.opening_hours import Span, format_spans, parse_spans
from dispatchdesk.scenario.roster import ALL_WEEK, Roster, joined
from dispatchdesk.scenario.settings import FleetSettings

VehicleKey = Literal["names", "hours", "breaks", "tags"]
_BLANKS: dict[VehicleKey, Any] = {"names": "", "hours": "", "breaks": "", "tags": ()}


def roster_of(fleet: FleetSettings) -> Roster:
    return Roster.parse(fleet.vehicles, fleet.hours, fleet.breaks)


def split_tags(text: str) -> tuple[str, ...]:
    """Return the tags in a text such as `north, dog`, each of them once."""
    tags = (" ".join(part.split()) for part in re.split(r"[,;|\n]", text))
    return tuple(dict.fromkeys(filter(None, tags)))


def holds(span: Span, week_s: float) -> bool:
    """Return whether a moment of the week lies in the span."""
    return (week_s - span.start_s) % WEEK_S < span.length_s


def per_vehicle(fleet: FleetSettings, key: VehicleKey) -> list[Any]:
    """Return a list of the `[fleet]` section, filled up with blanks to one entry a vehicle."""
    return [*getattr(fleet, key), *[_BLANKS[key]] * fleet.vehicles][: fleet.vehicles]


def with_vehicle(draft: ScenarioDraft, vehicle: int, key: VehicleKey, value: Any) -> ScenarioDraft:
    """Return the draft with one vehicle's entry in a list of the `[fleet]` section replaced."""
    values = per_vehicle(draft.settings.fleet, key)
    values[vehicle] = value
    return draft.with_settings(fleet={key: values if any(values) else []})


def with_fleet_size(draft: ScenarioDraft, size: int) -> ScenarioDraft:
    """Return the draft with vehicles added or removed at the end. Adding one clears the homes."""
    fleet = draft.settings.fleet
    homes = fleet.homes[:size] if len(fleet.homes) >= size else ()
    return draft.with_settings(fleet=fleet.cut_to(size) | {"homes": homes})


def with_duty(
    draft: ScenarioDraft, vehicle: int, old: Span | None, new: Span | None
) -> ScenarioDraft:
    """Return the draft with a vehicle's duty `old` removed and the duty `new` added.

    Duties that come to touch are joined. A first duty replaces working round the clock.
    """
    duties = roster_of(draft.settings.fleet).duties[vehicle]
    kept = [duty for duty in duties if duty not in (old, ALL_WEEK)]
    return _with_duties(draft, vehicle, [*kept, new] if new else kept)


def with_day_copied(
    draft: ScenarioDraft, vehicle: int, day: int, to_days: Sequence[int]
) -> ScenarioDraft:
    """Return the draft with the duties that a vehicle begins on `day` copied to other days.

    They replace the duties that began on those days, and bring their breaks along. Monday is 0.
    """

    def copies(spans: Sequence[Span]) -> set[Span]:
        return {
            Span(int((span.start_s + (other - day) * DAY_S) % WEEK_S), span.length_s)
            for span in spans
            for other in to_days
        }

    def within(duties: Iterable[Span]) -> list[Span]:
        return [each for duty in duties for each in breaks if holds(duty, each.start_s)]

    roster = roster_of(draft.settings.fleet)
    pieces, breaks = parse_spans(format_spans(roster.duties[vehicle])), roster.breaks[vehicle]
    copied = [piece for piece in pieces if piece.start_s // DAY_S == day]
    kept = [piece for piece in pieces if piece.start_s // DAY_S not in to_days]
    draft = _with_duties(draft, vehicle, [*kept, *copies(copied)])
    new_breaks = set(breaks).difference(within(copies(copied))) | copies(within(copied))
    if new_breaks == set(breaks):
        return draft
    return with_vehicle(draft, vehicle, "breaks", format_spans(new_breaks) if new_breaks else "")


def _with_duties(draft: ScenarioDraft, vehicle: int, spans: Iterable[Span]) -> ScenarioDraft:
    if (duties := joined(spans)) == roster_of(draft.settings.fleet).duties[vehicle]:
        return draft
    return with_vehicle(draft, vehicle, "hours", Roster((duties,), ((),)).hours_text(0))
