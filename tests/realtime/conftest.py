from tests.support.live import _no_keys_left_over, agency, distant, keyring, server  # noqa: F401
