import csv

import pytest

from unbunch.export.spreadsheet import write_csv


@pytest.mark.parametrize(
    ("cell", "saved"),
    [
        ("=SUM(A1)", "'=SUM(A1)"),
        (" @home", "' @home"),
        ("-late", "'-late"),
        ("-2.5", "-2.5"),
        (-2.5, "-2.5"),
        ('Côte, "north"', 'Côte, "north"'),
    ],
)
def test_text_stays_text_and_numbers_stay_numbers(tmp_path, cell, saved):
    path = tmp_path / "table.csv"
    write_csv(path, ["value"], [[cell]])
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [["value"], [saved]]
