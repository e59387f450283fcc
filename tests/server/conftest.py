from tests.support.live import _no_keys_left_over, agency  # noqa: F401
from tests.support.phone import browser, phone  # noqa: F401
from tests.support.server import room  # noqa: F401
