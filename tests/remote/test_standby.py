"""Two desks on one PostgreSQL database: taking over, fencing, and each desk's own files."""

import os
import shutil
import signal as posix
import threading
from contextlib import closing, suppress
from pathlib import Path

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.live import shared_desk
from dispatchdesk.live.peers import NO_STANDBY
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shared_desk import STANDING_BY, SharedDesk
from dispatchdesk.remote import wire
from dispatchdesk.remote.server.accounts import remove_account
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.shared import connection
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.shifts.storage.retention import RetentionRule
from tests.feeds.desks import Command, Desk, signals, until
from tests.feeds.firm import Computer, Firm, customer
from tests.feeds.senders import Line, frame, kind_of
from tests.reference import ROOT
from tests.remote.links import Proxy, free_port, write_operators
from tests.remote.postgres import Postgres, events_in, programs, query, signals_in

END_THE_LOCK = "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'"


@pytest.fixture(scope="module")
def postgres():
    if not programs():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs PostgreSQL")
    with closing(Postgres()) as server:
        yield server


@pytest.fixture
def url(postgres, monkeypatch):
    monkeypatch.setattr(shared_desk, "FOLLOW_EVERY_S", 0.02)
    monkeypatch.setattr(shared_desk, "RETRY_S", 0.2)
    monkeypatch.setattr("dispatchdesk.live.peers.LOOK_EVERY_S", 0.05)
    monkeypatch.setattr("dispatchdesk.live.change_watcher.LOOK_EVERY_S", 0.05)
    monkeypatch.setattr(connection, "LEASE_S", 60.0)  # a busy machine must not cause a takeover
    monkeypatch.setattr("dispatchdesk.shifts.shared.journal.LEASE_S", 60.0)
    return postgres.new_database()


class Site:
    """A desk with a folder, a firm's files and ports of its own, in a thread."""

    def __init__(self, folder, url, *, daily=False, edit=None, **options):
        folder.mkdir(exist_ok=True)
        self.firm, self.port, self.window_port = Firm(folder), free_port(), free_port()
        if edit:
            edit(self.firm)
            self.firm.save()
        self.record = folder / ("days" if daily else "night.shift")
        if daily:
            self.record.mkdir(exist_ok=True)
        listening = ListenAddress(self.port, crew_port=0, operator_port=self.window_port)
        options = LiveOptions(
            *(ShiftOptions(str(self.firm.path)), listening, self.record),
            operators=write_operators(folder),
            database=url,
            **options,
        )
        self.desk = SharedDesk(options, options.gate(), headless=True)
        self.lines, self.error, self._stopping = [], None, False
        self._thread = threading.Thread(target=self._run)
        self._thread.start()
        until(lambda: self.error or "Listening" in self.output or STANDING_BY in self.output)

    @property
    def output(self):
        return "\n".join(self.lines)

    def ask(self, data):
        """Return the kind of the reply, or None if there is none."""
        with suppress(OSError), Line(self.port) as line:
            return kind_of(line.ask(data))
        return None

    def close(self):
        self._stopping = True
        self._thread.join()

    def _run(self):
        try:
            for lines in self.desk.run(lambda: self._stopping):
                self.lines += lines
        except InputError as error:
            self.error = str(error)


@pytest.fixture
def start(tmp_path, url, closed_later):
    return lambda name, **options: closed_later(Site(tmp_path / name, url, **options))


def test_a_standby_follows_takes_over_and_its_windows_and_crews_go_on(start, url, join):
    first, second = start("a"), start("b")
    assert second.ask(frame("1001")) is None
    assert first.ask(frame("1001")) == "ACK"
    sue = join(first.window_port, "Sue")
    sue.do(c.TakeAlarm(1))
    sue.do(c.Adjust(policy="fixed"))
    sue.do(r.RevokeLink(0))
    secrets = [link.address.partition("#")[2] for link in sue.do(r.DescribeCrews())]
    sue.until(lambda: len(sue.link.finder.desks) == 2)
    until(lambda: signals(second.record))
    sue.until(lambda: not sue.status.warnings)
    first.close()
    until(lambda: second.ask(frame("1001")) == "ACK")  # as if the first ACK had been lost
    assert second.ask(frame("1002")) == "ACK"
    sue.until(lambda: len(sue.state.alarms) == 2)
    assert (sue.state.alarms[1].taken_by, sue.state.controls.policy) == ("Sue", "fixed")
    assert [link.address.partition("#")[2] for link in sue.do(r.DescribeCrews())] == secrets
    sue.until(lambda: sue.status.warnings == (NO_STANDBY,))
    assert sum("has taken over" in line for line in sue.log) == 1
    assert sue.do(r.ShowSecrets(0)).password == "heron"
    assert wire.encode(sue.state.alarms) == wire.encode(resume(second.record).past.state.alarms)
    second.close()
    assert [each["account"] for each in signals_in(url)] == ["1001", "1002"]
    assert read_shift(second.record).events == events_in(url)
    assert read_shift(second.record).figures().alarms == 2
    assert query(url, "SELECT count(*) FROM dispatchdesk.actions") == [(3,)]


def test_a_standby_lets_in_nobody_who_was_removed_while_it_stood_by(start, join, tmp_path):
    first, second = start("a"), start("b")
    remove_account(tmp_path / "b" / "operators.toml", "Ben")
    first.close()
    until(lambda: "Listening" in second.output)
    with pytest.raises(InputError, match="is wrong"):
        join(second.window_port, "Ben")


def test_a_desk_that_has_lost_the_lock_neither_stores_nor_acknowledges(start, url):
    desk = start("a")
    assert desk.ask(frame("1001")) == "ACK"
    with closing(connection.Session(url)) as other, Line(desk.port) as line:
        query(url, END_THE_LOCK)
        assert other.try_lock()
        with suppress(OSError):
            line.send(frame("1001") + frame("1002"))  # a repeat would need no write
        assert line.reply() == b""
        until(lambda: STANDING_BY in desk.output)
        assert "lost the lock" in desk.output
        assert len(signals(desk.record)) == len(signals_in(url)) == 1
    until(lambda: desk.ask(frame("1002")) == "ACK")
    assert len(signals(desk.record)) == len(signals_in(url)) == 2


def test_while_the_database_is_down_nothing_is_acknowledged_and_then_one_desk_goes_on(
    start, url, postgres
):
    desks = start("a"), start("b")
    assert desks[0].ask(frame("1001")) == "ACK"
    postgres.stop()
    try:
        assert [each.ask(frame("1002")) for each in desks] == [None, None]
        until(lambda: all("cannot be reached" in each.output for each in desks))
    finally:
        postgres.start()
    until(lambda: "ACK" in [each.ask(frame("1002")) for each in desks])
    assert sum(each.desk.is_active for each in desks) == 1
    assert [each["account"] for each in signals_in(url)] == ["1001", "1002"]


def test_a_desk_that_is_cut_off_from_the_database_gives_way(
    url, postgres, tmp_path, closed_later, monkeypatch
):
    proxy = closed_later(Proxy(postgres.port))
    first = closed_later(Site(tmp_path / "a", url.replace(str(postgres.port), str(proxy.port))))
    second = closed_later(Site(tmp_path / "b", url))
    with Line(first.port) as line:
        proxy.flowing.clear()  # the database gets its requests, but no answer comes back
        line.send(frame("1001"))
        with monkeypatch.context() as patch:
            patch.setattr(connection, "LEASE_S", 0.5)
            until(lambda: "Taking over" in second.output)
        until(lambda: second.ask(frame("1001")) == "ACK")
        with monkeypatch.context() as patch:
            patch.setattr(connection, "ANSWER_S", 0.5)
            assert line.reply() == b""
    proxy.flowing.set()
    until(lambda: STANDING_BY in first.output and signals(first.record))
    assert len(signals_in(url)) == 1


def test_the_desks_go_on_with_a_replica_once_it_is_promoted(url, postgres, tmp_path, closed_later):
    replica = closed_later(Postgres(replica_of=postgres))
    on_replica = url.replace(str(postgres.port), str(replica.port))
    both = url.replace("@", f"@127.0.0.1:{replica.port},")
    desks = [closed_later(Site(tmp_path / name, both)) for name in "ab"]
    assert [each.ask(frame("1001")) for each in desks] == ["ACK", None]
    until(
        lambda: (
            query(on_replica, "SELECT to_regclass('dispatchdesk.events')") != [(None,)]
            and signals_in(on_replica)
        )
    )
    postgres.stop()
    try:
        replica.promote()
        until(lambda: "ACK" in [each.ask(frame("1002")) for each in desks])
    finally:
        for each in desks:
            each.close()
        postgres.start()
    assert [each["account"] for each in signals_in(on_replica)] == ["1001", "1002"]


def test_work_done_without_the_database_is_added_to_it_or_else_set_aside(start, url, tmp_path):
    def work_alone(account):
        with closing(Desk(tmp_path / "a", source=tmp_path / "a" / "firm.toml")) as alone:
            assert kind_of(alone.ask(frame(account))) == "ACK"

    start("a").close()
    work_alone("1001")
    start("a").close()
    assert [each["account"] for each in signals_in(url)] == ["1001"]
    work_alone("1002")
    assert start("b").ask(frame("1003")) == "ACK"
    late = start("a")
    assert "held events that the database does not have" in late.output
    assert [each["account"] for each in signals(late.record)] == ["1001", "1003"]
    (aside,) = (tmp_path / "a" / "set-aside").iterdir()
    assert [each["account"] for each in signals(aside)] == ["1001", "1002"]


def test_a_standby_keeps_the_same_daily_files_and_does_not_apply_its_older_customers(
    start, url, join
):
    computer = Computer("2031-01-14 23:59")
    first, second = (start(name, daily=True, computer=computer) for name in "ab")
    assert first.ask(frame("1001")) == "ACK"
    first.firm.buildings.append(customer(9, 7))
    first.firm.save()
    until(lambda: "The scenario has changed" in first.output)
    for _ in range(8):
        computer.wait(9)
        assert first.ask(frame("1001")) == "ACK"
    until(lambda: "A new day" in first.output)
    first.close()
    until(lambda: "its files differ" in second.output)
    assert second.ask(frame("1009")) == "ACK"
    window = join(second.window_port, "Sue")
    assert window.scenario.buildings.label(window.state.alarms[2].building) == "Shop 9"
    second.close()
    days = [sorted(each.record.iterdir()) for each in (first, second)]
    assert [path.name for path in days[0]] == [path.name for path in days[1]]
    assert [event for path in days[1] for event in read_shift(path).events] == events_in(url)
    assert read_shift(days[1][0]).header.continued_in == days[1][1].name
    assert len(read_shift(days[1][0]).packed_revisions) == 1


def test_a_standby_deletes_its_old_shifts_too(start, tmp_path):
    (folder := tmp_path / "b" / "days").mkdir(parents=True)
    old = Path(
        shutil.copy(
            ROOT / "tests" / "formats" / "shift-3.shift", folder / "2020-01-01-live-00000000.shift"
        )
    )
    os.utime(old, (0, 0))
    start("a", daily=True)
    start("b", daily=True, retention=RetentionRule(30, None))
    until(lambda: not old.exists())


def test_a_desk_that_cannot_follow_says_why_and_harms_no_file(start, url, tmp_path):
    start("a")
    assert "recorded in one file" in start("b", daily=True).error
    (tmp_path / "c").mkdir()
    Desk(tmp_path / "c", source=Firm(tmp_path / "c").path, computer=Computer()).close()
    before = (tmp_path / "c" / "night.shift").read_bytes()
    assert "holds another shift" in start("c").error
    assert (tmp_path / "c" / "night.shift").read_bytes() == before
    query(url, "UPDATE dispatchdesk.settings SET format = 2")
    assert "newer version" in start("d").error


@pytest.mark.skipif(not hasattr(posix, "SIGSTOP"), reason="needs signals that freeze a process")
def test_a_frozen_desk_is_replaced_and_stands_by_when_it_wakes(url, tmp_path):
    paths, options = (
        [tmp_path / f"{name}.shift" for name in "ab"],
        ("--database", url, "--policy", "static"),
    )
    with (
        Command("grid", paths[0], *options) as first,
        Command(
            "grid", paths[1], *options, port=(port := free_port()), awaits=STANDING_BY
        ) as second,
        Line(first.port) as line,
    ):
        assert kind_of(line.ask(frame("1001"))) == "ACK"
        first.process.send_signal(posix.SIGSTOP)
        line.send(frame("1002"))
        second.wait_for("Listening")
        with Line(port) as other:
            assert kind_of(other.ask(frame("1002"))) == "ACK"
        first.process.send_signal(posix.SIGCONT)
        assert line.reply() == b""
        second.kill()
        first.wait_for("Listening", times=2)
    assert [each["account"] for each in signals_in(url)] == ["1001", "1002"]
    assert [len(signals(path)) for path in paths] == [2, 2]
