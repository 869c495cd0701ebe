"""This module writes self-contained HTML pages from Jinja templates, escaping every value."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

import jinja2

from dispatchdesk.base import formats
from dispatchdesk.base.files import shipped, write_text


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(shipped("resources") / "pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"duration": formats.duration, "share": formats.share}
    templates.globals["version"] = version("dispatchdesk")
    return templates


def write_page(path: Path, template: str, **values: object) -> None:
    """Fill the template of that name in resources/pages, and write it as one HTML file."""
    write_text(path, _templates().get_template(f"{template}.html").render(values))
