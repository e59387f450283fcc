"""Where a server listens, and the rule that only this computer is served without TLS."""

import os
import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from unbunch.errors import InputError, require_between
from unbunch.realtime.addresses import is_loopback
from unbunch.server import request_limits

USUAL_PORT = 8340


@dataclass(frozen=True)
class Binding:
    host: str = "127.0.0.1"
    port: int = USUAL_PORT
    """0 for any that is free."""
    certificate: Path | None = None
    private_key: Path | None = None
    """None where the certificate's file has it too."""
    is_behind_proxy: bool = False

    def __post_init__(self) -> None:
        require_between("the port", self.port, 0, 65_535)
        if self.private_key and not self.certificate:
            raise InputError("a private key goes with a certificate; give both")
        if not (self.is_loopback or self.certificate or self.is_behind_proxy):
            raise InputError(
                f"on {self.host or 'every address'}, tokens would cross the network unencrypted; "
                "give a certificate (--cert and --key), or --behind-proxy if a proxy provides TLS"
            )

    @property
    def is_loopback(self) -> bool:
        return is_loopback(self.host)

    def listen(self) -> socket.socket:
        """Raises `InputError` if the port or the certificate can't be used."""
        self._check_certificate()
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            listener = socket.create_server((self.host, self.port), family=family, backlog=2048)
        except (OSError, UnicodeError) as error:
            cause = (
                os.strerror(number) if (number := getattr(error, "errno", 0) or 0) > 0 else error
            )
            raise InputError(f"can't listen on {self.host}, port {self.port}: {cause}") from error
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Linux would otherwise write to a phone that has lost its signal for a quarter of an hour.
        if option := getattr(socket, "TCP_USER_TIMEOUT", None):
            listener.setsockopt(socket.IPPROTO_TCP, option, request_limits.STALLED_CLIENT_S * 1000)
        return listener

    def url(self, port: int) -> str:
        """The address to give out. Desks and phones refuse a name that the certificate lacks."""
        host = socket.gethostname() if self.host in ("", "0.0.0.0", "::") else self.host
        names = self._certified_names()
        if names and host.lower() not in names:
            host = names[0]
        scheme = "https" if self.certificate else "http"
        return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"

    def _certified_names(self) -> list[str]:
        """`ssl` shows only a certificate that it has checked, so this shakes hands in memory."""
        if self.certificate is None:
            return []
        trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        trust.check_hostname, trust.verify_flags = False, ssl.VERIFY_X509_PARTIAL_CHAIN
        there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
        server = self._tls_context(self.certificate).wrap_bio(there, back, server_side=True)
        try:
            trust.load_verify_locations(self.certificate)
            client = trust.wrap_bio(back, there)
            for side in (client, server) * 3:
                with suppress(ssl.SSLWantReadError):
                    side.do_handshake()
            facts: dict[str, Any] = client.getpeercert() or {}
        except (ssl.SSLError, ValueError):  # Such as one that has expired, which desks will say.
            return []
        return [
            name.strip().lower()
            for kind, name in facts.get("subjectAltName", ())
            if kind in ("DNS", "IP Address") and "*" not in name
        ]

    def _tls_context(self, certificate: Path) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate, self.private_key, password="")
        return context

    def _check_certificate(self) -> None:
        if self.certificate is None:
            return
        for path in filter(None, (self.certificate, self.private_key)):
            if not path.is_file():
                raise InputError(f"{path}: no such file")
        try:
            self._tls_context(self.certificate)
        except OSError as error:
            raise InputError(
                f"{self.certificate}: the certificate can't be used; it and its key must match, "
                f"be readable and in PEM, and have no password ({error.strerror})"
            ) from error
