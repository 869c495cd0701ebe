"""Chooses the format number of an edited scenario file.

The number is raised when the file has something that an older release cannot read. That release
then asks for an update, instead of complaining of an unknown key.
"""

import re
from typing import Any

from dispatchdesk.scenario.detail_fields import DETAIL_FIELDS
from dispatchdesk.scenario.migrations import with_step_codes
from dispatchdesk.scenario.settings import Settings, checked

_FORMAT_1_KEYS = {
    **dict.fromkeys(("format", "name", "description", "timezone"), ""),
    "map": "file box download",
    "buildings": "file sample columns crs encoding limit_min",
    "sites": "file sample columns crs encoding",
    "fleet": "vehicles homes names hours",
    "alarms": "per_day seed inspection_min inspection_spread by_hour date_order start_hour",
    "roads": "u_turn_s speeds_kph",
    "dispatch": "policy dial decision_delay_s solver_deadline_s",
}
_ADDED_IN_FORMAT_2 = {
    "buildings": "sheet units placed skip_unplaced contacts",
    "sites": "sheet units placed skip_unplaced",
    "fleet": "breaks rest_min home_model",
    "alarms": "start_day",
    "dispatch": "divert",
    "driving": "times fitted_to country_factor town_factors town_s_per_km signal_s junction_s "
    "turn_s pull_out_s park_s weekday weekend days district_m districts spread turnout_s "
    "moving_turnout_s siren_speeds",
}
_FORMAT_2_KEYS = _FORMAT_1_KEYS | {
    name: f"{_FORMAT_1_KEYS.get(name, '')} {keys}" for name, keys in _ADDED_IN_FORMAT_2.items()
}
_FORMAT_3_FIELDS = {"needs", "client", *(field.name for field in DETAIL_FIELDS)}
_DAILY_SPAN = re.compile(r"\s*(\d\d?:\d\d *[-–] *\d\d?:\d\d)?\s*")


def format_for(data: dict[str, Any]) -> int:
    """Return the lowest format that holds a scenario file's data, and is not below its present one.

    Formats 1 and 2 read a step by its words. A file with such steps stays at format 2.
    """
    present = int(data.get("format", 1))
    if present >= 3:
        return present
    if not _fits_format_2(data):
        plans = checked(data | {"format": 3}, Settings, "").types.values()
        return 3 if all(with_step_codes(plan) == plan for plan in plans) else 2
    fits_1 = _has_only(data, _FORMAT_1_KEYS) and data.get("alarms", {}).get("date_order") != "ymd"
    return present if fits_1 else 2


def _has_only(data: dict[str, Any], keys: dict[str, str]) -> bool:
    return all(
        name in keys and (not isinstance(value, dict) or value.keys() <= set(keys[name].split()))
        for name, value in data.items()
    )


def _fits_format_2(data: dict[str, Any]) -> bool:
    fleet = data.get("fleet", {})
    breaks = [span for text in fleet.get("breaks", ()) for span in re.split("[,;]", text)]
    return (
        _has_only({name: data[name] for name in data.keys() - {"types"}}, _FORMAT_2_KEYS)
        and all(map(_DAILY_SPAN.fullmatch, (*fleet.get("hours", ()), *breaks)))
        and len(data.get("alarms", {}).get("by_hour", ())) <= 24
        and not data["buildings"].get("columns", {}).keys() & _FORMAT_3_FIELDS
        and not any("needs" in plan for plan in data.get("types", {}).values())
    )
