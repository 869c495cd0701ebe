"""What a live shift reports about its links to the outside: ports, panels, trackers and crews."""

from enum import IntEnum
from typing import NamedTuple


class Health(IntEnum):
    """How well a link works. Sorting by it puts the worst first."""

    FAULT = 0
    DOUBT = 1
    GOOD = 2
    OFF = 3


class LinkSummary(NamedTuple):
    """One line of a list of links, about a port, a panel, a tracker or a crew's page."""

    key: str
    health: Health
    title: str
    state: str
    detail: str


class LinkReport(NamedTuple):
    """The state of a live shift's ports, and of the panels and trackers that call them."""

    ports: list[LinkSummary]
    senders: list[LinkSummary]
    """The trackers and as many panels as were asked for, those in trouble first."""
    panels: int
    """How many panels are known, listed or not."""
    troubles: int
    """How many of all panels and trackers have a fault or are in doubt."""


class Invitation(NamedTuple):
    """What a second window on this computer needs to join the demo."""

    address: str
    code: str


class CrewLink(NamedTuple):
    """The state of one vehicle's crew page."""

    summary: LinkSummary
    address: str
    """The link that opens the page. It contains the vehicle's secret."""
    in_contact: bool
    """Whether a page with this link has called within the last few seconds."""
    in_browser: bool
    """Whether that page is open in a real browser, as opposed to being played by the demo."""
