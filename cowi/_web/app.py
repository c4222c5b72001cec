"""Every address that the server answers."""

from importlib.resources import files

from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from cowi._web.guards import Guard
from cowi._web.owner import Owner
from cowi._web.panel import Panel
from cowi._web.rating import Rating

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}


def build_app(panel: Panel, host: str) -> ASGIApp:
    rating, raters, owner = Rating(panel), panel.memory.raters_folder, panel.memory.owner_folder
    routes = [
        *(
            Route(f"{raters}/{act}", rating.act, methods=["POST"])
            for act in ("next", "vote", "undo")
        ),
        Route(raters + "/media/{ticket}/{side}", rating.media),
        *_page(raters, "rate"),
        Route(f"{owner}/progress", Owner(panel).progress),
        *_page(owner, "owner"),
    ]
    return Guard(Starlette(routes=routes), host, [raters, owner])


def _page(folder: str, page: str) -> list[Route]:
    def route(address: str, name: str) -> Route:
        content = (files("cowi._web") / "static" / name).read_bytes()

        async def endpoint(_: object) -> Response:
            return Response(content, media_type=_TYPES[name.partition(".")[2]])

        return Route(f"{folder}/{address}", endpoint)

    return [route("", f"{page}.html"), *(route(name, name) for name in (f"{page}.js", "page.css"))]
