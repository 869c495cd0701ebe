"""The accounts, keys and token of the demo."""

import random
import secrets

from dispatchdesk.feeds.settings import AccountSettings, FeedSettings, TrackerSettings
from dispatchdesk.scenario.scenario import Scenario

PANELS = 12
FIRST_ACCOUNT = 0xDE01
STRANGER = "BAD0"


def demo_settings(scenario: Scenario) -> FeedSettings:
    """Return feed settings for the demo, in which every second panel encrypts.

    The keys and the token are new each time, and are never saved.
    """
    ids = scenario.buildings.ids
    chosen = random.Random(scenario.settings.alarms.seed).sample(ids, min(PANELS, len(ids)))
    accounts = tuple(
        AccountSettings(
            number=f"{FIRST_ACCOUNT + place:X}",
            building=chosen[place % len(chosen)],
            key=secrets.token_hex(16) if place % 2 else None,
            silent_min=0.5,
        )
        for place in range(PANELS)
    )
    return FeedSettings(
        account=accounts, trackers=TrackerSettings(token=secrets.token_urlsafe(), stale_s=20)
    )
