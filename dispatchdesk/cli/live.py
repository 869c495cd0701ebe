"""`live`: the desk on real feeds."""

import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.desk import has_display
from dispatchdesk.cli.output import printable, showing_progress, warn

if TYPE_CHECKING:
    from dispatchdesk.live.setup import LiveOptions, LiveSetup
    from dispatchdesk.shifts.storage.retention import RetentionRule

_UNREAD_BATCHES = 10_000


def live(
    source: o.Source,
    dc09_port: Annotated[
        int | None,
        Option(metavar="N", help="For alarm panels: SIA DC-09 by TCP and UDP. 0 is any free port."),
    ] = None,
    surgard: Annotated[
        list[str] | None,
        Option(metavar="HOST:PORT", help="A receiver's automation port: Sur-Gard or Ademco 685."),
    ] = None,
    gps_port: Annotated[
        int | None,
        Option(metavar="N", help="For phones: OsmAnd by HTTP. Without it, vehicles are simulated."),
    ] = None,
    crew_port: Annotated[
        int | None,
        Option(metavar="N", help="For the crews' pages, on which they get their orders."),
    ] = None,
    crew_links: Annotated[
        Path | None, Option(metavar="FILE", help="Write the secret address of each crew's page.")
    ] = None,
    radio: Annotated[
        str, Option(metavar="VEHICLES", help="The crews that have only a radio: all, or V1,V2.")
    ] = "",
    operator_port: Annotated[
        int | None, Option(metavar="N", help="For operators' windows, which join with `attach`.")
    ] = None,
    operators: Annotated[
        Path | None, Option(metavar="FILE", help="Who may log in. `operators` writes it.")
    ] = None,
    database: Annotated[
        str,
        Option(metavar="URL", help="Keep the shift in PostgreSQL. A second desk is the standby."),
    ] = "",
    listen: Annotated[
        str, Option(metavar="ADDRESS", help="An IP address of this computer.")
    ] = "127.0.0.1",
    record: Annotated[
        Path | None,
        Option(
            metavar="SHIFT",
            help="A folder, for a file each day; or one file for all. A shift there goes on.",
        ),
    ] = None,
    archive_after: Annotated[
        int | None, Option(metavar="DAYS", help="Move older shifts to the folder of --archive.")
    ] = None,
    archive: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where --archive-after puts old shifts.")
    ] = None,
    delete_after: Annotated[
        int | None, Option(metavar="DAYS", help="Delete older shifts for good.")
    ] = None,
    feeds: Annotated[
        Path | None, Option(metavar="TOML", help="The feeds file: keys, token, codes and TLS.")
    ] = None,
    allow_unencrypted: Annotated[
        bool, Option("--allow-unencrypted", help="Beyond loopback, take panels that have no key.")
    ] = False,
    headless: Annotated[
        bool, Option("--headless", help="Print the log and open no window. Ctrl+C ends it.")
    ] = False,
    unattended: Annotated[
        bool, Option("--unattended", help="Confirm arrivals by position, and clear by the clock.")
    ] = False,
    demo: Annotated[
        bool, Option("--demo", help="Play panels and crews against the desk, on loopback.")
    ] = False,
    policy: o.Policy = None,
    dial: o.Dial = None,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    seed: o.Seed = None,
) -> None:
    """Run the desk on real alarm panels and vehicles. It is not a certified receiver."""
    from dispatchdesk.dispatch.simulation.setup import ShiftOptions
    from dispatchdesk.feeds.address import ListenAddress
    from dispatchdesk.live.setup import LiveOptions

    if dc09_port is None and not (demo or surgard):
        raise InputError(
            "Give the port for alarm panels with --dc09-port, or a receiver with --surgard, or "
            "try --demo."
        )
    windowless, receivers = headless or not has_display(), tuple(surgard or ())
    is_deserted = windowless and operator_port is None
    if radio and is_deserted:
        raise InputError("Crews on the radio need an operator. Run the desk with its window.")
    panels = dc09_port or 0 if demo else dc09_port
    options = LiveOptions(
        ShiftOptions(source, policy, dial, None, vehicles, limit_min, inspection_min, None, seed),
        ListenAddress(
            panels, gps_port, listen, allow_unencrypted, crew_port, receivers, operator_port
        ),
        record,
        feeds,
        demo,
        unattended or (demo and is_deserted),
        crew_links,
        _retention(archive_after, archive, delete_after),
        radio=radio,
        operators=operators,
        database=database,
    )
    with showing_progress():
        start = options.made_ready()
    if not windowless:
        from dispatchdesk.gui.app import run_live_window

        run_live_window(start)
        return
    warnings = [] if isinstance(start, LiveOptions) else list(start.scenario.warnings)
    if not headless:
        warnings.append("There is no display, so the log is printed. Ctrl+C ends it.")
    if crew_port is not None and not crew_links and is_deserted:
        warnings.append("Nobody can show the crews their links. Add --crew-links FILE.")
    if gps_port is not None and crew_port is None and is_deserted and not options.unattended:
        warnings.append("Nobody can confirm or clear a real vehicle's alarm. Add --unattended.")
    for warning in warnings:
        warn(f"Warning: {warning}")
    _print_log(start)


def _retention(
    archive_after: int | None, archive: Path | None, delete_after: int | None
) -> "RetentionRule | None":
    from dispatchdesk.shifts.storage.retention import RetentionRule

    if delete_after is not None and (archive or archive_after is not None):
        raise InputError("Old shifts are either archived or deleted. Leave out one of the two.")
    if (archive is None) != (archive_after is None):
        raise InputError("To archive old shifts, give both --archive-after and --archive.")
    days = delete_after if archive_after is None else archive_after
    return None if days is None else RetentionRule(days, archive)


def _print_log(start: "LiveSetup | LiveOptions") -> None:
    from dispatchdesk.live.headless import run_headless
    from dispatchdesk.live.setup import LiveOptions
    from dispatchdesk.shifts.storage.daily_files import newest_file

    def print_all(run: Callable[[Callable[[], bool]], Iterator[list[str]]]) -> None:
        with _stop_signals() as received, _printer() as print_later:
            for lines in run(lambda: bool(received)):
                print_later("".join(f"{line}\n" for line in lines))

    if isinstance(start, LiveOptions):
        from dispatchdesk.live.shared_desk import SharedDesk

        print_all((desk := SharedDesk(start, start.gate(), headless=True)).run)
        file = desk.file
    else:
        print_all(partial(run_headless, start))
        file = start.record
    if file:
        warn(f"The shift is in {newest_file(file)}.")


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collect SIGINT and SIGTERM in the yielded list, so the desk can stop between messages."""
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda got, _: received.append(got))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _printer() -> Iterator[Callable[[str], None]]:
    """Yield a function that prints in a background thread, and drops text if that falls behind.

    A paused terminal or a full pipe must not stop the receiver. The shift file has it all anyway.
    """
    unread: queue.Queue[str] = queue.Queue(_UNREAD_BATCHES)

    def print_later(text: str) -> None:
        with suppress(queue.Full):
            unread.put_nowait(text)

    def print_all() -> None:
        # Not through sys.stdout, whose lock a write that hangs would hold as the program ends.
        number, encoding = sys.stdout.fileno(), sys.stdout.encoding
        with (
            suppress(OSError),
            open(number, "w", encoding=encoding, errors="replace", closefd=False) as out,
        ):
            for text in iter(unread.get, ""):
                print(printable(text), end="", file=out, flush=True)

    thread = threading.Thread(target=print_all, name="log", daemon=True)
    thread.start()
    try:
        yield print_later
    finally:
        print_later("")
        thread.join(2)
