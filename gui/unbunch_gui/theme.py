"""The dark and light themes: colours by meaning, the typeface and the stylesheet."""

from dataclasses import asdict, dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

_ASSETS = Path(str(resources.files("unbunch_assets")))


@dataclass(frozen=True)
class Colors:
    """Each hue means one thing, and always comes with a shape or a word."""

    name: str
    window: str
    surface: str
    """Panels and charts."""
    raised: str
    """Cards, menus and banners."""
    control: str
    selection: str
    border: str
    outline: str
    grid: str
    future: str
    """Behind the part of a chart that is forecast."""
    control_line: str
    text: str
    muted: str
    faint: str
    """For what is disabled or in the background; too weak for text that must be read."""
    on_color: str
    """Text on any of the hues below."""
    trace: str
    bunched: str
    gapped: str
    advice: str
    warning: str
    """Stale or doubtful data."""
    error: str
    series: tuple[str, ...]
    """For telling plans or policies apart, after Okabe and Ito."""

    def resolve(self, color: str) -> str:
        """A colour from a field's name, which follows the theme, or from "#rrggbb"."""
        return color if color.startswith("#") else str(getattr(self, color))


DARK = Colors(
    name="dark",
    window="#0d1218",
    surface="#151c25",
    raised="#1f2935",
    control="#273341",
    selection="#334356",
    border="#263140",
    outline="#3c4b5e",
    grid="#232e3c",
    future="#19222d",
    control_line="#2d5f5b",
    text="#e8eef5",
    muted="#9dabbc",
    faint="#5f6e81",
    on_color="#0d1218",
    trace="#a9b8ca",
    bunched="#ff8452",
    gapped="#6b9cff",
    advice="#5fe3c3",
    warning="#f2d64b",
    error="#ff8a9b",
    series=("#56b4e9", "#e69f00", "#35c79b", "#e08fbb", "#f0e442", "#f07a35"),
)
LIGHT = Colors(
    name="light",
    window="#edf0f4",
    surface="#ffffff",
    raised="#f1f4f8",
    control="#ffffff",
    selection="#dbe3ed",
    border="#d9dfe7",
    outline="#b9c3d0",
    grid="#e6eaf0",
    future="#f6f8fa",
    control_line="#a3ccc4",
    text="#16202c",
    muted="#526174",
    faint="#97a3b3",
    on_color="#ffffff",
    trace="#55657a",
    bunched="#c44400",
    gapped="#2456d6",
    advice="#00705f",
    warning="#806400",
    error="#b3163c",
    series=("#0072b2", "#c77f00", "#008a64", "#b5538a", "#7a7000", "#c44400"),
)
THEMES = {colors.name: colors for colors in (DARK, LIGHT)}


class Theme(QObject):
    """The theme in force. What paints itself reads `colors`, and repaints on `changed`."""

    changed = Signal()

    def __init__(self, name: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.colors = THEMES[name]
        _dress_application(self.colors)

    def switch_to(self, name: str) -> None:
        if THEMES[name] is not self.colors:
            self.colors = THEMES[name]
            _dress_application(self.colors)
            self.changed.emit()


@cache
def font(size_px: int = 13, is_strong: bool = False) -> QFont:
    """The console's typeface, with digits of one width so that countdowns hold still."""
    result = QFont(_family())
    result.setPixelSize(size_px)
    result.setWeight(QFont.Weight.DemiBold if is_strong else QFont.Weight.Normal)
    result.setFeature(QFont.Tag("tnum"), 1)
    result.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    return result


def translucent(color: str, opacity: float) -> QColor:
    result = QColor(color)
    result.setAlphaF(opacity)
    return result


@cache
def _family() -> str:
    for path in (_ASSETS / "fonts").glob("*.otf"):
        QFontDatabase.addApplicationFontFromData(path.read_bytes())
    return "Inter"


def _dress_application(colors: Colors) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    template = Template((_ASSETS / "style" / "console.qss").read_text("utf-8"))
    sheet = template.safe_substitute(asdict(colors), folder=(_ASSETS / "style").as_posix())
    if sheet == application.styleSheet():
        return
    if not application.styleSheet():
        application.setStyle("Fusion")
    # Replacing a stylesheet restyles each widget once for every ancestor; clearing it does not.
    application.setStyleSheet("")
    application.setPalette(_palette(colors))
    application.setStyleSheet(sheet)
    # Last, since a change of style gives menus and tables the system's own fonts back.
    application.setFont(font())


def _palette(colors: Colors) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colors.control), QColor(colors.window))
    inks = (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText)
    shades = dict.fromkeys(inks, colors.text) | {
        role.Base: colors.surface,
        role.AlternateBase: colors.raised,
        role.ToolTipBase: colors.raised,
        role.Highlight: colors.selection,
        role.PlaceholderText: colors.muted,
        role.Link: colors.gapped,
        role.Accent: colors.advice,
    }
    for part, color in shades.items():
        palette.setColor(part, QColor(color))
    for part in inks:
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(colors.faint))
    return palette
