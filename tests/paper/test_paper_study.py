import csv
import io
import math
import re
from unittest import mock

import pytest

from tests.support.commands import unbunch
from tests.support.shared import shared
from unbunch.cli.progress_bar import ProgressBar
from unbunch.errors import CancelledError
from unbunch.paper.claims import ClaimVerdict, Finding, StandIn
from unbunch.paper.paper_study import run_study
from unbunch.simulation.experiments.estimates import Estimate


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The smallest study there is, and what the command said."""
    folder = tmp_path_factory.mktemp("study") / "new folder"
    with mock.patch("unbunch.simulation.experiments.workers.core_count", return_value=1):
        return folder, unbunch("study", "--out", folder, "--replications", 16)


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


def test_the_command_shows_progress_and_names_the_page(study):
    folder, (status, out, err) = study
    assert status == 0
    assert out.splitlines()[-1] == str(folder / "index.html")
    shares = [int(share) for share in re.findall(r"\] +(\d+)%", err)]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 100)


def test_the_page_has_every_part_and_needs_no_other_file(study):
    page = (study[0] / "index.html").read_text("utf-8")
    tables = (f"Table {number}" for number in (1, 3, 4, 6))
    figures = (f"Figure {number}" for number in (2, 3, 4, 5))
    assert {*tables, "Tables 7 and 8", *figures} <= set(re.findall(r"<h2>([^<.]+)\. ", page))
    assert "A reconstruction" in page
    assert page.count("(stand-in route)") == 2
    assert not re.search(r"\bsrc=|<link|<script|url\(|\bnan\b|\binf\b", page)
    links = set(re.findall(r'href="([^"]+)"', page))
    anchors = {f"#{name}" for name in re.findall(r' id="([^"]+)"', page)}
    assert links - anchors == {path.name for path in study[0].glob("*.csv")}


def test_our_values_have_margins_and_the_published_ones_none(study):
    published, printed, default = rows_of(study[0] / "table-3-applied.csv")
    assert (published["Time saving (%)"], published["Time saving (%), 95% margin"]) == ("13.29", "")
    assert (printed["Source"], default["Source"]) == ("p0-printed", "p0")
    assert float(printed["Average hold (min)"]) > float(default["Average hold (min)"]) > 0
    assert 0 < float(default["Time saving (%), 95% margin"]) < math.inf


def test_every_verdict_follows_from_the_numbers_saved_with_it(study):
    claims = {}
    for row in rows_of(study[0] / "verdicts.csv"):
        ours, *others = (
            Estimate(float(row[key]), float(row[f"{key}, 95% margin"]))
            for key in ("Ours", "Second reading", "Third reading")
            if row[key]
        )
        stand_in = StandIn(row["Stand-in"]) if row["Stand-in"] else None
        published, limit = (float(row[key]) if row[key] else None for key in ("Published", "Limit"))
        verdict = Finding("", ours, published, limit, stand_in, others).judge().verdict
        claims.setdefault((row["Claim"], row["Source"], row["Verdict"]), []).append(verdict)
    for (*_, said), verdicts in claims.items():
        assert said == max(verdicts, key=list(ClaimVerdict).index)
    assert {said for *_, said in claims} == set(ClaimVerdict)


def test_our_stop_skipping_decides_no_claim_either_way(study):
    rows = [row for row in rows_of(study[0] / "verdicts.csv") if row["Part"][-1] in "45"]
    skipping = [row for row in rows if "skipping" in row["Claim"]]
    assert len({row["Claim"] for row in skipping}) == 4
    assert {row["Verdict"] for row in skipping} == {"can't be tested here"}
    assert not any(row["Stand-in"] for row in rows if row not in skipping)


def test_the_released_columns_and_counts_keep_their_places(study):
    folder, (_, out, _) = study
    assert list(rows_of(folder / "verdicts.csv")[0])[:11] == [
        *("Part", "Claim", "Source", "Verdict", "Quantity", "Published", "Limit", "Ours"),
        *("Ours, 95% margin", "By the rule", "Likely reason"),
    ]
    counts = re.fullmatch(
        r"With p0, (\d+) of the 29 claims hold, (\d+) holds? in direction only and (\d+) do(?:es)? "
        r"not hold here\. For (\d+) we can't tell, and (\d+) can't be tested here\.",
        out.splitlines()[1],
    )
    assert sum(map(int, counts.groups())) == 29


def test_the_page_opens_with_the_measured_trip_beside_the_papers(study):
    published, ours = (float(row["Trip (min)"]) for row in rows_of(study[0] / "trip-time.csv"))
    opening = (study[0] / "index.html").read_text("utf-8").partition("<h2>")[0]
    assert published == 80
    assert ours == pytest.approx(101, abs=6)
    assert f"trip takes {ours:.0f} minutes" in opening


@pytest.mark.parametrize("name", ["table-3", "table-4", "table-6", "table-7", "table-8"])
def test_published_rows_are_the_papers(study, name):
    text = shared("paper.txt").read_text("utf-8")
    printed = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", text)]
    runs = {tuple(printed[at : at + size]) for at in range(len(printed)) for size in range(4, 9)}
    rows = [row for row in rows_of(study[0] / f"{name}.csv") if row["Source"] == "Published"]
    assert rows
    for row in rows:
        values = [float(value) for value in list(row.values())[2:] if value]
        # The paper gives Table 3's times in seconds.
        assert tuple(values[:4] if name == "table-3" else values) in runs


@pytest.mark.parametrize(
    ("out", "words"),
    [
        ("file", "is a file"),
        ("file/below", "can't be written"),
        ("taken", "a folder has that name"),
    ],
)
def test_an_unwritable_folder_is_refused_before_any_work(tmp_path, out, words):
    (tmp_path / "file").write_text("kept")
    (tmp_path / "taken" / "index.html").mkdir(parents=True)
    status, _, err = unbunch("study", "--out", tmp_path / out)
    assert status == 2
    assert err.startswith(f"unbunch: {tmp_path / out}")
    assert words in err


@pytest.mark.parametrize("options", [["--replications", 15], ["--replications", 10**9], ["--out="]])
def test_bad_options_are_refused_and_make_no_folder(tmp_path, options):
    assert unbunch("study", "--out", tmp_path / "study", *options).status == 2
    assert not list(tmp_path.iterdir())


def test_cancelling_leaves_an_earlier_study_whole(tmp_path):
    def cancel(share_done, activity):
        if share_done > 0:
            raise CancelledError

    (tmp_path / "index.html").write_text("earlier")
    with pytest.raises(CancelledError):
        run_study(tmp_path, cancel, mornings=16)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_on_a_terminal_the_bar_is_redrawn_and_never_goes_back():
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    bar = ProgressBar(terminal)
    bar.show(0.5, "Table 1")
    bar.show(0.4, "Table 1")
    bar.end_line()
    _, first, second = terminal.getvalue().split("\r")
    assert first.rstrip() == f"[{'#' * 15}{'-' * 15}]  50% Table 1"
    assert second == first + "\n"
