from urllib.parse import parse_qsl, quote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.commands import unbunch
from tests.support.live import KEY
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.realtime import keys
from unbunch.realtime.addresses import split_keys
from unbunch.realtime.keys import Endpoint, endpoint_at, unlock
from unbunch.realtime.route_file import RouteFile, rememberable

TOKEN = "a1B2c3D4e5F6g7H8i9J0kLmN"
UUID = "5c0b7c9e-8a53-4d0e-9a54-0f6c1f1f4a77"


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
        (f"https://a.example/{UUID}/buses", "https://a.example/{key}/buses"),
        (f"https://a.example/feed-{UUID}.pb", "https://a.example/feed-{key}.pb"),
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


def test_a_uuid_beside_a_key_that_has_its_place_is_an_id(keyring):
    keyring[f"a.example/{UUID}"] = KEY
    url = f"https://a.example/{UUID}"
    assert unlock(endpoint_at(url + "?key={key}")).url == f"{url}?key={KEY}"
    assert unlock(endpoint_at(url, "x-api-key")).url == url


def test_feeds_that_differ_only_in_a_uuid_keep_their_own_addresses_and_desks(keyring):
    urls = [f"https://a.example/{uuid}/buses" for uuid in (UUID, UUID.replace("5", "6"))]
    stored = [rememberable(SourceSpec(url)).location for url in urls]
    keys._keys_of_this_run.clear()
    assert UUID not in "".join(stored)
    assert [unlock(endpoint_at(url)).url for url in stored] == urls
    # The first release named a desk's folder after the address with its UUID.
    assert [RouteFile(url).desk[0] for url in stored + urls] == urls * 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([f"a.example/v?key={KEY}"], "must begin with https://"),
        ([f"htps://a.example/{TOKEN}/v"], "must begin with https://"),
        ([f"https:/a.example/{UUID}"], "must begin with https://"),
        ([f"me:{KEY}@a.example:8080/v"], "must begin with https://"),
        (["day.csv", f"--gtfs=a.example/gtfs?token={KEY}"], "must begin with https://"),
        (["day.csv", "--scenario", f"https://a.example/s?key={KEY}"], "a.example"),
        (["day.csv", KEY], "unrecognized arguments: [hidden]"),
        (["day.csv", "--key", KEY, f"--token={KEY}"], "--key [hidden] --token=[hidden]"),
        (["day.csv", f"https://a.example/?key={KEY}"], "https://a.example/?key={key}"),
        (["my", "day.csv", f"api_key={KEY}"], "arguments: day.csv [hidden]"),
    ],
)
@pytest.mark.parametrize("command", [["advise"], []], ids=["advise", "console"])
def test_a_key_in_an_odd_place_is_not_echoed(command, arguments, words):
    outcome = unbunch(*command, *arguments)
    assert outcome.status == 2
    assert words in outcome.err
    assert not any(secret in outcome.err for secret in (KEY, TOKEN, UUID))


def test_an_address_with_no_scheme_is_neither_stored_nor_logged():
    with pytest.raises(InputError, match="must begin with"):
        rememberable(SourceSpec("a.example/v?key=never-met"))
    assert keys.hide_keys("at a.example/v?key=never-met now") == "at a.example/v?key={key} now"


def test_a_folder_that_is_named_like_a_host_is_a_path(tmp_path, monkeypatch):
    (tmp_path / "a.example" / UUID).mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    assert rememberable(SourceSpec(f"a.example/{UUID}")).location.endswith(UUID)
