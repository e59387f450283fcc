"""`unbunch users`: who may use a server."""

import argparse
import sys
from datetime import datetime
from pathlib import Path

from unbunch.cli.user_cards import add_card_arguments, issue_cards, issue_link
from unbunch.errors import InputError
from unbunch.export.text_table import text_table
from unbunch.server.accounts import Role, Users


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="add|cards|link|renew|remove|list")
    add = actions.add_parser("add", help="add a user, and print their token, once")
    add.add_argument("name", metavar="NAME", help="for a driver, the vehicle's id or number")
    add.add_argument("--role", required=True, choices=[role.value for role in Role])
    renew = actions.add_parser("renew", help="print a new token for a user, and end the old one")
    remove = actions.add_parser("remove", aliases=["revoke"], help="end a user's token at once")
    for each in (renew, remove):
        each.add_argument("name", metavar="NAME")
    cards = actions.add_parser("cards", help="add vehicles, and write their QR codes to print")
    link = actions.add_parser("link", help="add a supervisor, and print their link, once")
    add_card_arguments(cards, link)
    listing = actions.add_parser("list", help="the default")
    for each in (parser, add, cards, link, renew, remove, listing):
        each.add_argument(
            "--users",
            type=Path,
            default=argparse.SUPPRESS,
            metavar="FILE",
            help="another list than the usual",
        )


def run(arguments: argparse.Namespace) -> int:
    with Users(getattr(arguments, "users", None)) as users:
        match arguments.action:
            case "add":
                print(*users.add([arguments.name], Role(arguments.role)))
            case "cards":
                issue_cards(users, arguments)
            case "link":
                issue_link(users, arguments)
            case "renew":
                wanted = arguments.name.casefold()
                if not (
                    user := next((u for u in users.all() if u.name.casefold() == wanted), None)
                ):
                    raise InputError(f"there is no user called {arguments.name!r}")
                print(*users.add([user.name], user.role, renews=True))
            case "remove" | "revoke":
                users.remove(arguments.name)
            case _:
                _print_list(users)
    return 0


def _print_list(users: Users) -> None:
    rows = [
        (user.name, user.role, f"{datetime.fromtimestamp(user.issued_s):%Y-%m-%d}")
        for user in users.all()
    ]
    if rows:
        print(text_table(("Name", "Role", "Token issued"), rows))
    else:
        print("There are no users yet; run: unbunch users add NAME --role ROLE", file=sys.stderr)
