import math
from itertools import product

import pytest
from PySide6.QtGui import QColor

from unbunch.advising.line_setup import LineSetup
from unbunch.feeds.recording import SourceSpec
from unbunch.files import user_folder, write_file
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import load_scenario
from unbunch_gui.preferences import Bookmark, BookmarkedLine, Preferences, PreferenceStore
from unbunch_gui.theme import THEMES


def test_preferences_outlast_the_run():
    setup = LineSetup(
        ControlPlan(("3",), max_hold_min=math.inf), load_scenario("cta-2006"), {"3": 2.0}
    )
    bookmark = Bookmark(
        SourceSpec("/año nuevo/a.csv", route_ids=("9",)),
        None,
        5.0,
        (BookmarkedLine("9", "0", setup),),
    )
    store = PreferenceStore()
    store.update(theme="light", miles=True, bookmark=bookmark)
    store.close()
    assert PreferenceStore().now == Preferences("light", miles=True, bookmark=bookmark)


@pytest.mark.parametrize(
    "text", ["theme = ", "theme = 'pink'", "bunched_share = 7", "format_version = 99"]
)
def test_a_file_that_cannot_be_used_is_set_aside(text):
    write_file(user_folder("data") / "preferences.toml", text)
    store = PreferenceStore()
    assert store.now == Preferences()
    assert "preferences.toml" in store.complaint
    assert (user_folder("data") / "preferences.unread.toml").read_text() == text


def test_distances_are_in_miles_or_kilometres():
    assert [Preferences(miles=miles).distance(3218.7) for miles in (False, True)] == [
        "3.2 km",
        "2.0 mi",
    ]


def luminance(color):
    channels = QColor(color).getRgbF()[:3]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("colors", THEMES.values(), ids=THEMES)
def test_text_has_the_contrast_that_wcag_asks_for(colors):
    inks = "text", "muted", "bunched", "gapped", "advice", "warning", "error"
    for ink, ground in product(inks, ("surface", "raised", "future")):
        darker, lighter = sorted(luminance(colors.resolve(name)) for name in (ink, ground))
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, (ink, ground)
