"""Starting and stopping the demo."""

import threading

from dispatchdesk.dispatch.run import Run
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.demo.panels import DemoPanels
from dispatchdesk.feeds.demo.phones import DemoPhones
from dispatchdesk.feeds.settings import FeedSettings


class DemoSenders:
    def __init__(self, listening: ListenAddress, settings: FeedSettings, run: Run) -> None:
        host, self._stop = str(listening.host), threading.Event()
        parts = (
            DemoPanels((host, listening.dc09_port), settings).play,
            DemoPhones((host, listening.gps_port or 0), settings.trackers.token, run).play,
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
