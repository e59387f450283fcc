import os
import re

import pytest
import segno
import xlsxwriter

from tests.support.commands import unbunch
from unbunch.errors import InputError
from unbunch.feeds.vehicle_list import read_vehicles
from unbunch.server.accounts import Users

URL = "https://control.example.org:8340"


def cards(path, *arguments, url=URL):
    return unbunch("users", "cards", *arguments, "--url", url, "--out", path)


def links(path):
    return re.findall(r'href="([^"]+)"', path.read_text("utf-8"))


def owners(links):
    with Users() as users:
        return [user and user[:2] for user in (users.find(x.partition("#")[2]) for x in links)]


def test_each_card_opens_its_own_vehicles_page(tmp_path):
    sheet, fleet = tmp_path / "cards.html", tmp_path / "fleet.txt"
    fleet.write_text("41\n42\n")
    outcome = cards(sheet, "<b>7", "41", "--list", fleet, url=f"{URL}/")
    assert "holds their tokens" in outcome.err
    assert "unb_" not in outcome.out + outcome.err
    assert owners(links(sheet)) == [(name, "driver") for name in ("<b>7", "41", "42")]
    text = sheet.read_text("utf-8")
    assert "Bus &lt;b&gt;7" in text
    for link in links(sheet):
        assert link.startswith(f"{URL}/driver#")
        code = segno.make_qr(link, error="m").svg_inline(omitsize=True, light="#fff")
        assert f'{link}">{code}' in text
    assert os.name == "nt" or sheet.stat().st_mode & 0o777 == 0o600
    assert sorted(tmp_path.iterdir()) == [sheet, fleet]


def test_a_card_lasts_until_another_has_been_written_in_its_place(tmp_path):
    first, second, third = (tmp_path / f"{number}.html" for number in range(3))
    cards(first, "41")
    assert "--renew" in cards(second, "41").err
    assert "it exists" in cards(first, "41", "--renew").err
    assert "can't be written" in cards(first / "under a file.html", "41", "--renew").err
    assert "card already" in cards(second, "41", "42").err
    assert owners(links(first) + links(second)) == [("41", "driver"), ("42", "driver")]
    cards(third, "41", "--renew")
    assert owners(links(first) + links(third)) == [None, ("41", "driver")]


def test_a_persons_name_is_never_taken_for_a_card(tmp_path):
    unbunch("users", "add", "north", "--role", "admin")
    assert cards(tmp_path / "cards.html", "41", "north", "--renew").status == 2
    assert "41" not in unbunch("users").out.split()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "url",
    ["example.org", "http://example.org", "https://", "https://0.0.0.0", f"{URL}x", f"{URL}/#a"],
)
def test_an_address_that_would_spoil_the_cards_is_refused(tmp_path, url):
    assert cards(tmp_path / "cards.html", "41", url=url).status == 2
    assert not list(tmp_path.iterdir())


def test_a_supervisor_gets_a_link_or_a_card(tmp_path):
    command, sheet = ("users", "link", "North", "--url", URL), tmp_path / "card.html"
    link = unbunch(*command).out.strip()
    assert link.startswith(f"{URL}/supervisor#")
    assert "--renew" in unbunch(*command).err
    assert owners([link]) == [("North", "viewer")]
    assert unbunch(*command, "--renew", "--out", sheet).out == ""
    assert owners([link, *links(sheet)]) == [None, ("North", "viewer")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0041\r\n\r\n 1432 \r\nB7",
        "0041, 1432, B7\n",
        "0041 1432 B7",
        "# North garage\n0041\n1432.0\nB7\n",
        'Bus No.\n"0041"\n"1,432"\nB7\n',
        "Vehicles\n\nDépôt;Fleet number;Seats\nNord;0041;40\n;;\nSud;1432;38\nSud;B7\n",
        "id\tvehicle_id\n1\t0041\n2\t1432\n3\tB7\n",
    ],
)
def test_a_list_is_read_as_people_save_it(tmp_path, text, encoding):
    (path := tmp_path / "fleet.csv").write_bytes(text.encode(encoding))
    assert read_vehicles(path) == ["0041", "1432", "B7"]


def test_a_list_is_read_from_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "fleet.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["Our fleet"], ["Garage", "Bus"], ["N", 41], ["S", 1432]]):
            sheet.write_row(number, 0, row)
    assert read_vehicles(tmp_path / "fleet.xlsx") == ["41", "1432"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("North garage 2026\n41\n42\n", "line 1: 'North garage 2026' is unlike"),
        ("Bus\n41\n42\nTotal\n", "line 4: 'Total' is unlike"),
        ("41,2019\n42,2020\n", "line 1 has several columns"),
        ("Bus\n1,432\n", "line 2 has more cells"),
        ("Bus\n", "it lists no vehicle"),
        ("Bus,Garage\n", "it lists no vehicle"),
    ],
)
def test_a_doubtful_list_is_refused_with_its_place(tmp_path, text, complaint):
    (path := tmp_path / "fleet.csv").write_text(text)
    with pytest.raises(InputError, match=f"fleet.csv: {complaint}"):
        read_vehicles(path)
