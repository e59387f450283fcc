"""Where the manual, the licences and the icon are."""

from importlib import resources
from pathlib import Path

_ASSETS = Path(str(resources.files("unbunch_assets")))
# A wheel and the frozen program carry copies of what a checkout keeps at its top.
_TOP = _ASSETS if (_ASSETS / "LICENSE").exists() else _ASSETS.parents[1]

MANUAL = _TOP / "docs"
LICENCE = _TOP / "LICENSE"
NOTICES = _ASSETS / "THIRD-PARTY-NOTICES.txt"
"""Only in the frozen program: a wheel carries no libraries of others."""
FONT_LICENCE = _ASSETS / "fonts" / "OFL.txt"
ICON = _ASSETS / "icons" / "unbunch.svg"
