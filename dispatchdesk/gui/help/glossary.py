"""Explaining the product's terms where they appear. The manual's glossary is the one source."""

import html
import re
from functools import cache
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QCheckBox, QHeaderView, QLabel, QToolTip, QWidget

from dispatchdesk.base.files import shipped

_MOST_TERMS = 3
_ROW = re.compile(r"^\| \*\*(.+?)\*\*(.*?) \| (.+) \|$", re.MULTILINE)


class Term(NamedTuple):
    name: str
    meaning: str
    pattern: re.Pattern[str]


@cache
def terms() -> list[Term]:
    """Return the glossary's terms. Each row has a term in bold, then other forms after commas."""
    try:
        page = (shipped("docs") / "glossary.md").read_text(encoding="utf-8")
    except OSError:
        return []
    found = []
    for name, others, meaning in _ROW.findall(page):
        forms = [re.escape(form.strip()) for form in (name, *others.split(",")) if form.strip()]
        pattern = re.compile(rf"\b(?:{'|'.join(forms)})s?\b", re.IGNORECASE)
        found.append(Term(name, re.sub(r"\[(.*?)\]\(.*?\)|[`*]", r"\1", meaning), pattern))
    return found


def terms_in(text: str) -> list[Term]:
    """Return the first few glossary terms in a text. "Idle km" does not also match "idle"."""
    matches = [(match.span(), term) for term in terms() for match in term.pattern.finditer(text)]
    found, taken_to = [], 0
    for (start, end), term in sorted(matches, key=lambda each: (each[0][0], -each[0][1])):
        if start >= taken_to:
            taken_to = end
            found.append(term)
    return list(dict.fromkeys(found))[:_MOST_TERMS]


def explanation(text: str) -> str:
    """A tooltip with the meanings of the terms in a text; empty if it has none."""
    return "".join(
        f"<p><b>{html.escape(term.name.capitalize())}:</b> {html.escape(term.meaning)}</p>"
        for term in terms_in(text)
    )


class Explainer(QObject):
    """Adds the meanings of terms to the tooltips of labels, check boxes and column headings."""

    def watch(self, root: QWidget) -> None:
        for widget in (*root.findChildren(QLabel), *root.findChildren(QCheckBox)):
            widget.installEventFilter(self)
        for header in root.findChildren(QHeaderView):
            header.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and isinstance(watched, QWidget)):
            return False
        text, own = "", watched.toolTip()
        if isinstance(watched, QLabel | QCheckBox):
            text = watched.text()
        elif isinstance(header := watched.parent(), QHeaderView) and (model := header.model()):
            section = header.logicalIndexAt(event.pos())
            text = str(model.headerData(section, header.orientation())) if section >= 0 else ""
        if meanings := explanation(text):
            QToolTip.showText(event.globalPos(), own + meanings, watched)
        return bool(meanings)
