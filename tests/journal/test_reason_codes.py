import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.live import agency  # noqa: F401
from tests.support.server import room  # noqa: F401
from unbunch.journal.reason_codes import ReasonCode, reason_code, worded_reason
from unbunch.journal.shift_export import export_shift


def test_the_codes_never_change():
    released = "bus_full connection relief no_room traffic wheelchair no_contact wrong_data"
    assert set(ReasonCode) >= {*released.split(), "incident", "revised", "other"}


@pytest.mark.parametrize(
    ("reason", "code"),
    [(" ", ""), ("bus is FULL, two prams", "bus_full"), ("Bus is fuller than most", "other")],
)
def test_a_reason_has_the_code_of_its_opening_words(reason, code):
    assert reason_code(reason) == code


@given(st.sampled_from(ReasonCode), st.sampled_from(["", " ", "two prams", "Traffic ahead"]))
def test_a_code_survives_any_remark(code, remark):
    assert reason_code(worded_reason(code, remark)) == code


def test_a_code_from_the_api_reaches_the_journal_and_the_export(room, tmp_path):  # noqa: F811
    hold = room.advice().hold
    assert room.decide("early", "dismiss", hold, reason_code="hunch").status_code == 422
    answer = room.decide("early", "dismiss", hold, reason_code="no_room", reason="a lorry").json()
    assert (answer["reason_code"], answer["reason"]) == ("no_room", "No room at the stop: a lorry")
    export_shift(room.shared.recorder.journal.path, tmp_path / "out")
    (row,) = csv.DictReader((tmp_path / "out/decisions.csv").read_text("utf-8-sig").splitlines())
    assert row["reason_code"] == "no_room"
