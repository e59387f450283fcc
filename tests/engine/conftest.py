from tests.support.live import _no_keys_left_over, agency, keyring, server  # noqa: F401
