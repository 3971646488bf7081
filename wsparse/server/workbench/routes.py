"""The workbench as a web application: its page, its operations, and who may ask for them."""

import json
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wsparse.errors import InputError, WsparseError, require
from wsparse.reports.html import STYLE_SHEET
from wsparse.server.workbench.operations import overview, rules, trees, words
from wsparse.server.workbench.treebank import Conflict
from wsparse.server.workbench.views import Json
from wsparse.server.workbench.workbench import Fields, Workbench

MOST_BYTES = 2_000_000  # of a request; undoing a change to a sentence of 10,000 words fits

Operation = Callable[[Workbench, Fields], Json]
Endpoint = Callable[[Request], Awaitable[Response]]

OPERATIONS: dict[str, Operation] = {
    "status": overview.status,
    "start": overview.start,
    "learn": overview.learn,
    "search": overview.search,
    "progress": overview.corrections,
    "words": words.queue,
    "words/tag": words.tag_word,
    "sentence": trees.sentence,
    "sentence/next": trees.next_sentence,
    "sentence/edit": trees.edit,
    "sentence/restore": trees.restore,
    "rules": rules.saved,
    "rules/check": rules.check,
    "rules/preview": rules.preview,
    "rules/save": rules.save,
    "rules/suggestions": rules.suggest,
}
_EXPORTS = {"treebank.conllu": overview.accepted_trees, "parsed.conllu": overview.whole_text}
_STATIC = Path(__file__).with_name("static")
# Windows may have any type for `.js` in its registry, and a browser then refuses the module.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def application(bench: Workbench) -> Starlette:
    """Only the files that are listed here are served, so no path can lead to another."""
    files = {f"/{path.name}": path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    files |= {"/": _STATIC / "index.html", "/report.css": STYLE_SHEET}
    routes = [Route(url, _file(path)) for url, path in files.items()]
    routes += [Route(f"/export/{name}", _export(bench, x)) for name, x in _EXPORTS.items()]
    routes += [
        Route(f"/api/{name}", _answering(bench, operation), methods=["POST"])
        for name, operation in OPERATIONS.items()
    ]
    handlers: dict[Any, Any] = {WsparseError: _refusal}
    guard = [Middleware(_SameOriginOnly)]
    return Starlette(
        routes=routes, middleware=guard, exception_handlers=handlers, max_body_size=MOST_BYTES
    )


class _SameOriginOnly:
    """Refuses requests that another site's page has caused, and adds the protective headers."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        is_own = headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        is_link = scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
        app = self.app
        if headers.get("origin", own) != own or not (is_own or is_link):
            app = JSONResponse({"error": "only the workbench's own page may ask"}, 403)
        await app(scope, receive, with_headers)


def _file(path: Path) -> Endpoint:
    async def endpoint(_: Request) -> Response:
        return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])

    return endpoint


def _export(bench: Workbench, lines: Callable[[Workbench], Iterator[str]]) -> Endpoint:
    async def endpoint(_: Request) -> Response:
        content = await run_in_threadpool(lines, bench)
        return StreamingResponse(content, 200, {"Content-Disposition": "attachment"}, "text/plain")

    return endpoint


def _answering(bench: Workbench, operation: Operation) -> Endpoint:
    project = overview.project_id(bench)

    async def endpoint(request: Request) -> Response:
        # A form on another site cannot send this type, even from a browser that names no origin.
        kind = request.headers.get("content-type", "").partition(";")[0]
        require(kind == "application/json", "a request is of the type application/json")
        is_same = request.headers.get("x-project", project) == project
        require(is_same, "another project is open at this address now: reload the page")
        try:
            fields = json.loads(await request.body())
            json.dumps(fields, ensure_ascii=False).encode()  # half of a surrogate pair fails here
        except (ValueError, RecursionError):
            raise InputError("the request is not JSON in UTF-8") from None
        return JSONResponse(await run_in_threadpool(operation, bench, Fields(fields)))

    return endpoint


async def _refusal(_: Request, error: Exception) -> Response:
    cause = str(error).encode(errors="replace").decode()  # a file's name may not be in UTF-8
    return JSONResponse({"error": cause}, 409 if isinstance(error, Conflict) else 400)
