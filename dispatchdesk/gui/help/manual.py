"""The manual, in a window of its own. Its pages are Markdown files in the package."""

import re
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QImageReader, QTextCursor, QTextDocument
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from dispatchdesk.base.files import shipped
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, field, label, row

PAGE_OF_VIEW = {
    "Desk": "desk",
    "Positions": "positions",
    "Trials": "trials",
    "Replay": "shifts",
    "Drills": "guide-drills",
    "Scenario": "own-data",
    "Planning": "planning",
    "Results": "results",
    "Rosters": "rosters",
}
# An operator's pages come first, and a developer's last. Any other page stands between them.
_FIRST = (
    "window",
    "glossary",
    "desk",
    "alarms",
    "several-desks",
    "map",
    "guide-reallocation",
    "guide-positions",
    "guide-drills",
    "drills",
)
_LAST = (
    "commands",
    "file-formats",
    "python-api",
    "benchmarks",
    "thesis",
    "architecture",
    "developing",
    "licences",
)
_PICTURE_PX = 680


class Page(NamedTuple):
    name: str
    title: str
    text: str


def read_pages(folder: Path) -> list[Page]:
    pages = []
    for path in folder.glob("*.md"):
        text = path.read_text(encoding="utf-8")
        pages.append(Page(path.stem, text.partition("\n")[0].lstrip("# "), text))
    order = {name: place - len(_FIRST) for place, name in enumerate(_FIRST)}
    order |= {name: place + 1 for place, name in enumerate(_LAST)}
    return sorted(pages, key=lambda page: (order.get(page.name, 0), page.title))


def _to_html(text: str) -> str:
    """Convert Markdown to HTML, giving each heading the anchor that links refer to."""
    parser = MarkdownIt("commonmark").enable("table")
    tokens = parser.parse(re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL))
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            words = re.sub(r"[^\w\- ]", "", tokens[index + 1].content.lower())
            token.attrSet("id", words.replace(" ", "-"))
        elif token.type == "table_open":
            token.attrs = {"border": 1, "cellspacing": 0, "cellpadding": 5, "width": "100%"}
    page: str = parser.renderer.render(tokens, parser.options, {})
    return page


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Pictures are scaled to fit the page. Nothing else is loaded."""
        if kind != QTextDocument.ResourceType.ImageResource:
            return None
        picture = QImageReader(str(shipped("docs") / QUrl(name).path())).read()
        ratio = self.devicePixelRatioF()
        if not picture.isNull():
            smooth = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(round(_PICTURE_PX * ratio), smooth)
            picture.setDevicePixelRatio(ratio)
        return QImage(picture)


class Manual(Panel):
    """The manual's window, with a list of pages, a search field and the current page."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(role="header")
        self.setParent(parent, Qt.WindowType.Window)
        self.setWindowTitle("Manual – DispatchDesk")
        self._pages = read_pages(shipped("docs"))
        self._visited: list[str] = []
        self.search, self.contents = field("Search the manual", "Search the manual"), QListWidget()
        self.search.setClearButtonEnabled(True)
        self.contents.setAccessibleName("Pages")
        self.contents.setObjectName("contents")
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.addItems([page.title for page in self._pages])
        self._nothing = label("No page has those words.", "muted")
        self.browser = _Browser(openLinks=False)
        self.browser.document().setDocumentMargin(22)
        self._back = Action(self, "Back", self._go_back, "Alt+Left", icon="arrow-left")
        self.addActions([self._back, Action(self, "Close", self.close, "Esc")])
        self.addAction(Action(self, "Search", self.search.setFocus, "Ctrl+F"))
        side = Panel(
            column(row(button(self._back), self.search), self._nothing, self.contents, margin=8)
        )
        side.setFixedWidth(250)
        self.setLayout(row(side, self.browser, gap=3))
        self.resize(1010, 680)
        self._nothing.hide()
        self.contents.currentRowChanged.connect(self._choose)
        self.browser.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        theme.changed.connect(self._render)

    @property
    def page(self) -> str:
        """The name of the page that is shown."""
        return self._visited[-1] if self._visited else ""

    def open(self, name: str, anchor: str = "") -> None:
        if name != self.page:
            self._visited.append(name)
        self._render()
        self.show()
        self.raise_()
        self.activateWindow()
        self.browser.scrollToAnchor(anchor)

    def _render(self) -> None:
        names, colours = [page.name for page in self._pages], theme.colours
        self._back.setEnabled(len(self._visited) > 1)
        if self.page not in names:
            self.browser.setPlainText("This page is missing. Install DispatchDesk again.")
            return
        self.contents.setCurrentRow(names.index(self.page))
        self.browser.document().setDefaultStyleSheet(
            f"a {{ color: {colours.accent}; }} p, li {{ line-height: 125%; }}"
            "h2 { margin-top: 22px; } pre { white-space: pre-wrap; }"
            f"pre, code, th {{ background-color: {colours.raised}; }} th {{ text-align: left; }}"
            f"table {{ border-collapse: collapse; border-color: {colours.line}; margin: 8px 0; }}"
            f"td, th {{ border: 1px solid {colours.line}; }}"
        )
        self.browser.setHtml(_to_html(self._pages[names.index(self.page)].text))
        self._find_next()

    def _choose(self, index: int) -> None:
        if index >= 0 and self._pages[index].name != self.page:
            self._visited.append(self._pages[index].name)
            self._render()

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif not link.path():
            self.browser.scrollToAnchor(link.fragment())
        elif (name := Path(link.path()).stem) in [page.name for page in self._pages]:
            self.open(name, link.fragment())

    def _go_back(self) -> None:
        self._visited.pop()
        self._render()

    def _filter(self, query: str) -> None:
        words = query.casefold().split()
        holds = [all(word in page.text.casefold() for word in words) for page in self._pages]
        for index, found in enumerate(holds):
            self.contents.setRowHidden(index, not found)
        self._nothing.setVisible(not any(holds))
        if any(holds) and not holds[self.contents.currentRow()]:
            self.contents.setCurrentRow(holds.index(True))
        else:
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self._find_next()

    def _find_next(self) -> None:
        """Select the next use of the query, or else of its first word, starting over at the end."""
        query = self.search.text().strip()
        for wanted in (query, query.split()[0]) if query else ():
            if self.browser.find(wanted):
                return
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            if self.browser.find(wanted):
                return
