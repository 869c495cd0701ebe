from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.reporting.cover import LiveCover
from tests.dispatch.desks import Desk


def test_cover_follows_a_vehicle_by_searches_made_ahead_of_the_count(grid):
    desk = Desk(grid.changed(limit_min=1), ["r0c0"])
    desk.do(c.SendToSite(0, desk.site("r0c4")))
    cover, travel, seen = LiveCover(desk.scenario), desk.scenario.travel, []
    for at_s, searches in ((30, 0), (150, 0), (150, 1)):
        cover.search(travel, desk.state, at_s, searches)
        cover.update(travel, desk.state, at_s, 3, follow=False)
        seen.append(cover.counts[desk.scenario.buildings.ids.index("r0c1")])
    assert seen == [1, 1, 0]
