"""Which certificates are trusted, and what to tell a user when a secure connection fails."""

import re
import ssl
import sys
import time
from contextlib import suppress

import certifi
import truststore

_PROVIDER = "tell its provider"
_ADD_AUTHORITY = "have that certificate added to those that this computer trusts"
# OpenSSL and macOS each have their own words. The first that fits is taken.
_FAILURES = (
    (
        "not yet valid",
        "its certificate is not valid yet",
        "check this computer's date",
    ),
    (
        "expired",
        "its certificate has expired",
        f"if this computer's date is right, {_PROVIDER}",
    ),
    (
        "mismatch|name does not match|not valid for",
        "its certificate is for another name",
        "check the address",
    ),
    ("revoked", "its certificate has been revoked", _PROVIDER),
    (
        "self.signed certificate(?! in)",
        "its certificate is self-signed",
        f"if you trust the server, {_ADD_AUTHORITY}",
    ),
    (
        "self.signed|issuer|not trusted|trusted root",
        "its certificate is signed by an authority that this computer does not know",
        f"if your network or the provider signs with its own, {_ADD_AUTHORITY}; "
        "if not, ask the provider to send the whole chain",
    ),
    (
        "certificate.required|alert.bad.certificate",
        "it wants a client certificate, which Unbunch can't give",
        "ask its provider for an address that takes a key",
    ),
    (
        "wrong.version.number|record.layer.failure|unknown.protocol|packet.length",
        "it does not speak HTTPS on that port",
        "check the port, or whether the address begins with http://",
    ),
    (
        "protocol|handshake.failure|too.small|too.weak|cipher|legacy",
        "it offers only encryption that is outdated or unknown here",
        _PROVIDER,
    ),
)


def trusted_authorities() -> ssl.SSLContext:
    """The system's, as an agency's proxy often signs with a private one, and the public ones.

    Make one for each client. An authority that has just been added then counts at the next try,
    and a stalled handshake, for which truststore locks its context, holds up no other client.
    """
    is_windows = sys.platform == "win32"
    context = _windows_context() if is_windows else truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    return context


def _windows_context() -> ssl.SSLContext:
    """OpenSSL checks the chain, against the authorities in Windows's stores.

    truststore would turn OpenSSL's check off and take the system's word. Wine's is that a chain
    is sound when it ends at no authority at all.
    """
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    for store in ("ROOT", "CA"):
        for certificate, _, purposes in ssl.enum_certificates(store):  # type: ignore[attr-defined]
            if purposes is True or ssl.Purpose.SERVER_AUTH.oid in purposes:
                # One at a time, as `load_default_certs` can fail whole on a malformed one.
                with suppress(ssl.SSLError, ValueError):
                    if store == "ROOT" or _is_current_intermediate(certificate):
                        context.load_verify_locations(cadata=certificate)
    return context


def _is_current_intermediate(certificate: bytes) -> bool:
    """Windows also keeps roots that it does not trust among these, and expired certificates.

    OpenSSL would trust the roots, and prefer an expired one to the renewal that a server sends.
    """
    reader = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    reader.load_verify_locations(cadata=certificate)
    return any(
        fields["issuer"] != fields["subject"]
        and ssl.cert_time_to_seconds(str(fields["notAfter"])) > time.time()
        for fields in reader.get_ca_certs()
    )


def tls_failure(error: BaseException | None) -> tuple[str, str] | None:
    """The cause and the remedy, if TLS is behind an error. A mere hang-up does not count."""
    while error is not None and not isinstance(error, ssl.SSLError):
        error = error.__cause__ or error.__context__
    if error is None or not (
        type(error) is ssl.SSLError or isinstance(error, ssl.SSLCertVerificationError)
    ):
        return None
    for words, cause, remedy in _FAILURES:
        if re.search(words, str(error), re.I):
            return cause, remedy
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is refused ({getattr(error, 'verify_message', error)})", _PROVIDER
    return None
