"""The few events from which the feeds can take up their work after a restart."""

from collections import defaultdict, deque
from collections.abc import Container, Iterable

from msgspec.structs import replace

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.feeds.panels.duplicates import REMEMBERED_S
from dispatchdesk.feeds.settings import canonical

PER_CREW = 64
"""How many of its latest taps, and how many changes to its orders, are kept for each crew."""


class FeedMemory:
    """Observes a shift. It keeps the latest signals, each panel's link, and each crew's latest
    orders and taps, so its size does not depend on the length of the shift."""

    def __init__(self, past: Iterable[e.Event]) -> None:
        self._down_s = 0.0
        self._signals: deque[tuple[float, e.FeedsOpened | e.SignalReceived]] = deque()
        """The recent signals and feed openings, each with its time less the desk's downtime."""
        self._links: dict[str, e.LinkChanged] = {}
        self._of_crews: dict[tuple[int, type], deque[e.Event]] = defaultdict(
            lambda: deque(maxlen=PER_CREW)
        )
        for event in past:
            self.note(event)

    def note(self, event: e.Event, _: State | None = None) -> None:
        match event:
            case e.FeedsOpened() | e.SignalReceived():
                self._down_s += event.down_s if isinstance(event, e.FeedsOpened) else 0
                listened_s = event.at_s - self._down_s
                self._signals.append((listened_s, event))
                while self._signals[0][0] < listened_s - REMEMBERED_S:
                    self._signals.popleft()
            case e.LinkChanged():
                self._links[canonical(event.link.account)] = event
            case e.CrewTapped() | e.OrderChanged():
                self._of_crews[event.vehicle, type(event)].append(event)
            case e.ScenarioChanged(new_map=True):  # a place on the old map means nothing now
                for events in self._of_crews.values():
                    for place, each in enumerate(list(events)):
                        if isinstance(each, e.OrderChanged):
                            events[place] = replace(each, destination=None)

    def keep_links_of(self, accounts: Container[str]) -> None:
        self._links = {number: each for number, each in self._links.items() if number in accounts}

    @property
    def crew_events(self) -> list[e.Event]:
        return [event for events in self._of_crews.values() for event in events]

    @property
    def events(self) -> list[e.Event]:
        return [*(event for _, event in self._signals), *self._links.values(), *self.crew_events]
