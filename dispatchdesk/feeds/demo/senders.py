"""Starting and stopping the demo."""

import threading

from dispatchdesk.feeds.demo.crews import DemoCrews
from dispatchdesk.feeds.demo.panels import DemoPanels
from dispatchdesk.feeds.demo.receiver import DemoReceiver
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.feeds.settings import FeedSettings


class DemoSenders:
    """Plays the panels, the receiver and the crews, each in a thread, until it is stopped."""

    def __init__(self, hub: FeedHub, settings: FeedSettings, receiver: DemoReceiver) -> None:
        assert hub.crews, "a demo always serves the crews' pages"
        listening, self._stop = hub.listening, threading.Event()
        parts = (
            DemoPanels((str(listening.host), listening.dc09_port or 0), settings, receiver).play,
            receiver.play,
            DemoCrews(listening, settings.trackers.token, hub.client, hub.crews).play,
        )
        self._threads = [
            threading.Thread(target=play, args=(self._stop,), name="demo", daemon=True)
            for play in parts
        ]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()
