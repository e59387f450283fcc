import json

import pytest

from tests.support.commands import unbunch
from tests.support.shared import shared

EVENTS = [
    {"time": 1158149000, "vehicle": "11", "stop": "7", "event": "departure"},
    {"time": 1158149060, "vehicle": "12", "stop": "7", "event": "arrival", "load": 31},
]


def answers(outcome):
    assert outcome.status == 0, outcome.err
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_every_line_in_gets_one_line_out():
    lines = [json.dumps(EVENTS[0]).encode(), b"", b"{cut", b"\xff", json.dumps(EVENTS[1]).encode()]
    options = "--scenario", "cta-2006", "--control-points", "3,7", "--max-hold", "2"
    first, *bad, last = answers(unbunch("advise", "-", *options, stdin=b"\r\n".join(lines)))
    assert first == {}
    assert [answer["error"][:16] for answer in bad] == [f"line {n}: not JSON" for n in (2, 3, 4)]
    assert last["hold_seconds"] == pytest.approx(120, abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_stop_events_read_alike_in_any_encoding(encoding):
    # In UTF-16, this name holds the byte of a line feed.
    events = [EVENTS[0], EVENTS[1] | {"vehicle": "Ċ12"}]
    text = "".join(f"{json.dumps(event, ensure_ascii=False)}\r\n" for event in events)
    command = "advise", "-", "--scenario", "cta-2006", "--control-points", "3,7"
    first, last = answers(unbunch(*command, stdin=text.encode(encoding)))
    assert (first, last["vehicle"]) == ({}, "Ċ12")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (b"x" * 2_500_000, "longer than the limit"),
        (b'"\xe9\xe9\xe9"', "not text in UTF-8"),
        (bytes(500), "not JSON"),
    ],
    ids=["long", "garbled", "zeros"],
)
def test_an_unreadable_line_gets_one_answer(line, complaint):
    command = "advise", "-", "--scenario", "cta-2006", "--control-points", "3,7"
    events = [EVENTS[0], EVENTS[1] | {"vehicle": "Büs"}]
    sound = (json.dumps(event, ensure_ascii=False).encode() for event in events)
    bad, first, last = answers(unbunch(*command, stdin=b"\n".join([line, *sound])))
    assert complaint in bad["error"]
    assert (first, last["vehicle"]) == ({}, "Büs")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_neither_a_carriage_return_nor_a_replacement_character_spoils_a_line(encoding):
    # On Windows, a program that writes CR LF in text mode sends CR CR LF.
    events = [EVENTS[0], EVENTS[1] | {"vehicle": "B\ufffds"}]
    text = "".join(f"{json.dumps(event, ensure_ascii=False)}\r\r\n" for event in events)
    command = "advise", "-", "--scenario", "cta-2006", "--control-points", "3,7"
    first, last = answers(unbunch(*command, stdin=text.encode(encoding)))
    assert (first, last["vehicle"]) == ({}, "B\ufffds")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ((), "needs --scenario"),
        (("--scenario", "cta-1906"), "the bundled scenarios are cta-2006"),
        (("--scenario", "cta-2006", "--control-points", "3,77"), "no stop '77'"),
        (("--scenario", "cta-2006", "--policy", "hope"), "the policies are none, p0"),
        (("--scenario", "cta-2006", "-m", "11"), "m must be from 1 to 10"),
        (("--scenario", "cta-2006", "--max-hold", "long"), "neither minutes nor 'none'"),
        (("--scenario", "cta-2006", "--timezone", "Mars"), "Mars"),
        (("--scenario", "cta-2006", "--target-headway", "6"), "goes with a SOURCE"),
    ],
)
def test_a_bad_option_gets_one_message(options, complaint):
    status, out, err = unbunch("advise", "-", *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert complaint in err


def advice_until(recording, gtfs, keep, tmp_path):
    """The advice on those rows of a CSV for which `keep(row)` is true."""
    header, *rows = recording.read_text().splitlines()
    names = header.split(",")
    kept = [row for row in rows if keep(dict(zip(names, row.split(","), strict=False)))]
    path = tmp_path / "positions.csv"
    path.write_text("\n".join([header, *kept]))
    return answers(unbunch("advise", path, "--gtfs", gtfs))


def test_advice_on_a_real_morning_never_uses_the_future(tmp_path):
    files = shared("data/capmetro-801/vehicle_positions_2016-12-16.csv")
    files = files, files.with_name("gtfs.zip")
    cut, longer = (
        advice_until(*files, lambda row, end=end: row["timestamp"] <= f"2016-12-16T{end}", tmp_path)
        for end in ("06:41:00", "07:20:00")
    )
    assert 5 < len(cut) < len(longer)
    assert cut == [advice for advice in longer if advice["time"] < 1481892060]
    assert all(
        30 <= advice["hold_seconds"] <= 300 for advice in longer if "withdrawn" not in advice
    )
