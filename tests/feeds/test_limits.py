"""One bad or slow sender does not hold up the others."""

from contextlib import ExitStack, suppress

from dispatchdesk.feeds.limits import Limits, RateLimiter
from tests.feeds.desks import signals, until
from tests.feeds.senders import Line, frame, framed, kind_of, link_test


def test_a_frame_past_the_limit_is_dropped_and_the_longest_is_taken(desk):
    longest = frame("1001", more="[I" + "x" * (0xFFF - 40) + "]")
    assert longest[5:9] == b"0FFF"
    with Line(desk.port) as line:
        line.send(frame("1001", sequence=2, more="[I" + "x" * 5000 + "]"))
        assert line.ask(longest) == framed('"ACK"0001L0#1001[]')


def test_a_flood_of_junk_loses_its_connection_and_nobody_else_does(desk):
    with Line(desk.port) as good, Line(desk.port) as bad:
        with suppress(ConnectionError):
            bad.send(b"\n" + b"A" * 1_000_000)
        assert bad.reply() == b""
        assert kind_of(good.ask(frame("1001"))) == "ACK"


def test_a_trickle_does_not_keep_a_connection_and_a_sound_panel_has_longer(open_desk):
    desk = open_desk(limits=Limits(first_message_s=1))
    with Line(desk.port) as good:
        assert kind_of(good.ask(link_test("1001"))) == "ACK"
        with Line(desk.port) as slow, Line(desk.gps_port) as phone:
            slow.send(frame("1002")[:20])
            phone.send(b"GET /?id=V1")
            assert slow.reply() == phone.reply() == b""
        assert kind_of(good.ask(frame("1001"))) == "ACK"


def test_an_idle_connection_is_closed(open_desk):
    with Line(open_desk(limits=Limits(idle_s=0.5)).port) as line:
        assert kind_of(line.ask(link_test("1001"))) == "ACK"
        assert line.reply() == b""


def test_when_connections_run_out_those_that_say_nothing_make_room(open_desk):
    desk = open_desk(limits=Limits(connections=10))
    traffic = desk.feed_hub.network.receiver.traffic
    with Line(desk.port) as early, ExitStack() as hoard:
        early.ask(link_test("1001"))
        for _ in range(40):
            hoard.enter_context(Line(desk.port))
        until(lambda: traffic.turned_away == 31)
        assert traffic.connections <= 10
        assert kind_of(desk.ask(frame("1002"))) == kind_of(early.ask(frame("1001"))) == "ACK"


def test_a_panel_past_its_rate_is_not_answered_while_its_neighbours_are(open_desk):
    desk = open_desk(limits=Limits(per_s=0.001, burst=5))
    with Line(desk.port, udp=True) as line:
        for number in range(20):
            line.send(frame("1001", sequence=number))
            line.send(frame(f"A{number:03}"))  # made-up accounts share one allowance
        line.send(frame("1002"))
        assert [kind_of(line.reply()) for _ in range(11)] == ["ACK"] * 11
    accounts = [signal["account"] for signal in signals(desk.path)]
    assert len(accounts) == 11
    assert accounts.count("1001") == 5
    assert accounts[-1] == "1002"


def test_an_allowance_refills_at_its_rate_and_no_further_than_its_burst():
    allowances = RateLimiter(Limits(per_s=2, burst=10))
    taken = [sum(allowances.take("a", at_s) for _ in range(50)) for at_s in (0, 3, 1000)]
    assert taken == [10, 6, 10]
