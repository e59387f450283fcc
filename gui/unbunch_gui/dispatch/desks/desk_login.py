"""Finds a desk's token and joins a server with it. Only the keyring stores the token."""

import os
from contextlib import suppress

from unbunch.progress import Progress
from unbunch.realtime import keys
from unbunch.server.remote_session import RemoteSession, TokenRefusedError, server_address


def join_server(address: str, typed_token: str, progress: Progress) -> tuple[RemoteSession, str]:
    """The session, and a warning if a typed token could not be kept.

    With no typed token, the keyring's is tried and then the environment's. Raises
    `MissingKeyError` if there is none that the server accepts.
    """
    url = server_address(address)
    endpoint = _endpoint(url)
    cause = f"{endpoint.host} needs a token, and there is none for it in the keyring."
    for token in [typed_token] if typed_token else _stored_tokens(endpoint):
        try:
            session = RemoteSession(url, token, progress)
        except TokenRefusedError as error:
            cause = str(error)
            continue
        if not typed_token:
            return session, ""
        keys.use_key(endpoint, token)
        unkept = "This computer has no keyring, so the token will be asked for again next time."
        return session, "" if keys.keep_key(endpoint) else unkept
    raise keys.MissingKeyError(cause)


def _endpoint(url: str) -> keys.Endpoint:
    """The scheme is in the account, so that a token given for https never goes out over http."""
    return keys.Endpoint(f"{url}/desk-{url.partition(':')[0]}", key_header="Authorization")


def _stored_tokens(endpoint: keys.Endpoint) -> list[str]:
    tokens = [os.environ.get(keys.TOKEN_VARIABLE, "").strip()]
    with suppress(keys.MissingKeyError):
        tokens.insert(0, keys.unlock(endpoint, keys.TOKEN_VARIABLE).secrets[0])
    return [token for token in dict.fromkeys(tokens) if token]
