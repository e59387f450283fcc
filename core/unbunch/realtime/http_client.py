"""HTTP to one endpoint, with a deadline, a size limit and no key in anything that comes out."""

import logging
import math
import re
import threading
import time
import urllib.request
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from typing import Any

import httpx

from unbunch.errors import CancelledError
from unbunch.feeds.io.limits import REPLY_BYTES
from unbunch.files import MEGABYTE
from unbunch.realtime.addresses import is_loopback
from unbunch.realtime.keys import FEED_KEY_VARIABLE, Endpoint, unlock
from unbunch.realtime.request_errors import RequestError, UnreachedError
from unbunch.realtime.tls import tls_failure, trusted_authorities
from unbunch.version import __version__

TIMEOUT_S = 20.0
MOST_REDIRECTS = 5

_LONGEST_RETRY_AFTER_S = 3600
_HEARTBEAT_S = 0.1
_REMEDIES = {
    401: "check the key",
    403: "check the key, and that it is allowed to use this service",
    404: "check the address",
    407: "the proxy wants a user name and password",
    429: "the server is asked too often",
}
_PASSING_REFUSALS = (408, 425, 429)
_ERROR_NUMBER = re.compile(r"^\[(Errno|WinError) -?\d+\] ")
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}

# httpx logs every address in full, and httpcore every reply's headers.
for _logger in ("httpx", "httpcore"):
    logging.getLogger(_logger).setLevel(logging.WARNING)


@dataclass(frozen=True)
class Reply:
    """What a server answered, whatever its status."""

    status: int
    headers: httpx.Headers
    content: bytes

    @property
    def server_time_s(self) -> float | None:
        return _http_date_s(self.headers.get("Date", ""))

    @property
    def conditions(self) -> dict[str, str]:
        """The headers that ask for the same again only if it has changed."""
        values = {asked: self.headers.get(name, "") for name, asked in _VALIDATORS.items()}
        return {asked: value for asked, value in values.items() if value and value.isascii()}

    @property
    def retry_after_s(self) -> float:
        """How long the server wants to be left alone; 0 if it does not say."""
        text = self.headers.get("Retry-After", "")
        try:
            wait_s = float(text)
        except ValueError:
            wait_s = (_http_date_s(text) or 0) - (self.server_time_s or time.time())
        return min(max(wait_s, 0), _LONGEST_RETRY_AFTER_S) if math.isfinite(wait_s) else 0


class RedirectError(RequestError):
    """The server points to another, at `url`, which may have the key in it."""

    def __init__(self, client: "Client", url: httpx.URL) -> None:
        cause = client.scrub(f"redirects to {url.scheme}://{url.netloc.decode()}")
        remedy = "if you trust that server, give its address instead"
        super().__init__(client.host, cause, remedy, lasts=True)
        self.url = url


class Client:
    """Talks to one endpoint's host and to no other. Failures raise `RequestError`.

    `heartbeat` is called while a request is under way, and may raise to abandon it.
    """

    def __init__(self, endpoint: Endpoint, default_variable: str = FEED_KEY_VARIABLE) -> None:
        self.host = endpoint.host
        self.timeout_s = TIMEOUT_S
        self.limit_bytes = REPLY_BYTES
        self.heartbeat: Callable[[], None] = lambda: None
        self.received_bytes = 0
        self._access = unlock(endpoint, default_variable)
        try:
            self.url = httpx.URL(self._access.url)
        except httpx.InvalidURL:
            raise RequestError(self.host, "not a valid address", lasts=True) from None
        self.is_local = is_loopback(self.url.host)
        self._session: httpx.Client | None = None
        self._is_closed = False

    @property
    def identity(self) -> object:
        """Equal for clients that make the same request, with the same key."""
        return self._access

    def get(self, url: httpx.URL | None = None, headers: Mapping[str, str] | None = None) -> Reply:
        """Fetch the endpoint, or another address on its host."""
        url = url or self.url
        for _ in range(MOST_REDIRECTS):
            if not self.may_visit(url):
                raise RedirectError(self, url)
            reply = self._request("GET", url, headers=headers)
            if not (httpx.codes.is_redirect(reply.status) and "Location" in reply.headers):
                return reply
            was_secure, url = url.scheme == "https", url.join(reply.headers["Location"])
            if was_secure and url.scheme != "https":
                cause = "redirects to an address that is not encrypted"
                raise RequestError(self.host, cause, "ask its provider for another", lasts=True)
        raise RequestError(self.host, "redirects in a circle", "check the address", lasts=True)

    def post(self, content: bytes, headers: Mapping[str, str]) -> Reply:
        """Send these very bytes to the endpoint. A redirect is not followed."""
        return self._request("POST", self.url, content=content, headers=headers)

    def key_warnings(self, owner: str) -> tuple[str, ...]:
        """As `plain_http_warnings`, if there is a key to send."""
        return plain_http_warnings(str(self.url), owner) if self._access.secrets else ()

    def may_visit(self, url: httpx.URL) -> bool:
        """Whether an address is on the server that the user named."""
        is_same = (url.scheme, url.port) == (self.url.scheme, self.url.port)
        is_upgrade = url.scheme == "https" and url.port is None and self.url.port is None
        return url.host == self.url.host and (is_same or is_upgrade)

    def refusal(self, reply: Reply, explanation: str = "") -> RequestError:
        """The error for a reply whose status is a failure."""
        status = reply.status
        phrase = next((known.phrase for known in HTTPStatus if known == status), "")
        cause = f"HTTP {status} {phrase}".strip() + (f": {explanation}" if explanation else "")
        lasts = status < HTTPStatus.INTERNAL_SERVER_ERROR and status not in _PASSING_REFUSALS
        remedy = _REMEDIES.get(status, "")
        return RequestError(
            self.host, self.scrub(cause), remedy, wait_s=reply.retry_after_s, lasts=lasts
        )

    def scrub(self, text: str) -> str:
        """Hide the key in text that came from the server."""
        return self._access.scrub(text)

    def close(self) -> None:
        """Hang up. A request under way on another thread raises `CancelledError`."""
        self._is_closed = True
        self._hang_up()

    def _request(self, method: str, url: httpx.URL, **options: Any) -> Reply:
        # httpx times each read, so a dripping reply or a stuck name lookup would never time out.
        session = self._session = self._session or self._connect()
        outcome: Future[Reply] = Future()

        def exchange() -> None:
            try:
                with session.stream(method, url, **options) as response:
                    outcome.set_result(self._read(response))
            except Exception as error:
                if not outcome.done():
                    outcome.set_exception(self._explain(error))

        threading.Thread(target=exchange, name="request", daemon=True).start()
        try:
            return self._await(outcome)
        except BaseException:
            self._hang_up()
            raise

    def _await(self, outcome: Future[Reply]) -> Reply:
        deadline_s = time.monotonic() + self.timeout_s
        while not wait([outcome], _HEARTBEAT_S).done and not self._is_closed:
            self.heartbeat()
            if time.monotonic() > deadline_s:
                raise self._explain(httpx.TimeoutException(""))
        if self._is_closed:
            raise CancelledError
        return outcome.result()

    def _read(self, response: httpx.Response) -> Reply:
        declared = response.headers.get("Content-Length", "")
        content = bytearray()
        self._check_size(int(declared) if declared.isdecimal() else 0)
        for chunk in response.iter_bytes():
            content += chunk
            self.received_bytes += len(chunk)
            self._check_size(len(content))
        return Reply(response.status_code, response.headers, bytes(content))

    def _check_size(self, size_bytes: int) -> None:
        if size_bytes > self.limit_bytes:
            cause = f"the reply is larger than the limit of {self.limit_bytes / MEGABYTE:,.0f} MB"
            raise RequestError(self.host, cause, "ask for fewer routes", lasts=True)

    def _connect(self) -> httpx.Client:
        try:
            return httpx.Client(
                headers={"User-Agent": f"unbunch/{__version__}", **self._access.headers},
                timeout=self.timeout_s,
                verify=trusted_authorities(),
                proxy=None if self.is_local else system_proxy(self.url),
                trust_env=False,
            )
        except (ValueError, ImportError, httpx.InvalidURL):
            cause = "the system's proxy setting can't be used"
            raise RequestError(self.host, cause, "it must be an HTTP proxy", lasts=True) from None

    def _hang_up(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            session.close()

    def _explain(self, error: Exception) -> RequestError:
        detail = _ERROR_NUMBER.sub("", self.scrub(str(error)))
        if failure := tls_failure(error):
            return RequestError(self.host, *failure, lasts=True)
        match error:
            case RequestError():
                return error
            case httpx.TimeoutException():
                return RequestError(self.host, f"no whole reply within {self.timeout_s:g} s")
            case httpx.ProxyError():
                return RequestError(
                    self.host, f"the proxy refused ({detail})", "check its settings"
                )
            case httpx.ConnectError():
                remedy = "check the address and the network"
                return UnreachedError(self.host, f"can't connect ({detail})", remedy)
        return RequestError(self.host, "the reply was cut off or garbled")


def plain_http_warnings(address: str, owner: str) -> tuple[str, ...]:
    """What to say if a key for this address would cross a network unencrypted.

    `owner` is such as "feed". Nothing is looked up or sent.
    """
    try:
        url = httpx.URL(address.strip())
        if url.scheme != "http" or not url.host or is_loopback(url.host):
            return ()
    except (httpx.InvalidURL, ValueError):
        return ()
    return (
        f"The {owner}'s key goes to {url.host} over plain http, so anyone on the way can read it. "
        "Use an https address if the server has one.",
    )


def system_proxy(url: httpx.URL) -> str | None:
    if urllib.request.proxy_bypass(url.netloc.decode()):
        return None
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    return proxy if not proxy or "://" in proxy else f"http://{proxy}"


def _http_date_s(text: str) -> float | None:
    try:
        parsed = parsedate_tz(text)
        return mktime_tz(parsed) if parsed else None
    except (ValueError, OverflowError):
        return None
