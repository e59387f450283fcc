"""Links that open a page with a token, and a printable sheet of their QR codes."""

from collections.abc import Mapping
from urllib.parse import urlsplit

import segno

from unbunch.errors import InputError
from unbunch.export.html_page import Html, element, page
from unbunch.realtime.addresses import is_loopback
from unbunch.server.accounts import Role

_STYLE = """
.card { display: inline-block; box-sizing: border-box; width: 88mm; padding: 4mm;
        border: 1px dashed #97a3b3; text-align: center; vertical-align: top;
        break-inside: avoid; overflow-wrap: anywhere }
.card h2 { margin: 0; border: 0; font-size: 20pt; line-height: 1.2 }
.card svg { width: 46mm; height: 46mm }
.card p { margin: 0; font-size: 9pt; line-height: 1.3 }
@page { margin: 10mm }
"""


def public_address(text: str) -> str:
    """The server's address as phones reach it, checked, with no slash at its end."""
    address = text.strip().rstrip("/")
    try:
        parts = urlsplit(address)
        is_sound = parts.scheme in ("http", "https") and parts.port != 0
    except ValueError:
        is_sound = False
    if not (is_sound and parts.hostname and address.isprintable()) or set(address) & set("?#@ "):
        raise InputError("the server's address must look like https://control.example.org:8340")
    if parts.hostname in ("0.0.0.0", "::"):
        raise InputError(f"no phone can reach {parts.hostname}; give the server's name")
    if parts.scheme == "http" and not is_loopback(parts.hostname):
        raise InputError("over http://, tokens would cross the network unencrypted; use https://")
    return address


def page_link(address: str, role: Role, token: str) -> str:
    """The token is in the fragment, which a browser sends to no server."""
    return f"{address}/{'driver' if role is Role.DRIVER else 'supervisor'}#{token}"


def card_sheet(address: str, role: Role, tokens: Mapping[str, str]) -> Html:
    """A card for each name."""
    warning = (
        "Each code holds a token: whoever scans or photographs it can use that page. "
        "Print this sheet, cut it up, and delete the file."
    )
    cards = (_card(address, role, name, token) for name, token in tokens.items())
    return page("Unbunch cards", element("p", warning), *cards, style=_STYLE)


def _card(address: str, role: Role, name: str, token: str) -> Html:
    link = page_link(address, role, token)
    drawing = segno.make_qr(link, error="m").svg_inline(omitsize=True, light="#fff")
    is_driver = role is Role.DRIVER
    purpose = "orders from control, before you drive off" if is_driver else "the supervisor's page"
    return element(
        "div",
        element("h2", f"Bus {name}" if is_driver else name),
        element("a", Html(drawing), href=link),
        element("p", f"Scan for {purpose}."),
        element("p", "Keep it out of passengers' sight."),
        class_="card",
    )
