"""The command `crew-sheet`, which writes a page to print for each vehicle's crew."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dispatchdesk.base.formats import count
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import print_json, print_table, say, showing_progress


def crew_sheet(
    source: o.Source,
    out: Annotated[Path, Option(metavar="HTML", help="The file to write.")],
    policy: o.Policy = None,
    as_json: o.Json = False,
) -> None:
    """Write a page for each vehicle, with its duties and a map of where it waits."""
    from dispatchdesk.allocation.crew_sheet.sheet import print_crew_sheet

    with showing_progress():
        sheet = print_crew_sheet(out, o.open_scenario(source), policy)
    if as_json:
        print_json(sheet)
        return
    rows = []
    for page in sheet["vehicles"]:
        posts = dict.fromkeys(post["name"] for duty in page["duties"] for post in duty["posts"])
        rows.append((page["vehicle"], page["name"], ", ".join(posts) or "no duties"))
    print_table(rows, ("Vehicle", "Name", "Starts at" if sheet["starting_posts"] else "Waits at"))
    say(f"Wrote {count(len(rows), 'page')} for the policy {sheet['policy']} to {out}.")
    if sheet["starting_posts"]:
        say("That policy moves vehicles. For posts that hold all duty long, give --policy fixed.")
