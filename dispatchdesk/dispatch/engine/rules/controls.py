"""Rules for changing the desk's controls, closing roads and making announcements."""

from typing import assert_never

import msgspec

from dispatchdesk.allocation.policies import MANUAL, check_policy
from dispatchdesk.dispatch.engine.closures import reroute
from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.scenario.settings import RATE_LIMIT_PER_DAY


def execute(core: EngineCore, command: c.ControlCommand, at_s: float) -> None:
    match command:
        case c.SetRoad():
            _set_road(core, command, at_s)
        case c.Announce():
            core.emit(e.Announced(at_s, command.text))
        case c.Adjust():
            _adjust(core, command, at_s)
        case _:
            assert_never(command)


def _set_road(core: EngineCore, command: c.SetRoad, at_s: float) -> None:
    if not 0 <= command.segment < len(core.scenario.street_map.network.segments):
        raise RefusedError(f"There is no road {command.segment}.")
    if command.closed != (command.segment in core.state.closed):
        core.emit(e.RoadChanged(at_s, command.segment, command.closed))
        core.emit_all(list(reroute(core.travel, core.state, at_s)))
        core.rebalance(at_s)


def _adjust(core: EngineCore, command: c.Adjust, at_s: float) -> None:
    old = core.state.controls
    given = {k: v for k, v in msgspec.structs.asdict(command).items() if v is not None}
    new = msgspec.structs.replace(old, **given)
    if new.policy != MANUAL:
        check_policy(new.policy, RefusedError)
    if not (0 <= new.alarms_per_day <= RATE_LIMIT_PER_DAY and 0 <= new.dial <= 1):
        raise RefusedError(f"Give 0 to {RATE_LIMIT_PER_DAY:,} alarms a day and a dial of 0 to 1.")
    sites = range(len(core.scenario.sites))
    if len(new.homes) != len(old.homes) or not all(home in sites for home in new.homes):
        raise RefusedError(f"The desk has {len(old.homes)} vehicles. Give a site for each.")
    if new != old:
        core.emit(e.ControlsChanged(at_s, new))
        if core.serve_queue(at_s) or given.keys() & {"policy", "dial", "advice", "homes"}:
            core.ask_policy(at_s)
