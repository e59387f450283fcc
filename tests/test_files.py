import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.errors import InputError, list_choices
from unbunch.files import decode, file_stem, read_bytes, user_folder, write_file

TEXT = "stop_name,note\nCôte-des-Neiges,café\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_alike_however_it_was_saved(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Северный вокзал, улица Мира", "cp1251"), ("«Évêché»… “à”", "cp1252")],
)
def test_a_quoted_name_tells_its_code_page(name, encoding):
    text = f'name = "{name}"\n'
    assert decode(text.encode(encoding)) == text


def test_one_stray_byte_does_not_garble_the_rest():
    assert decode(TEXT.encode() + b"\xa0").startswith(TEXT)


@given(st.binary())
def test_any_bytes_decode_to_plain_line_feeds(content):
    assert "\r" not in decode(content)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [(None, "can't be read"), (b" \n", "empty"), (b"x" * 101, "larger than the limit")],
)
def test_an_unusable_file_is_refused_by_name(tmp_path, content, complaint):
    path = tmp_path / "route.toml"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=rf"route\.toml: .*{complaint}"):
        read_bytes(path, 100)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    path = tmp_path / "study.toml"
    write_file(path, "old")

    def fill_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fill_disk)
    with pytest.raises(InputError, match="No space left"):
        write_file(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("study.toml", "old")]


def keep_open(monkeypatch, refusals):
    """Refuse to rename, as Windows does while a file is open. Returns the waits that follow."""
    rename, waits_s = Path.replace, []

    def replace(draft, path):
        if len(waits_s) > refusals:
            return rename(draft, path)
        error = PermissionError(13, "Access is denied")
        error.winerror = 5
        raise error

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr("unbunch.files.time.sleep", waits_s.append)
    return waits_s


def test_saving_waits_for_a_file_that_is_open_for_a_moment(tmp_path, monkeypatch):
    waits_s = keep_open(monkeypatch, refusals=3)
    write_file(tmp_path / "holds.csv", "new")
    assert (tmp_path / "holds.csv").read_text() == "new"
    assert sum(waits_s) > 0


def test_saving_says_to_close_a_file_that_stays_open(tmp_path, monkeypatch):
    write_file(tmp_path / "holds.csv", "old")
    waits_s = keep_open(monkeypatch, refusals=1000)
    with pytest.raises(InputError, match=r"holds\.csv: .*open in another program.*Close it"):
        write_file(tmp_path / "holds.csv", "new")
    assert sum(waits_s) < 2
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("holds.csv", "old")]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows guards a file that is open")
def test_saving_over_a_file_that_is_really_open(tmp_path, monkeypatch):
    path = tmp_path / "holds.csv"
    write_file(path, "old")
    with path.open() as reader:
        with pytest.raises(InputError, match=r"open in another program.*Close it"):
            write_file(path, "new")
        assert reader.read() == "old"
        monkeypatch.setattr("unbunch.files.time.sleep", lambda wait_s: wait_s and reader.close())
        write_file(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("holds.csv", "new")]


def test_a_written_file_is_as_open_to_colleagues_as_any_other(tmp_path):
    write_file(tmp_path / "report.html", "new")
    (tmp_path / "other.html").write_text("other")
    assert len({file.stat().st_mode for file in tmp_path.iterdir()}) == 1


@pytest.mark.parametrize(
    ("title", "stem"),
    [
        ("../Route 66: Côte <east>", "route-66-côte-east"),
        ("???", "untitled"),
        ("AUX", "aux-1"),
        ("long " * 40, "-".join(["long"] * 12)),
    ],
)
def test_any_title_makes_a_file_name(title, stem):
    assert file_stem(title) == stem


def test_one_variable_moves_the_users_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("UNBUNCH_HOME", str(tmp_path))
    assert user_folder("cache") == tmp_path / "cache"


def test_a_long_list_of_choices_is_cut_short():
    assert list_choices(map(str, range(100))).endswith("28, 29 and 70 more")
