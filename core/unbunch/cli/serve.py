"""`unbunch serve`: the engine with no window, for desks, drivers and other programs."""

import argparse
import signal
import sys
import time
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

from unbunch.cli import options
from unbunch.engine.commands import EndShift
from unbunch.engine.open import open_session
from unbunch.errors import InputError
from unbunch.realtime.background import log_failure
from unbunch.realtime.keys import hide_keys
from unbunch.realtime.route_file import settings_for
from unbunch.server.binding import USUAL_PORT, Binding
from unbunch.server.sharing import NOT_LIVE, Sharing, server_interpreter

_REST_AFTER_FAILURE_S = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="ROUTE_FILE", help="a live route, or a feed's address")
    parser.add_argument(
        "--port", type=int, default=USUAL_PORT, help=f"default {USUAL_PORT}; 0 for any free one"
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="any other needs --cert or --behind-proxy"
    )
    parser.add_argument("--cert", type=Path, metavar="FILE", help="the certificate, in PEM")
    parser.add_argument("--key", type=Path, metavar="FILE", help="its private key")
    parser.add_argument("--behind-proxy", action="store_true", help="a proxy provides TLS")
    parser.add_argument("--users", type=Path, metavar="FILE", help="as given to `unbunch users`")
    parser.add_argument("--scenario", help="a calibrated route: a file or a bundled name")
    options.add_source_options(parser)
    options.add_plan_options(parser, has_source=True)


def run(arguments: argparse.Namespace) -> int:
    """Print the server's address, and serve until interrupted or told to stop."""
    binding = Binding(
        arguments.host, arguments.port, arguments.cert, arguments.key, arguments.behind_proxy
    )
    source = options.source_spec(arguments)
    if not settings_for(source).is_live:
        missing = not Path(source.location).exists()
        raise InputError(f"{source.location}: {'no such file' if missing else NOT_LIVE}")
    given = options.control_options(arguments)
    with ExitStack() as stack:
        # A port that is taken is found before the slow opening of the feed.
        listener = stack.enter_context(binding.listen())
        session = stack.enter_context(closing(open_session(source, given)))
        sharing = Sharing(session, binding, source, users_path=arguments.users, listener=listener)
        stack.callback(sharing.stop)
        print(sharing.url, flush=True)
        if not sharing.users.all():
            _warn("nobody can join yet; run: unbunch users add NAME --role dispatcher")
        with server_interpreter():
            _work(sharing)
    return 0


def _work(sharing: Sharing) -> None:
    """A signal only sets a flag, so that it never lands in the middle of a step."""
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stops.append(number))
    shared, told = sharing.session, set[str]()
    while not stops:
        sharing.server.require_alive()
        try:
            troubles = set(next(shared.follow()).alerts)
            if shared.is_new_day():
                shared.execute(EndShift(author="the server"))
        except Exception as error:  # The next poll may well be sound, and desks are waiting for it.
            troubles = {f"a step failed: {type(error).__name__}"}
            if not troubles <= told:
                log_failure(error, hide_keys)
            time.sleep(_REST_AFTER_FAILURE_S)
        for sentence in sorted(troubles - told):
            _warn(sentence)
        told = troubles


def _warn(sentence: str) -> None:
    print(f"unbunch: {datetime.now():%Y-%m-%d %H:%M:%S} {sentence}", file=sys.stderr, flush=True)
