from urllib.parse import parse_qsl, quote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.live import KEY
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.realtime import keys
from unbunch.realtime.keys import Endpoint, endpoint_at, split_keys, unlock
from unbunch.realtime.route_file import rememberable

TOKEN = "a1B2c3D4e5F6g7H8i9J0kLmN"


@pytest.mark.parametrize(
    ("url", "stored"),
    [
        (f"https://a.example/v?rt=9&key={KEY}", "https://a.example/v?rt=9&key={key}"),
        (f"https://a.example/v?API_KEY={KEY}&x=1", "https://a.example/v?API_KEY={key}&x=1"),
        (
            "https://a.example/?app_id=abcd&app_key=efgh",
            "https://a.example/?app_id={key}&app_key={key}",
        ),
        (f"https://me:{KEY}@a.example:8443/v", "https://{key}@a.example:8443/v"),
        (f"https://a.example/hooks/{TOKEN}/post", "https://a.example/hooks/{key}/post"),
        (f"https://a.example/v?k={TOKEN}", "https://a.example/v?k={key}"),
    ],
)
def test_a_pasted_key_leaves_the_address_and_comes_back_for_the_request(url, stored):
    endpoint = endpoint_at(url)
    assert endpoint.url == stored
    assert unlock(endpoint).url == url
    assert KEY not in repr(endpoint) + repr(unlock(endpoint)) + endpoint.host


@pytest.mark.parametrize(
    "url",
    [
        "https://a.example/realtime/VehiclePositions.pb",
        "https://a.example/vm.json?LineRef=MTA%20NYCT_B63&version=2&authority=7",
    ],
)
def test_an_address_without_a_key_is_left_alone(url):
    assert split_keys(url) == (url, [])


@given(st.text(st.characters(min_codepoint=33, max_codepoint=126), min_size=4, max_size=30))
def test_any_key_reaches_the_server_whole_and_is_scrubbed_from_its_words(key):
    access = unlock(endpoint_at(f"https://h.example/v?token={quote(key, safe='')}"))
    assert dict(parse_qsl(urlsplit(access.url).query)) == {"token": key}
    assert key not in access.scrub(f"{key} {access.url}").replace("[key]", " ").split()


def test_a_named_variable_comes_before_the_keyring_and_the_usual_one_after(keyring, monkeypatch):
    endpoint = Endpoint("https://a.example/v", key_header="x-api-key")
    monkeypatch.setenv("UNBUNCH_FEED_KEY", "usual")
    monkeypatch.setenv("OURS", "named\n")
    assert unlock(endpoint).headers == {"x-api-key": "usual"}
    keyring[endpoint.account] = "kept"
    assert unlock(endpoint).headers == {"x-api-key": "kept"}
    assert unlock(Endpoint(endpoint.url, "x-api-key", "OURS")).headers == {"x-api-key": "named"}


def test_a_missing_key_says_where_to_put_it():
    with pytest.raises(InputError, match=r"a\.example: needs a key.*UNBUNCH_FEED_KEY"):
        unlock(Endpoint("https://a.example/v?key={key}"))


def test_a_remembered_source_finds_its_key_after_a_restart(keyring):
    remembered = rememberable(SourceSpec(f"https://a.example/v?key={KEY}"))
    assert KEY not in repr(remembered)
    keys._keys_of_this_run.clear()
    assert unlock(endpoint_at(remembered.location)).url.endswith(KEY)


@pytest.mark.parametrize("url", ["https://", f"http://h:port/?key={KEY}", "http://[/", "ftp://h/"])
def test_a_malformed_address_is_refused_without_being_quoted(url):
    with pytest.raises(InputError, match="must look like") as refusal:
        endpoint_at(url)
    assert KEY not in str(refusal.value)
