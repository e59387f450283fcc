import csv
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.errors import InputError
from unbunch.feeds.io import limits, streams, values
from unbunch.feeds.io.csv_table import CsvTable, RowFilter
from unbunch.feeds.io.streams import bytes_stream

PLAIN = "stop_id,stop_name,stop_lat\n1,Café,41.5\n2,Elm,41.6\n"


def table_of(content):
    return CsvTable(
        bytes_stream(content.encode() if isinstance(content, str) else content, "t.csv")
    )


def stops_in(content):
    table = table_of(content)
    rows = table.select("stop_id", "stop_name", "stop_lat")
    return [(id, name, table.number(latitude)) for id, name, latitude in rows]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ", "),
        PLAIN.replace("stop_id", "Stop ID").strip(),
        PLAIN.replace("\n", "\n\n,,\n"),
        f"Our stops,,\n\n{PLAIN}",
        f"sep=,\n{PLAIN}",
        gzip.compress(PLAIN.encode(), mtime=0),
        lzma.compress(PLAIN.encode()),
    ],
    ids=range(14),
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert stops_in(content) == [("1", "Café", 41.5), ("2", "Elm", 41.6)]


def test_half_a_last_row_is_left_out():
    table = table_of(PLAIN + "3,Oa")
    assert [id for id, _ in table.select("stop_id", "stop_name")] == ["1", "2"]
    assert table.is_cut_off


def test_a_whole_name_wins_over_one_with_a_prefix():
    table = table_of("header.timestamp,timestamp,vehicle_position_latitude,stop_lat\n")
    assert [table.find(name) for name in ("timestamp", "latitude", "lat")] == [1, 2, None]


def test_the_work_on_a_header_does_not_grow_with_its_dots(monkeypatch):
    def characters_looked_at(count):
        seen = []
        monkeypatch.setattr(values, "name_key", lambda name: seen.append(len(name)) or name)
        table_of("41.88 " * count)
        return sum(seen)

    assert characters_looked_at(2000) < 2.1 * characters_looked_at(1000)


@given(
    st.lists(
        st.tuples(*[st.sampled_from(["a", "ab", "b", "a,b", 'say "a"', ""])] * 3), max_size=30
    ),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    st.integers(0, 2),
)
def test_the_quick_filter_keeps_exactly_the_wanted_rows(rows, quoting, column):
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows([("x", "y", "z"), *rows])
    wanted = {"a", "a,b"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "CHUNK_BYTES", 40)
        kept = table_of(text.getvalue()).select(
            "x", "y", "z", only=RowFilter(column, wanted.__contains__)
        )
        assert list(kept) == [row for row in rows if row[column] in wanted]


def test_a_wanted_row_may_span_lines():
    table = table_of('id,note\n1,"two\nlines"\n2,other\n')
    assert list(table.select("id", "note", only=RowFilter(0, "1".__eq__))) == [("1", "two\nlines")]


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_a_cut_off_archive_is_refused(pack):
    with pytest.raises(InputError, match="cut off or damaged"):
        stops_in(pack(PLAIN.encode())[:-12])


@pytest.mark.parametrize(
    ("limit", "content", "complaint"),
    [
        ("FILE_BYTES", PLAIN * 99, "larger than the limit"),
        ("LINE_CHARACTERS", PLAIN + "x" * 2000, "line is longer"),
        ("REPLY_BYTES", gzip.compress(b"a,b\n" + b"0" * 900_000), "500 times its size"),
    ],
    ids=["file", "line", "ratio"],
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, content, complaint):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match=complaint):
        stops_in(content)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,234.5", 1234.5),
        ("41,88", 41.88),
        ("(87.6)", -87.6),
        ("−3", -3),
        ("NaN", None),
        ("x", None),
    ],
)
def test_numbers(text, expected):
    assert values.number(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("6351.0", "6351"),
        ("6,351", "6351"),
        (" 01 ", "01"),
        ("9 -658", "9 -658"),
        ("12E3", "12E3"),
        ("NA", None),
    ],
)
def test_ids_are_text(text, expected):
    assert values.identifier(text) == expected
