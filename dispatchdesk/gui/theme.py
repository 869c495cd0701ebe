"""The dark and the light look."""

from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from dispatchdesk.base.files import shipped


@dataclass(frozen=True)
class Colours:
    """The colours of one theme, by role. Strong colours are kept for alarms and vehicles."""

    name: str
    window: str
    panel: str
    raised: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    chosen: str
    alarm: str
    warning: str
    good: str
    inspecting: str
    middle_road: str
    major_road: str
    edged_roads: bool
    """Whether a road is drawn with an edge, or only in the colour of its edge."""
    land: str
    water: str
    green: str
    wood: str
    farmland: str
    residential: str
    commercial: str
    industry: str
    grounds: str
    sand: str
    paved: str
    outline: str
    path: str
    railway: str
    street: str
    street_edge: str
    through_road: str
    through_road_edge: str
    main_road: str
    main_road_edge: str
    motorway: str
    motorway_edge: str
    bridge_edge: str
    arrow: str
    place_name: str
    road_name: str
    street_name: str
    minor_name: str
    water_name: str
    park_name: str
    uncovered: str
    covered_once: str
    covered_twice: str
    series: tuple[str, ...]
    territory: tuple[str, ...]
    """The tints of territories. None is a hue of alarms, of busy vehicles or of weak areas."""
    ramp: tuple[str, ...]
    """The colour scale for driving times, from a short drive to one at the limit."""


DARK = Colours(
    name="dark",
    window="#0f141b",
    panel="#161d26",
    raised="#222c39",
    line="#2b3645",
    text="#e6ebf2",
    muted="#95a2b4",
    accent="#58a6ff",
    on_accent="#0b1017",
    chosen="#1f3350",
    alarm="#ff5c5c",
    warning="#ffab40",
    good="#4ccb8f",
    inspecting="#bb9af7",
    middle_road="#465364",
    major_road="#627083",
    edged_roads=False,
    land="#141b24",
    water="#0f2c47",
    green="#172b25",
    wood="#152a21",
    farmland="#161f23",
    residential="#181f2a",
    commercial="#1e1f2b",
    industry="#1d1f2a",
    grounds="#1d2229",
    sand="#2a2a26",
    paved="#1e2631",
    outline="#242e3b",
    path="#29333f",
    railway="#4d5668",
    street="#333e4d",
    street_edge="#333e4d",
    through_road="#445163",
    through_road_edge="#445163",
    main_road="#556376",
    main_road_edge="#556376",
    motorway="#66738a",
    motorway_edge="#66738a",
    bridge_edge="#8a97aa",
    arrow="#9aa7b8",
    place_name="#d5dce6",
    road_name="#c8d1dd",
    street_name="#aab6c6",
    minor_name="#8592a3",
    water_name="#6fa3d0",
    park_name="#76a88c",
    uncovered="#f06aa8",
    covered_once="#c9a94e",
    covered_twice="#3a9c8e",
    series=(
        "#58a6ff",
        "#ffab40",
        "#4ccb8f",
        "#bb9af7",
        "#8c9eff",
        "#4dd0e1",
        "#d4d46a",
        "#c99a7a",
        "#a5d6ff",
        "#e8e8e8",
    ),
    territory=("#4f8cff", "#6fcf5f", "#d5dce6", "#2fd0e0", "#cfd04f", "#b98a66"),
    ramp=("#3b7dd8", "#35a5b0", "#62c07a", "#dccf52"),
)
LIGHT = Colours(
    name="light",
    window="#e9edf2",
    panel="#ffffff",
    raised="#eef1f5",
    line="#d0d7e0",
    text="#1a2330",
    muted="#5a6778",
    accent="#1565d0",
    on_accent="#ffffff",
    chosen="#dce9fb",
    alarm="#d62828",
    warning="#b85f00",
    good="#17804d",
    inspecting="#7446c9",
    middle_road="#b4b7bc",
    major_road="#979da6",
    edged_roads=True,
    land="#f1f0ec",
    water="#b5d4ec",
    green="#d8e8cf",
    wood="#cbdfc2",
    farmland="#ecefe0",
    residential="#ebe9e4",
    commercial="#f0e7e4",
    industry="#e6e3e9",
    grounds="#efebdc",
    sand="#f3ead0",
    paved="#e4e4e4",
    outline="#dbd8d1",
    path="#d9d5cc",
    railway="#a3a3ab",
    street="#ffffff",
    street_edge="#c2c2bf",
    through_road="#ffffff",
    through_road_edge="#a9acb0",
    main_road="#fdf6dd",
    main_road_edge="#c2b691",
    motorway="#f8e6bd",
    motorway_edge="#c3a873",
    bridge_edge="#858a92",
    arrow="#858d99",
    place_name="#2c3644",
    road_name="#3f4956",
    street_name="#555f6c",
    minor_name="#666c75",
    water_name="#31648f",
    park_name="#456e40",
    uncovered="#d1267d",
    covered_once="#c4950f",
    covered_twice="#2f9688",
    series=(
        "#1565d0",
        "#d97500",
        "#17904f",
        "#7446c9",
        "#4f5bd5",
        "#0b8fa3",
        "#86860f",
        "#8a5a3a",
        "#27407a",
        "#4a4a4a",
    ),
    territory=("#3f74e0", "#3f9f3f", "#66707d", "#10b0c8", "#b5b520", "#93603a"),
    ramp=("#2458b3", "#1d8f9c", "#4aa64f", "#c9a80c"),
)


class Theme(QObject):
    """Holds the current colours and applies them to the application."""

    changed = Signal()
    """Emitted when the colours or the units change, so that widgets redraw."""

    def __init__(self) -> None:
        super().__init__()
        self.colours = DARK
        self._parsed: dict[tuple[str, str], QColor] = {}

    def colour(self, role: str, alpha: float = 1) -> QColor:
        """Return the colour of a role: a field of `Colours`, or an indexed one such as
        `series3`.
        """
        if (key := (self.colours.name, role)) not in self._parsed:
            name = role.rstrip("0123456789")
            value = getattr(self.colours, name)
            text = value if name == role else value[int(role[len(name) :]) % len(value)]
            self._parsed[key] = QColor(text)
        colour = QColor(self._parsed[key])
        if alpha != 1:
            colour.setAlphaF(alpha)
        return colour

    def use(self, colours: Colours) -> None:
        self.colours = colours
        QApplication.setStyle("Fusion")
        QApplication.setFont(font())
        palette, role = QPalette(self.colour("raised"), self.colour("panel")), QPalette.ColorRole
        for name, roles in {
            "text": (role.Text, role.WindowText, role.ButtonText, role.ToolTipText),
            "raised": (role.Base, role.ToolTipBase),
            "muted": (role.PlaceholderText,),
            "accent": (role.Highlight, role.Accent),
            "on_accent": (role.HighlightedText,),
        }.items():
            for each in roles:
                palette.setColor(each, self.colour(name))
        QApplication.setPalette(palette)
        folder = shipped("resources")
        sheet = Template((folder / "style.qss").read_text(encoding="utf-8"))
        application = QApplication.instance()
        if isinstance(application, QApplication):
            application.setStyleSheet(sheet.substitute(asdict(colours), folder=folder.as_posix()))
        self.changed.emit()


def font(size_px: int = 13, *, bold: bool = False) -> QFont:
    chosen = QFont(
        ["Inter", "Segoe UI", "SF Pro Text", "Helvetica Neue", "Noto Sans", "DejaVu Sans"]
    )
    chosen.setPixelSize(size_px)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return chosen


theme = Theme()
