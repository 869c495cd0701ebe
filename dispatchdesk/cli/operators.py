"""`attach` joins a desk or a class, and `operators` says who may log in."""

import os
import sys
from getpass import getpass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.desk import has_display
from dispatchdesk.cli.output import print_json, print_table, say


def attach(
    address: Annotated[
        str,
        Argument(metavar="ADDRESS", help="HOST:PORT of a desk or a class; several with commas."),
    ],
    name: Annotated[
        str,
        Option("--name", metavar="NAME", help="With DISPATCHDESK_PASSWORD set, log in at once."),
    ] = "",
    fingerprint: Annotated[
        str, Option(metavar="HEX", help="Pair with the desk whose certificate has this one.")
    ] = "",
) -> None:
    """Open a window on a shift that another computer runs. It needs no files."""
    from dispatchdesk.remote.addresses import PASSWORD_VARIABLE, parse_addresses, parse_fingerprint

    first, *others = parse_addresses(address)
    if fingerprint:
        first = first._replace(fingerprint=parse_fingerprint(fingerprint))
    if not has_display():
        raise InputError("`attach` opens a window, and there is no display. Run it on a desktop.")
    from dispatchdesk.gui.app import run_joined_window

    run_joined_window([first, *others], name, os.environ.pop(PASSWORD_VARIABLE, ""))


def operators(
    file: Annotated[Path, Argument(metavar="FILE", help="The operators file. --add creates it.")],
    add: Annotated[
        str, Option(metavar="NAME", help="Add an operator, or give one a new password.")
    ] = "",
    change: Annotated[str, Option(metavar="NAME", help="Give an operator another --role.")] = "",
    role: Annotated[
        str | None,
        Option(
            "--role", metavar="ROLE", help="viewer, operator (the default), supervisor or trainer."
        ),
    ] = None,
    remove: Annotated[str, Option(metavar="NAME", help="Remove an operator.")] = "",
    as_json: o.Json = False,
) -> None:
    """List or change who may log in. A password is asked for, or read from standard input."""
    from dispatchdesk.remote.server import accounts

    if sum(map(bool, (add, change, remove))) > 1:
        raise InputError("Give only one of --add, --change and --remove.")
    if (role and not (add or change)) or (change and not role):
        raise InputError("Give --role together with --add NAME or --change NAME.")
    if add:
        accounts.check_role(role)
        accounts.set_account(file, add, role, _password_for(add))
    elif change:
        accounts.account_named(file, change)
        accounts.set_account(file, change, role, None)
    elif remove:
        accounts.remove_account(file, remove)
    listed = [(each.name, each.role) for each in accounts.read_operators(file).operator]
    if as_json:
        print_json([{"name": name, "role": its_role} for name, its_role in listed])
    elif listed:
        print_table(listed, ("Name", "Role"))
    else:
        say("Nobody can log in. Add someone with --add NAME.")


def _password_for(name: str) -> str:
    from dispatchdesk.remote.addresses import PASSWORD_VARIABLE

    if given := os.environ.get(PASSWORD_VARIABLE):
        return given
    if not sys.stdin.isatty():
        return sys.stdin.readline(1000).rstrip("\r\n")
    if (password := getpass(f"Password for {name}: ")) != getpass("The same again: "):
        raise InputError("The two passwords differ. Nothing has been changed; try again.")
    return password
