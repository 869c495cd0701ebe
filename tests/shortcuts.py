"""Short ways for the tests to do what the product does in several steps."""

from dataclasses import replace

from dispatchdesk.dispatch.engine.offers import OfferKind, nearest
from dispatchdesk.scenario.load import with_tables
from dispatchdesk.shifts.review.review import review_of
from dispatchdesk.shifts.storage.read import read_shift


def open_review(path):
    return review_of(read_shift(path))


def with_driving(scenario, **keys):
    """A copy with these `[driving]` keys changed, and travel times to match."""
    settings = scenario.settings.changed(driving=keys)
    return with_tables(replace(scenario, settings=settings, closed=()))


def nearest_idle(run, alarm, at_s, count):
    """The idle vehicles that would be there soonest, each with its route."""
    offers = nearest(run.engine.scenario, OfferKind.SEND, run.state.idle, alarm, at_s, count)
    return [(offer.vehicle, offer.route) for offer in offers]


def with_settings(scenario, **sections):
    """A copy with these keys changed. They must not be ones that the travel times depend on."""
    return scenario.with_settings(**sections)


def with_needs(scenario, tags):
    """A copy in which the buildings with these ids need these tags."""
    needs = [tags.get(id_, "") for id_ in scenario.buildings.ids]
    return replace(scenario, buildings=replace(scenario.buildings, needs=needs))
