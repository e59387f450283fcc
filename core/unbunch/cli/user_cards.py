"""`unbunch users cards` and `users link`: tokens for the street, as QR codes and links."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

from unbunch.errors import InputError, list_choices
from unbunch.files import write_file
from unbunch.realtime.addresses import is_loopback
from unbunch.server.accounts import Role, Users, new_token
from unbunch.server.qr_cards import card_sheet, page_link, public_address


def add_card_arguments(cards: argparse.ArgumentParser, link: argparse.ArgumentParser) -> None:
    cards.add_argument("vehicles", nargs="*", metavar="VEHICLE", help="its id or number")
    cards.add_argument("--list", type=Path, metavar="FILE", help="more: text, CSV or a workbook")
    link.add_argument("name", metavar="NAME")
    for each in (cards, link):
        each.add_argument("--url", required=True, help="the server's address, as phones reach it")
        each.add_argument(
            "--out",
            type=Path,
            required=each is cards,
            metavar="FILE.html",
            help="the sheet of QR codes to write; it holds the tokens",
        )
        each.add_argument("--renew", action="store_true", help="replace a token, ending the old")


def issue_cards(users: Users, arguments: argparse.Namespace) -> None:
    """A vehicle that has a card keeps it, so that a fleet's list can be given again as it grows."""
    from unbunch.feeds.vehicle_list import read_vehicles  # slow to import

    address = _address(arguments.url)
    given = [name for text in arguments.vehicles for name in text.split(",") if name.strip()]
    given += read_vehicles(arguments.list) if arguments.list else []
    names = {name.strip().casefold(): name.strip() for name in given}
    if not names:
        raise InputError("name the vehicles, or give a file of them with --list")
    known = {user.name.casefold() for user in users.all() if user.role is Role.DRIVER}
    kept = [] if arguments.renew else [names.pop(key) for key in list(names) if key in known]
    notice = f"these have a card already, which --renew would replace: {list_choices(kept)}"
    if not names:
        raise InputError(notice)
    _write_sheet(users, list(names.values()), Role.DRIVER, address, arguments)
    if kept:
        _say(notice)


def issue_link(users: Users, arguments: argparse.Namespace) -> None:
    """For a supervisor, who is a viewer."""
    address, name = _address(arguments.url), arguments.name.strip()
    known = {user.name.casefold() for user in users.all() if user.role is Role.VIEWER}
    if name.casefold() in known and not arguments.renew:
        raise InputError(f"{name!r} has a token already, which --renew would replace")
    if arguments.out:
        _write_sheet(users, [name], Role.VIEWER, address, arguments)
    else:
        print(page_link(address, Role.VIEWER, *users.add([name], Role.VIEWER, arguments.renew)))
        _say("this link holds a token, and is not shown again; send it to that person alone")


def _write_sheet(
    users: Users, names: Sequence[str], role: Role, address: str, arguments: argparse.Namespace
) -> None:
    path: Path = arguments.out
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the sheet is a page to print from a browser; end it in .html")
    if os.path.lexists(path):
        raise InputError(f"{path}: it exists, and may be the only copy of other cards")
    tokens = {name: new_token() for name in names}
    sheet = card_sheet(address, role, tokens)
    with users.adding(names, list(tokens.values()), role, arguments.renew):
        write_file(path, sheet, is_private=True)
    count = f"{len(names):,} card{'s' * (len(names) > 1)}"
    _say(f"{path} has {count}. It holds their tokens: print it, and then delete it")


def _address(text: str) -> str:
    address = public_address(text)
    if is_loopback(urlsplit(address).hostname or ""):
        _say(f"only the server's own computer can open {address}; a phone needs its name")
    return address


def _say(sentence: str) -> None:
    print(f"unbunch: {sentence}", file=sys.stderr)
