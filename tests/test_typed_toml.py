import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from unbunch.errors import InputError
from unbunch.typed_toml import parse_toml

AWKWARD = st.text(st.sampled_from("ab\\\"'“”’\xa0#=,] \n\tnU"), max_size=12)


@pytest.mark.parametrize(
    "path",
    [
        r"C:\Users\dispatch\positions.csv",
        r"D:\feeds\route66.csv",
        r"D:\new\trips\buses.csv",
        r"\\server\feeds\today",
        r"feeds\today.csv",
        "D:\\feeds\\",
        r"C:\Users\O'Neil\día.csv",
    ],
)
@pytest.mark.parametrize("quotes", ['""', "“”", "‘’"])
def test_a_windows_path_is_read_as_written(path, quotes):
    text = f'file = {quotes[0]}{path}{quotes[1]}  # ours\nnote = "a\\nb"'
    assert parse_toml(text, ["file"]) == {"file": path, "note": "a\nb"}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("a = “Mill Lane”", "Mill Lane"),
        ('a = "Mill Lane”', "Mill Lane"),
        ("a = „Mühle“", "Mühle"),
        ("a = ‘St John’s’", "St John’s"),
        ('a = [“9”,\xa0"X9”, "He said “go”, twice"]', ["9", "X9", "He said “go”, twice"]),
        ("\xa0a\u202f=\u200b { b = −2, c = TRUE }", {"b": -2, "c": True}),
        (r'a = "North\South"', r"North\South"),
        ("a\xa0= '''“kept”\xa0True'''  # it's “so”", "“kept”\xa0True"),
    ],
)
def test_what_a_word_processor_changed_is_read_as_meant(typed, meant):
    assert parse_toml(typed) == {"a": meant}


@given(st.dictionaries(AWKWARD, AWKWARD | st.lists(AWKWARD), max_size=4), st.booleans())
def test_sound_strings_are_untouched_even_beside_a_slip(table, is_multiline):
    text = tomli_w.dumps(table, multiline_strings=is_multiline)
    assert parse_toml(text, ["file"]) == table
    assert parse_toml(f"slip = “x”\n{text}", ["file"]) == table | {"slip": "x"}


@given(st.text(st.characters(min_codepoint=32, max_codepoint=126) | st.just("\\")))
def test_a_path_that_was_saved_reads_back(path):
    assert parse_toml(tomli_w.dumps({"file": path}), ["file"]) == {"file": path}


@pytest.mark.parametrize(
    ("typed", "remedy"),
    [
        ("a = Mill Lane", 'as a = "text"'),
        ("a = 2,5", "decimal point"),
        ("a = [049]", r'as a = \["one", "two"\]'),
        ('a = ["9" "X9"]', "write a list"),
        ("a = 1\na = 2\n", "a is set twice"),
        ("a: 1", "write each setting as"),
    ],
)
def test_any_other_slip_is_told_how_to_be_written(typed, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_toml(typed)
