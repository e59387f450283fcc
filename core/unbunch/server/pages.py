"""The pages for the street, as they lie in the assets. They hold no data, so need no token."""

from functools import cache
from importlib import resources

from fastapi import APIRouter, HTTPException, Response

_MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}

page_router = APIRouter(include_in_schema=False)


@page_router.get("/")
async def front_page() -> Response:
    return _file("index.html")


@page_router.get("/driver")
async def driver_page() -> Response:
    return _file("driver.html")


@page_router.get("/supervisor")
async def supervisor_page() -> Response:
    return _file("supervisor.html")


@page_router.get("/pages/{name}")
async def page_part(name: str) -> Response:
    return _file(name)


@cache
def page_files() -> dict[str, bytes]:
    """By name. A request only picks among them, and never names a path."""
    assets = resources.files("unbunch_assets")
    files = [*(assets / "pages").iterdir(), assets / "icons" / "unbunch.svg"]
    return {file.name: file.read_bytes() for file in files if _media_type(file.name)}


def _media_type(name: str) -> str | None:
    return _MEDIA_TYPES.get(name.rpartition(".")[2])


def _file(name: str) -> Response:
    if name not in page_files():
        raise HTTPException(404, "There is no such page.")
    return Response(page_files()[name], media_type=_media_type(name))
