"""`live`: the desk on real feeds."""

import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.desk import has_display
from dispatchdesk.cli.output import printable, showing_progress, warn

if TYPE_CHECKING:
    from dispatchdesk.live.opening import LiveStart

_UNREAD_BATCHES = 10_000


def live(
    source: o.Source,
    dc09_port: Annotated[
        int | None,
        Option(metavar="N", help="For alarm panels: SIA DC-09 by TCP and UDP. 0 is any free port."),
    ] = None,
    gps_port: Annotated[
        int | None,
        Option(metavar="N", help="For phones: OsmAnd by HTTP. Without it, vehicles are simulated."),
    ] = None,
    listen: Annotated[
        str, Option(metavar="ADDRESS", help="An IP address of this computer.")
    ] = "127.0.0.1",
    record: Annotated[
        Path | None,
        Option(metavar="SHIFT", help="The shift file. If it is there already, its shift goes on."),
    ] = None,
    feeds: Annotated[
        Path | None, Option(metavar="TOML", help="The feeds file: keys, token, codes and phones.")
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
        bool, Option("--demo", help="Play panels and phones against the desk, on loopback.")
    ] = False,
    policy: o.Policy = None,
    dial: o.Dial = None,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    seed: o.Seed = None,
) -> None:
    """Run the desk on real alarm panels and vehicles. It is not a certified receiver."""
    from dispatchdesk.dispatch.opening import Opening
    from dispatchdesk.feeds.listening import Listening
    from dispatchdesk.live.opening import LiveOpening

    if dc09_port is None and not demo:
        raise InputError("Give the port for alarm panels with --dc09-port, or try --demo.")
    windowless = headless or not has_display()
    opening = LiveOpening(
        Opening(source, policy, dial, None, vehicles, limit_min, inspection_min, None, seed),
        Listening(dc09_port or 0, gps_port, listen, allow_unencrypted),
        record,
        feeds,
        demo,
        unattended or (demo and windowless),
    )
    with showing_progress():
        start = opening.prepare()
    if not windowless:
        from dispatchdesk.gui.app import run_live_window

        run_live_window(start)
        return
    warnings = list(start.scenario.warnings)
    if not headless:
        warnings.append("There is no display, so the log is printed. Ctrl+C ends it.")
    if gps_port is not None and not opening.unattended:
        warnings.append("Nobody can confirm or clear a real vehicle's alarm. Add --unattended.")
    for warning in warnings:
        warn(f"Warning: {warning}")
    _print_log(start)


def _print_log(start: "LiveStart") -> None:
    """Printing has a thread of its own: a paused terminal must not stop the receiver."""
    from dispatchdesk.live.headless import work

    stop: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stop.append(received))
    unread: queue.Queue[str] = queue.Queue(_UNREAD_BATCHES)
    printer = threading.Thread(target=_print_all, args=(unread,), name="log", daemon=True)
    printer.start()
    for lines in work(start, lambda: bool(stop)):
        with suppress(queue.Full):  # the shift file has it all
            unread.put_nowait("".join(f"{line.told(start.scenario)}\n" for line in lines))
    with suppress(queue.Full):
        unread.put_nowait("")
    printer.join(2)
    warn(f"The shift is in {start.record}.")


def _print_all(unread: "queue.Queue[str]") -> None:
    """Past Python's buffer, whose lock a write that hangs would hold when the program ends."""
    with (
        suppress(OSError),
        open(
            sys.stdout.fileno(), "w", errors="replace", closefd=False, encoding=sys.stdout.encoding
        ) as out,
    ):
        for text in iter(unread.get, ""):
            print(printable(text), end="", file=out, flush=True)


COMMANDS: tuple[Callable[..., None], ...] = (live,)
