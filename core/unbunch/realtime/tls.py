"""Which certificates are trusted, and what to tell a user when a secure connection fails."""

import re
import ssl
from functools import cache

import certifi
import truststore

_PROVIDER = "tell its provider"
_ADD_AUTHORITY = "have that certificate added to those that this computer trusts"
# OpenSSL, Windows and macOS each have their own words. The first that fits is taken.
# Windows's are in the user's language, so its error codes are here too.
_FAILURES = (
    (
        "not yet valid",
        "its certificate is not valid yet",
        "check this computer's date",
    ),
    (
        "expired|validity period|0x800b0101",
        "its certificate has expired",
        f"if this computer's date is right, {_PROVIDER}",
    ),
    (
        "mismatch|name does not match|not valid for|0x800b010f",
        "its certificate is for another name",
        "check the address",
    ),
    ("revoked|0x800b010c|0x80092010", "its certificate has been revoked", _PROVIDER),
    (
        "self.signed certificate(?! in)",
        "its certificate is self-signed",
        f"if you trust the server, {_ADD_AUTHORITY}",
    ),
    (
        "self.signed|issuer|not trusted|trusted root|0x800b0109|0x800b010a",
        "its certificate is signed by an authority that this computer does not know",
        f"if your network or the provider signs with its own, {_ADD_AUTHORITY}",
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


@cache
def trusted_authorities() -> ssl.SSLContext:
    """The system's, as an agency's proxy often signs with a private one, and the public ones."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    return context


def tls_failure(error: BaseException | None) -> tuple[str, str] | None:
    """The cause and the remedy, if TLS is behind an error. A mere hang-up does not count."""
    while error is not None and not isinstance(error, ssl.SSLError):
        error = error.__cause__ or error.__context__
    if error is None or not (
        type(error) is ssl.SSLError or isinstance(error, ssl.SSLCertVerificationError)
    ):
        return None
    reason = f"{error} {getattr(error, 'verify_code', 0):#x}"
    for words, cause, remedy in _FAILURES:
        if re.search(words, reason, re.I):
            return cause, remedy
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is refused ({getattr(error, 'verify_message', error)})", _PROVIDER
    return None
