"""Colours for the light and the dark theme, safe for colour blindness (Okabe and Ito's set)."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    """Colours as ``#rrggbb``. ``gw``, ``gbm`` and ``selected`` mean the same in every view."""

    dark: bool
    background: str
    panel: str
    text: str
    muted: str
    grid: str
    highlight: str
    blue: str
    orange: str
    green: str
    red: str
    purple: str
    sky: str
    yellow: str

    @property
    def gw(self) -> str:
        """Whatever comes from the GW side."""
        return self.blue

    @property
    def gbm(self) -> str:
        """Whatever comes from the counterpart's side."""
        return self.orange

    @property
    def selected(self) -> str:
        """The marker of the selected candidate."""
        return self.red

    @property
    def series(self) -> tuple[str, ...]:
        """Colours for curves that have no meaning of their own."""
        return (self.blue, self.green, self.purple, self.orange, self.sky, self.red, self.yellow)


LIGHT = Theme(
    False,
    *("#ffffff", "#f2f3f5", "#1c2026", "#5f6874", "#d5d9df", "#cfe4f7"),
    *("#0072b2", "#c98200", "#008662", "#c94f00", "#b85c91", "#3d9fd6", "#9c8f00"),
)
DARK = Theme(
    True,
    *("#191c21", "#24282f", "#e4e7eb", "#9aa3af", "#3c424c", "#27496b"),
    *("#56b4e9", "#e69f00", "#2fc49a", "#ff8147", "#dd93bc", "#a5d8f5", "#f0e442"),
)


def current() -> Theme:
    """The theme that suits the application's palette."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def faded(colour: str, opacity: float) -> QColor:
    """A see-through version of a colour."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply(theme: Theme) -> None:
    """Give the whole application a theme. Views redraw themselves."""
    palette = QPalette(QColor(theme.panel), QColor(theme.panel))
    role = QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText, role.HighlightedText)
    for colour, roles in (
        (theme.text, (*texts, role.ToolTipText)),
        (theme.background, (role.Base, role.ToolTipBase)),
        (theme.panel, (role.AlternateBase,)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.highlight, (role.Highlight,)),
        (theme.blue, (role.Link, role.Accent)),
        (theme.grid, (role.Mid,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(theme.muted, 0.7))
    QApplication.setPalette(palette)
    if theme.dark:  # Fusion outlines an empty check box in black.
        palette.setColor(role.Base, QColor(theme.grid).lighter(125))
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]  # The stub is wrong.


def of_system() -> Theme:
    """The theme that the desktop asks for. Light, if it does not say."""
    return DARK if QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else LIGHT
