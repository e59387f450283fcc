import gzip
import logging
import threading
import time
import traceback
from contextlib import closing
from email.utils import formatdate

import pytest

from tests.support.live import KEY, Answer, Server, running
from unbunch.errors import CancelledError
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import endpoint_at, use_key
from unbunch.realtime.request_errors import RequestError, back_off_s


@pytest.fixture
def client(server):
    with closing(Client(endpoint_at(f"{server.url}/feed?key={KEY}"))) as client:
        yield client


def dripping(opening):
    def drip(handler):
        handler.wfile.write(opening)
        for _ in range(100):
            handler.wfile.write(b"x")
            time.sleep(0.02)

    return drip


@pytest.mark.parametrize(
    "answer",
    [
        lambda handler: time.sleep(0.5),
        dripping(b"HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n"),
        dripping(b"HTTP/1.1 200 OK\r\nX-Slow: "),
    ],
    ids=["silent", "dripping body", "dripping headers"],
)
def test_a_slow_reply_times_out_and_the_next_request_works(server, client, answer):
    server.script += [answer, Answer(b"fine")]
    client.timeout_s = 0.15
    with pytest.raises(RequestError, match="no whole reply within"):
        client.get()
    client.timeout_s = 10
    assert client.get().content == b"fine"


def test_a_cut_off_reply_is_a_failure(server, client):
    server.script.append(Answer(b"half", headers={"Content-Length": 8}))
    with pytest.raises(RequestError, match="cut off"):
        client.get()


@pytest.mark.parametrize(
    "answer",
    [
        Answer(b"", headers={"Content-Length": 10**12}),
        Answer(gzip.compress(bytes(50_000)), headers={"Content-Encoding": "gzip"}),
    ],
    ids=["declared", "once unpacked"],
)
def test_a_reply_past_the_limit_is_refused(server, client, answer):
    server.script.append(answer)
    client.limit_bytes = 10_000
    with pytest.raises(RequestError, match="larger than the limit"):
        client.get()


def test_a_refused_connection_names_the_host_and_never_the_key(caplog):
    with running(Server()) as gone:
        address = f"{gone.url}/?key={KEY}"
    caplog.set_level(logging.DEBUG)
    with pytest.raises(RequestError, match=r"127\.0\.0\.1:\d+: can't connect") as failure:
        Client(endpoint_at(address)).get()
    assert KEY not in "".join(traceback.format_exception(failure.value)) + caplog.text


def test_a_request_that_works_logs_no_key(server, client, caplog):
    caplog.set_level(logging.DEBUG)
    server.script.append(Answer(status=302, headers={"Location": f"/moved?key={KEY}"}))
    assert client.get().status == 200
    assert [request.path for request in server.requests] == ["/feed", "/moved"]
    assert KEY not in caplog.text


def test_a_redirect_to_another_server_is_not_followed(server, client):
    with running(Server()) as other:
        server.script.append(Answer(status=302, headers={"Location": f"{other.url}/?key={KEY}"}))
        with pytest.raises(
            RequestError, match=f"redirects to {other.url}; if you trust"
        ) as failure:
            client.get()
    assert not other.requests
    assert KEY not in str(failure.value)


@pytest.mark.parametrize("location", ["/feed", "http://127.0.0.1:port/"])
def test_a_redirect_that_leads_nowhere_is_a_failure(server, client, location):
    server.usual = lambda request: Answer(status=307, headers={"Location": location})
    with pytest.raises(RequestError):
        client.get()


def test_a_key_can_go_in_a_header(server):
    endpoint = endpoint_at(server.url, key_header="x-api-key")
    use_key(endpoint, KEY)
    with closing(Client(endpoint)) as client:
        client.get()
    assert server.requests[0].headers["x-api-key"] == KEY


@pytest.mark.parametrize(
    ("written", "wait_s"), [("120", 120), ("date", 300), ("soon", 0), ("-5", 0), ("1e99", 3600)]
)
def test_retry_after_is_read_in_both_forms(server, client, written, wait_s):
    written = formatdate(time.time() + 300, usegmt=True) if written == "date" else written
    server.script.append(Answer(status=429, headers={"Retry-After": written}))
    assert client.refusal(client.get()).wait_s == pytest.approx(wait_s, abs=10)


def test_the_systems_proxy_is_used_but_not_for_this_computer(server, monkeypatch):
    with running(Server(lambda request: Answer(b"by proxy"))) as proxy:
        monkeypatch.setattr("urllib.request.getproxies", lambda: {"http": proxy.url})
        monkeypatch.setattr("urllib.request.proxy_bypass", lambda host: False)
        with closing(Client(endpoint_at(server.url))) as direct:
            assert direct.get().content == b""
        # Taken for a distant host, the same server is reached only through the proxy.
        monkeypatch.setattr("unbunch.realtime.http_client.is_loopback", lambda _: False)
        with closing(Client(endpoint_at(server.url))) as distant:
            assert distant.get().content == b"by proxy"
    assert len(server.requests) == len(proxy.requests) == 1


def test_closing_abandons_a_request_under_way(server, client):
    release = threading.Event()
    server.script.append(lambda handler: release.wait(10))
    client.heartbeat = client.close
    with pytest.raises(CancelledError):
        client.get()
    release.set()


def test_back_off_doubles_to_a_ceiling_with_jitter():
    for failures, middle_s in [(1, 10), (2, 20), (3, 40), (4, 60), (5000, 60)]:
        waits_s = {back_off_s(failures, 10, 60) for _ in range(20)}
        assert len(waits_s) > 1
        assert all(0.75 * middle_s <= wait_s <= 1.25 * middle_s for wait_s in waits_s)
