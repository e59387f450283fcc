import ssl
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import pytest
import trustme

from tests.support.live import Answer, Server, running
from unbunch.errors import InputError
from unbunch.progress import no_progress
from unbunch.realtime import tls
from unbunch.realtime.downloads import local_gtfs
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import Endpoint

HERE = "localhost"  # Wine matches no certificate to a numeric address.


@pytest.fixture
def authority():
    """One that this computer trusts, for the length of a test."""
    authority = trustme.CA()
    authority.configure_trust(tls.trusted_authorities())
    yield authority
    tls.trusted_authorities.cache_clear()


@contextmanager
def secure_server(certificate, answer=Answer(b"fine")):  # noqa: B008 (a tuple)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    server = Server(lambda request: answer)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with running(server):
        yield server.url.replace("http://127.0.0.1", f"https://{HERE}")


def fetch(url):
    with closing(Client(Endpoint(url))) as client:
        return client.get().content


def years(first, last):
    start, end = (datetime(year, 1, 1, tzinfo=UTC) for year in (first, last))
    return {"not_before": start, "not_after": end}


def test_a_trusted_server_is_read(authority):
    with secure_server(authority.issue_cert(HERE)) as url:
        assert fetch(url) == b"fine"


@pytest.mark.parametrize(
    ("issue", "words"),
    [
        (lambda ca: ca.issue_cert(HERE, **years(2001, 2002)), "has expired"),
        (lambda ca: ca.issue_cert(HERE, **years(2200, 2201)), "computer's date"),
        (lambda ca: ca.issue_cert("other.example"), "for another name"),
        (lambda ca: trustme.CA().issue_cert(HERE), "authority that this computer does not know"),
    ],
)
def test_each_bad_certificate_has_its_own_message(authority, issue, words):
    with secure_server(issue(authority)) as url, pytest.raises(InputError, match=words):
        fetch(url)


def test_a_plain_server_is_told_from_a_bad_certificate(server):
    with pytest.raises(InputError, match="does not speak HTTPS"):
        fetch(server.url.replace("http", "https"))


@pytest.mark.parametrize(
    ("reason", "words"),
    [
        ("certificate verify failed: self-signed certificate", "is self-signed"),
        ("self-signed certificate in certificate chain", "authority"),
        ("The certificate's CN name does not match the passed value.", "another name"),
        ("[SSL: TLSV1_ALERT_PROTOCOL_VERSION] tlsv1 alert protocol version", "outdated"),
        ("[SSL: TLSV13_ALERT_CERTIFICATE_REQUIRED]", "client certificate"),
    ],
)
def test_other_failures_are_known_by_the_systems_words(reason, words):
    assert words in tls.tls_failure(ssl.SSLError(1, reason))[0]


@pytest.mark.parametrize(
    ("code", "words"),
    [(0x800B0101, "expired"), (0x800B010F, "another name"), (0x800B0109, "authority")],
)
def test_a_windows_in_another_language_is_understood_by_its_codes(code, words):
    error = ssl.SSLCertVerificationError("Le certificat est refusé.")
    error.verify_code = code
    assert words in tls.tls_failure(error)[0]


def test_a_timetable_is_never_followed_from_https_to_http(authority, server):
    redirect = Answer(status=302, headers={"Location": server.url})
    with (
        secure_server(authority.issue_cert(HERE), redirect) as url,
        pytest.raises(InputError, match="not encrypted"),
    ):
        local_gtfs(url, None, no_progress)
    assert not server.requests
