from dataclasses import dataclass, field

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.documents import DocumentFormat
from unbunch.errors import InputError


@dataclass(frozen=True)
class Part:
    id: str
    size: float


@dataclass(frozen=True)
class Kit:
    name: str
    parts: tuple[Part, ...] = ()
    extras: dict[str, float] = field(default_factory=dict)
    owner: str | None = None


KIT = DocumentFormat("kit", 2, Kit)
parts = st.builds(Part, st.text(), st.floats(allow_nan=False))


@given(st.builds(Kit, st.text(), st.lists(parts).map(tuple), owner=st.none() | st.text()))
def test_what_is_written_reads_back(kit):
    assert KIT.parse(KIT.dump(kit), "kit.toml") == kit


def test_a_file_names_its_format_and_version():
    assert KIT.dump(Kit("a")).startswith('format = "kit"\nformat_version = 2\n')


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name = ", "not a kit file in TOML"),
        ('format = "drill"', "this is a drill file, not a kit file"),
        ("format_version = 3", "needs a newer release"),
        ('format = "Kit"\nformat_version = "3"', "needs a newer release"),
        ('format_version = "new"', "must be a whole number"),
        ("", "name: is missing"),
        ('name = "a"\n[[parts]]\nid = "b"\nsize = "big"', "parts, id 'b', size: .*'big'"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(text, complaint):
    with pytest.raises(InputError, match=rf"^kit\.toml: .*{complaint}"):
        KIT.parse(text, "kit.toml")
