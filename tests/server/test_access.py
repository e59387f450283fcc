import logging
import socket
import ssl
from contextlib import ExitStack
from functools import partial

import httpx
import pytest
import schemathesis
import trustme
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.support.commands import unbunch
from tests.support.live import Answer, everything_written, wait_until
from tests.support.server import ControlRoom
from unbunch.errors import InputError
from unbunch.files import user_folder
from unbunch.server import request_limits
from unbunch.server.accounts import Role
from unbunch.server.app import router
from unbunch.server.binding import Binding

EVERYONE = {None, "wrong", "41", "viewer", "early", "admin"}
VIEWERS, DISPATCHERS = {"viewer", "early", "admin"}, {"early", "admin"}
ALLOWED = {
    "GET /health": EVERYONE,
    "GET /api/v1/health": EVERYONE,
    "GET /api/v1/snapshot": VIEWERS,
    "GET /api/v1/stream": VIEWERS,
    "GET /api/v1/board": VIEWERS,
    "POST /api/v1/commands": DISPATCHERS,
    "GET /api/v1/cab": {"41"},
    "GET /api/v1/cab/stream": {"41"},
    "POST /api/v1/cab/receipts": {"41"},
    "GET /api/v1/users": {"admin"},
    "POST /api/v1/users": {"admin"},
    "DELETE /api/v1/users": {"admin"},
    "GET /api/console/stream": VIEWERS,
    "POST /api/console/commands": DISPATCHERS,
    "GET /api/console/report": VIEWERS,
}


@pytest.fixture(autouse=True)
def _a_driver(room):
    room.add("41", Role.DRIVER)
    room.tokens["wrong"] = room.tokens["admin"][:-1]


def status_of(room, name, route, **headers):
    method, path = route.split()
    headers |= room.headers(name) if name else {}
    with room.http.stream(method, path, headers=headers, json={}) as reply:
        return reply.status_code


def test_each_role_against_each_route(room):
    paths = room.http.get("/openapi.json").json()["paths"]
    described = {f"{method.upper()} {path}" for path, own in paths.items() for method in own}
    routed = {f"{method} {route.path}" for route in router.routes for method in route.methods}
    assert described | routed == ALLOWED.keys()
    for route, allowed in ALLOWED.items():
        statuses = {name: status_of(room, name, route) for name in EVERYONE}
        refused = {name: status for name, status in statuses.items() if status in (401, 403)}
        expected = {name: 401 if name in (None, "wrong") else 403 for name in EVERYONE - allowed}
        assert refused == expected, route
        assert max(statuses.values()) < 500, route


@pytest.mark.parametrize("name", ["admin", "41"])
def test_the_api_keeps_to_its_own_description(room, monkeypatch, name):
    monkeypatch.setattr(request_limits.RateLimiter, "allows", lambda *_: True)
    room.advice()
    schema = schemathesis.openapi.from_dict(room.http.get("/openapi.json").json())
    modes = list(schemathesis.GenerationMode)
    wanted = [
        not_a_server_error,
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
        checks.negative_data_rejection,
    ]
    operations = [each.ok() for each in schema.exclude(path_regex="stream$").get_all_operations()]
    statuses = set()

    def call(case):
        case.headers = room.headers(name)
        statuses.add(case.call_and_validate(room.url, checks=wanted).status_code)

    few = settings(max_examples=15, suppress_health_check=list(HealthCheck))
    for operation in operations:
        cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in modes)
        given(cases)(few(lambda case: call(case)))()
    assert {200, 403, 422} <= statuses


def test_a_removed_token_fails_at_once_and_its_stream_ends(room):
    with room.http.stream("GET", "/api/v1/stream", headers=room.headers("early")) as reply:
        lines = reply.iter_lines()
        next(lines)
        assert unbunch("users", "remove", "early").status == 0
        room.play()
        assert sum(line.startswith("event") for line in lines) == 0
    assert room.get("early").status_code == 401


def test_a_token_from_the_command_works_at_once_and_is_written_nowhere(room, caplog):
    caplog.set_level(logging.DEBUG, "uvicorn")
    status, out, _ = unbunch("users", "add", "Night desk", "--role", "dispatcher")
    room.tokens["night"] = token = out.removesuffix("\n")
    assert (status, room.decide("night", "accept", room.advice().hold).json()["author"]) == (
        0,
        "Night desk",
    )
    room.tokens["renewed"] = unbunch("users", "renew", "night desk").out.strip()
    assert [room.get(name).status_code for name in ("night", "renewed")] == [401, 200]
    assert "Night desk" in unbunch("users").out
    assert token not in caplog.text + unbunch("users", "list").out
    assert token.encode() not in everything_written(user_folder("data").parent)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("add", "EARLY", "--role", "viewer"), "already"),
        (("add", " ", "--role", "viewer"), "printable"),
        (("add", "Automatic mode", "--role", "admin"), "another name"),
        (("add", "x", "--role", "king"), "invalid choice"),
        (("remove", "nobody"), "no user called"),
    ],
)
def test_a_bad_user_is_refused(arguments, cause):
    status, out, err = unbunch("users", *arguments)
    assert (status, out, cause in err) == (2, "", True)


def test_no_feed_key_leaves_the_server(agency):
    key = "s3cr3t-feed-key-123456"
    keyed = ControlRoom(agency, source=f"{agency.feed.url}/?key={key}")
    try:
        agency.feed.usual = lambda request: Answer(f"bad key {key}".encode(), status=403)
        assert keyed.play(2).alerts
        sent = keyed.get("admin").text + repr(keyed.join("admin").snapshot())
    finally:
        keyed.close()
    assert "403" in sent
    assert key not in sent


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "https://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}],
)
def test_no_command_comes_from_another_sites_page(room, headers):
    assert status_of(room, "early", "POST /api/v1/commands", **headers) == 403
    assert status_of(room, "early", "POST /api/v1/commands", Origin=room.url) == 422
    reply = room.http.options("/api/v1/commands", headers=headers)
    assert "Access-Control-Allow-Origin" not in reply.headers
    assert "default-src 'none'" in reply.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("content", "status"),
    [
        (b"x" * 1_000_001, 413),
        (iter([b" " * 600_000] * 2), 413),
        (b"[" * 100_000, 400),
        (b'{"id": "\\ud800", "action": "accept", "hold_id": "x"}', 400),
        (b'{"id": "1", "action": "override", "hold_id": "x", "hold_seconds": NaN}', 400),
        (b'{"id": "1", "action": "accept", "hold_id": "gone"}', 404),
    ],
    ids=["large", "large in chunks", "deep", "surrogate", "NaN", "expired"],
)
def test_a_bad_body_is_refused(room, content, status):
    reply = room.http.post("/api/v1/commands", content=content, headers=room.headers("early"))
    assert (reply.status_code, bool(reply.json()["error"])) == (status, True)


def test_one_users_flood_is_refused_and_costs_others_nothing(room):
    statuses = [room.get("41", "/api/v1/cab").status_code for _ in range(40)]
    assert (statuses[:20], 429 in statuses, room.get("early").status_code) == (
        [200] * 20,
        True,
        200,
    )


def test_a_token_has_only_so_many_streams(room):
    with ExitStack() as streams:
        request = partial(room.http.stream, "GET", "/api/v1/cab/stream", headers=room.headers("41"))
        statuses = [streams.enter_context(request()).status_code for _ in range(5)]
    assert statuses == [200] * 4 + [429]
    wait_until(lambda: not room.shared.cabs.connected["41"])


def connect(room):
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.settimeout(10)
    client.connect(("127.0.0.1", httpx.URL(room.url).port))
    return client


def test_half_a_request_is_not_waited_for(room, monkeypatch):
    monkeypatch.setattr(request_limits, "REQUEST_WAIT_S", 0.2)
    with connect(room) as client:
        client.sendall(b"GET /api/v1/snapshot HTTP/1.1\r\n")
        assert client.recv(100) == b""


def test_a_desk_that_stops_reading_holds_nobody_up_and_is_dropped(room, monkeypatch):
    monkeypatch.setattr(request_limits, "STALLED_CLIENT_S", 0.5)
    monkeypatch.setattr("unbunch.server.patches.whole", lambda _: b" " * 30_000_000)
    with connect(room) as client:
        head = "GET /api/console/stream HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer "
        client.sendall(f"{head}{room.tokens['late']}\r\n\r\n".encode())
        wait_until(lambda: room.shared.present["late"])
        assert room.decide("early", "accept", room.advice().hold).status_code == 200
        wait_until(lambda: not room.shared.present["late"])


def test_a_stalled_engine_fails_the_health_check_and_shows_nothing(room, monkeypatch):
    assert room.http.get("/api/v1/health").json() == {"status": "ok", "feed_down": False}
    monkeypatch.setattr("unbunch.server.shared_session.STALLED_AFTER_S", -1)
    assert room.http.get("/api/v1/health").status_code == 503
    assert [room.get("early").status_code, room.get("41", "/api/v1/cab").status_code] == [503] * 2


def test_another_address_needs_tls_or_a_proxy(tmp_path):
    status, _, err = unbunch("serve", tmp_path / "route.toml", "--host", "0.0.0.0")
    assert (status, "unencrypted" in err) == (2, True)
    assert not Binding("0.0.0.0", is_behind_proxy=True).is_loopback
    (tmp_path / "bad.pem").write_text("not a certificate")
    with pytest.raises(InputError, match="certificate can't be used"):
        Binding(certificate=tmp_path / "bad.pem").listen()


def test_it_serves_over_tls_and_a_desk_checks_the_certificate(room, agency, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "s.pem"
    )
    room.stop()
    room._binding = Binding(port=0, certificate=tmp_path / "s.pem")
    room.start()
    assert httpx.get(f"{room.url}/api/v1/health", verify=trust, trust_env=False).status_code == 200
    with pytest.raises(InputError, match="authority that this computer does not know"):
        room.join("early")


@pytest.mark.parametrize(
    ("host", "names", "given_out"),
    [
        ("0.0.0.0", ["*.example.org", "Control.example.org"], "control.example.org"),
        ("127.0.0.1", ["localhost"], "localhost"),
        ("127.0.0.1", ["localhost", "127.0.0.1"], "127.0.0.1"),
        ("127.0.0.1", ["*.example.org"], "127.0.0.1"),
    ],
)
def test_the_address_given_out_is_one_that_the_certificate_is_for(tmp_path, host, names, given_out):
    path = tmp_path / "server.pem"
    trustme.CA().issue_cert(*names).private_key_and_cert_chain_pem.write_to_path(path)
    assert Binding(host, certificate=path).url(8340) == f"https://{given_out}:8340"


def test_a_refused_certificate_or_a_hang_up_logs_no_traceback(room, tmp_path, caplog):
    authority, trust, path = trustme.CA(), ssl.create_default_context(), tmp_path / "server.pem"
    authority.configure_trust(trust)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(path)
    room.stop()
    room._binding = Binding(port=0, certificate=path)
    room.start()
    with pytest.raises(InputError, match="certificate"):
        room.join("early")
    headers = f"HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {room.tokens['early']}\r\n"
    for request in (
        f"GET /api/console/stream {headers}\r\n",
        f"POST /api/v1/commands {headers}Content-Length: 50\r\n\r\n{{",
    ):
        plain = socket.create_connection(("127.0.0.1", httpx.URL(room.url).port))
        with trust.wrap_socket(plain, server_hostname="127.0.0.1") as client:
            client.sendall(request.encode())
    assert httpx.get(f"{room.url}/health", verify=trust, trust_env=False).is_success
    assert not [each for each in caplog.records if each.levelno >= logging.WARNING]
