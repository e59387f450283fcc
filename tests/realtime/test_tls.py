import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, load_pem_private_key

from tests.support.live import Answer, Server, running
from unbunch.errors import InputError
from unbunch.progress import no_progress
from unbunch.realtime import tls
from unbunch.realtime.downloads import local_gtfs
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import Endpoint

HERE = "127.0.0.1"
UNKNOWN = "authority that this computer does not know"


@pytest.fixture
def authority(monkeypatch):
    """One that this computer trusts, for the length of a test."""
    authority = trustme.CA()
    with authority.cert_pem.tempfile() as path:
        monkeypatch.setattr(tls.certifi, "where", lambda: path)
        yield authority


@pytest.fixture
def windows_stores(monkeypatch):
    """Stands in for Windows's, on any system. packaging/try_windows.py uses Wine's."""
    stores = {"ROOT": [], "CA": []}
    monkeypatch.setattr(tls, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ssl, "enum_certificates", stores.get, raising=False)
    return stores


def stored(authority, purposes=True):
    return ssl.PEM_cert_to_DER_cert(authority.cert_pem.bytes().decode()), "x509_asn", purposes


@contextmanager
def secure_server(certificate, answer=Answer(b"fine")):  # noqa: B008 (a tuple)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    server = Server(lambda request: answer)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with running(server):
        yield server.url.replace("http", "https")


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
        (lambda ca: trustme.CA().issue_cert(HERE), UNKNOWN),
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
        ("certificate name does not match input", "another name"),
        ("[SSL: TLSV1_ALERT_PROTOCOL_VERSION] tlsv1 alert protocol version", "outdated"),
        ("[SSL: TLSV13_ALERT_CERTIFICATE_REQUIRED]", "client certificate"),
    ],
)
def test_other_failures_are_known_by_the_systems_words(reason, words):
    assert words in tls.tls_failure(ssl.SSLError(1, reason))[0]


def test_an_authority_counts_as_soon_as_it_is_in_windowss_store(windows_stores):
    agency = trustme.CA()
    with secure_server(agency.issue_cert(HERE)) as url, closing(Client(Endpoint(url))) as client:
        with pytest.raises(InputError, match=UNKNOWN):
            client.get()
        windows_stores["ROOT"] += [(b"malformed", "x509_asn", True), stored(agency)]
        assert client.get().content == b"fine"


def test_an_authority_that_windows_trusts_for_other_purposes_is_unknown(windows_stores):
    agency = trustme.CA()
    windows_stores["ROOT"].append(stored(agency, {ssl.Purpose.CLIENT_AUTH.oid}))
    with secure_server(agency.issue_cert(HERE)) as url, pytest.raises(InputError, match=UNKNOWN):
        fetch(url)


def test_windowss_intermediates_complete_a_chain_but_vouch_for_none(windows_stores):
    root = trustme.CA()
    intermediate = root.create_child_ca()
    certificate = intermediate.issue_cert(HERE)
    alone = certificate.private_key_pem.bytes() + certificate.cert_chain_pems[0].bytes()
    certificate.private_key_and_cert_chain_pem = trustme.Blob(alone)
    windows_stores["CA"] += [stored(intermediate), stored(root)]
    with secure_server(certificate) as url:
        with pytest.raises(InputError, match=UNKNOWN):
            fetch(url)
        windows_stores["ROOT"].append(stored(root))
        assert fetch(url) == b"fine"


def test_an_expired_copy_in_windowss_store_does_not_spoil_a_renewed_intermediate(windows_stores):
    root = trustme.CA()
    intermediate = root.create_child_ca()
    renewed = x509.load_pem_x509_certificate(intermediate.cert_pem.bytes())
    issued = renewed.issuer, renewed.subject, renewed.public_key(), 1, *years(2001, 2002).values()
    expired = x509.CertificateBuilder(*issued, list(renewed.extensions)).sign(
        load_pem_private_key(root.private_key_pem.bytes(), None), SHA256()
    )
    windows_stores["ROOT"].append(stored(root))
    windows_stores["CA"].append((expired.public_bytes(Encoding.DER), "x509_asn", True))
    with secure_server(intermediate.issue_cert(HERE)) as url:
        assert fetch(url) == b"fine"


def test_a_stalled_handshake_holds_up_no_other_client(authority):
    with (
        ThreadPoolExecutor() as pool,
        socket.create_server((HERE, 0)) as silent,
        secure_server(authority.issue_cert(HERE)) as url,
    ):
        stalled = pool.submit(fetch, f"https://{HERE}:{silent.getsockname()[1]}")
        with silent.accept()[0] as connection:
            assert connection.recv(1)
            assert fetch(url) == b"fine"
            assert not stalled.done()


def test_a_timetable_is_never_followed_from_https_to_http(authority, server):
    redirect = Answer(status=302, headers={"Location": server.url})
    with (
        secure_server(authority.issue_cert(HERE), redirect) as url,
        pytest.raises(InputError, match="not encrypted"),
    ):
        local_gtfs(url, None, no_progress)
    assert not server.requests
