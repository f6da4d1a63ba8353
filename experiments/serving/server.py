"""The web application, and the socket that it listens on."""

import asyncio
import ipaddress
import json
import mimetypes
import socket
from pathlib import Path
from typing import Any

import numpy as np
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from tregion import Index, Places, internals
from tregion.compiled import Tregion
from tregion.experiments.errors import UserError
from tregion.experiments.serving.guards import is_for_this_machine, is_from_another_site
from tregion.experiments.serving.search import BadRequestError, Searcher
from tregion.geometry.globe import is_in_degrees

_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_MOST_DOTS = 300_000
_OUTLIERS = 0.01  # The share of the places that the first view may leave out on each side.


def listen(host: str, port: int) -> socket.socket:
    """Open the server's listening socket, or raise `UserError` if the address cannot be used."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise UserError(f"cannot listen on {host}, port {port}; try another --host or --port ({error})") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Otherwise a reply's body waits 40 ms.
    return listener


def run(listener: socket.socket, host: str, indexes: dict[str, Index], about: dict[str, Any]) -> None:
    """Serve the page and its searches on the socket until interrupted. `about` has what the page says of the data."""
    is_local = ipaddress.ip_address(listener.getsockname()[0]).is_loopback
    app = Starlette(routes=_routes(indexes, about), middleware=[Middleware(_Guard, host if is_local else None)])
    for suffix, kind in _TYPES.items():  # Windows takes these from its registry, where they may be wrong.
        mimetypes.add_type(kind, suffix)
    headers = [("Content-Security-Policy", "default-src 'self'; img-src data:"), ("X-Content-Type-Options", "nosniff")]
    uvicorn.Server(uvicorn.Config(app, log_level="warning", headers=headers, lifespan="off")).run([listener])


def _routes(indexes: dict[str, Index], about: dict[str, Any]) -> list[Any]:
    """Return the application's routes: `/search`, the data's facts and dots for the map, and the page's files."""
    searcher = Searcher(indexes)
    places = internals.fixed_index(next(iter(indexes.values()))).places
    west, south, east, north = places.bounds
    shown = np.random.default_rng(0).permutation(len(places))[:_MOST_DOTS]
    dots = np.column_stack([places.x[shown] - west, places.y[shown] - south]) / (max(east - west, north - south) or 1)
    packed = dots.astype("<f4").tobytes()
    regions: list[Any] = next(
        (index.arrays.regions.tolist() for index in indexes.values() if isinstance(index, Tregion)), []
    )
    about = about | {"places": len(places), "bounds": places.bounds, "regions": regions}
    about |= {
        "view": _without_outliers(places),
        "degrees": is_in_degrees(places.bounds),
        "searching": searcher.searching if is_in_degrees(places.bounds) else [],
    }
    about["algorithms"] = [{"name": name, "exact": index.exact is not False} for name, index in indexes.items()]

    turns = {name: asyncio.Lock() for name in indexes}

    async def search(request: Request) -> Response:
        try:
            asked = searcher.checked(request.query_params.multi_items())
            async with turns[asked.algorithm]:
                if await request.is_disconnected():
                    return Response(status_code=204)
                answer = await run_in_threadpool(searcher.answer, asked)
            return _json(await run_in_threadpool(searcher.reply, asked, *answer), media_type="application/geo+json")
        except BadRequestError as error:
            return _json({"error": f"{error}."}, 400)

    return [
        Route("/search", search),
        Route("/about", lambda _: _json(about)),
        Route("/dots", lambda _: Response(packed, media_type="application/octet-stream")),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True)),
    ]


def _without_outliers(places: Places) -> list[float]:
    """Return the box for the map's first view, which leaves out the few places that lie far from the rest.

    The box holds nearly all the places, and is widened by up to a quarter on each side to take in more.
    """
    sides = []
    for values in (places.x, places.y):
        low, high = np.quantile(values, [_OUTLIERS, 1 - _OUTLIERS], method="nearest")
        kept = values[(low - (high - low) / 4 <= values) & (values <= high + (high - low) / 4)]
        sides.append([kept.min(), kept.max()])
    return list(np.transpose(sides).ravel().tolist())


def _json(content: Any, status: int = 200, media_type: str = "application/json") -> Response:
    """Return a JSON response, written in ASCII because a name may hold half a surrogate pair."""
    return Response(json.dumps(content, separators=(",", ":")), status, media_type=media_type)


class _Guard:
    """Middleware that refuses requests for another host name, and requests from another site's page.

    Another site may still link to the page itself. `host` is None if other machines are let in, and any host name is
    then accepted.
    """

    def __init__(self, app: ASGIApp, host: str | None) -> None:
        self.app = app
        self.host = host

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        reply = self.app
        if self.host and not is_for_this_machine(headers, self.host):
            reply = _json({"error": "the Host header must name this machine."}, 400)
        elif scope["path"] != "/" and is_from_another_site(headers):
            reply = _json({"error": "requests from another site's page are refused."}, 403)
        await reply(scope, receive, send)
