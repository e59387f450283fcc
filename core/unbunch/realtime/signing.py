"""Signs the webhook's messages by the symmetric scheme (`v1`) of Standard Webhooks."""

import base64
import hmac
import os
import time

from unbunch.errors import InputError
from unbunch.realtime.keys import SECRET_PREFIX, WEBHOOK_SECRET_VARIABLE, find_key
from unbunch.realtime.route_file import RouteFile

_LEAST_SECRET_BYTES = 16


class Signer:
    """Takes several secrets, separated by spaces, so that one can be replaced without a break."""

    def __init__(self, secrets: str) -> None:
        self._keys = [_decoded(secret) for secret in secrets.split()]

    def headers(self, message_id: str, content: bytes) -> dict[str, str]:
        """For one attempt. Receivers hold its time against their own clock, not the feed's."""
        timestamp = str(int(time.time()))
        signed = f"{message_id}.{timestamp}.".encode() + content
        digests = (base64.b64encode(hmac.digest(key, signed, "sha256")) for key in self._keys)
        return {
            "webhook-id": message_id,
            "webhook-timestamp": timestamp,
            "webhook-signature": " ".join(f"v1,{digest.decode()}" for digest in digests),
        }


def signer_for(settings: RouteFile) -> Signer | None:
    """None if messages go unsigned. A route that asks for signatures must have its secret."""
    if secret := settings.signing_secret():
        return Signer(find_key(secret, WEBHOOK_SECRET_VARIABLE))
    usual = os.environ.get(WEBHOOK_SECRET_VARIABLE, "").strip()
    return Signer(usual) if settings.webhook and usual else None


def _decoded(secret: str) -> bytes:
    text = secret.removeprefix(SECRET_PREFIX).rstrip("=")
    try:
        key = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        key = b""
    if len(key) < _LEAST_SECRET_BYTES:
        raise InputError(
            f"the webhook's signing secret must be {SECRET_PREFIX} and then at least "
            f"{_LEAST_SECRET_BYTES} random bytes in base 64; check that it was copied whole"
        )
    return key
