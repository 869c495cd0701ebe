"""The tools of the Planning view, in the order of their tabs."""

from collections.abc import Callable
from typing import Any

from dispatchdesk.gui.planning.cameras_tool import CamerasTool
from dispatchdesk.gui.planning.drone_tool import DroneTool
from dispatchdesk.gui.planning.rounds_tool import RoundsTool
from dispatchdesk.gui.planning.tool import Tool
from dispatchdesk.gui.planning.watchers_tool import WatchersTool
from dispatchdesk.scenario.scenario import Scenario

TOOLS: dict[str, Callable[[Scenario], Tool[Any]]] = {
    "Patrol rounds": RoundsTool,
    "Drone tour": DroneTool,
    "Watchers": WatchersTool,
    "Cameras": CamerasTool,
}
