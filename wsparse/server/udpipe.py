"""UDPipe's REST protocol, `/models` and `/process`, over trained parsers."""

import asyncio
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qsl

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from wsparse.api.parser import load_extras, load_model
from wsparse.corpus.formats.missing_tags import with_tags
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.errors import InputError, WsparseError, require
from wsparse.kernels.dispatch import using
from wsparse.server import udpipe_formats
from wsparse.tagging.annotator import Annotator

MOST_BYTES = 4_000_000  # of a request; it is about a minute's work, which others must wait for
_MOST_FIELDS = 50


@dataclass(frozen=True)
class Served:
    """A dependency model, with its tokenizer and tagger if it has them."""

    model: Any
    annotator: Annotator | None
    kernels: str = "auto"

    @classmethod
    def load(cls, folder: str | Path, device: str = "auto", kernels: str = "auto") -> Self:
        model = load_model(folder, None, device, kernels)
        if not hasattr(model, "analyse"):
            raise InputError(f"a {model.name} model gives no dependencies to serve", folder)
        return cls(model, load_extras(folder, device, kernels).annotator, kernels)

    @property
    def stages(self) -> list[str]:
        return ["tokenizer", "tagger", "parser"] if self.annotator else ["parser"]

    def process(self, parameters: Mapping[str, str]) -> str:
        """Run the stages that are named. Even a blank value names one."""
        require("data" in parameters, "the parameter `data` is missing")
        write = udpipe_formats.writer_for(parameters.get("output") or "conllu")
        text = parameters["data"].removeprefix("\N{BYTE ORDER MARK}")
        if "tokenizer" in parameters:
            split = self._annotator("tokenizer").split
            sentences = udpipe_formats.tokenized(text, parameters["tokenizer"], split)
        else:
            sentences = udpipe_formats.read(text, parameters.get("input") or "conllu")
        tags, parses = "tagger" in parameters, "parser" in parameters
        if sentences and (tags or parses):
            # The parser corrects the tagger, so both run for either.
            pairs = zip(sentences, self._parsed(sentences), strict=True)
            sentences = [_with_stages(given, parsed, tags, parses) for given, parsed in pairs]
        return "".join(map(write, sentences))

    def _parsed(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        text = [sentence.without_tree() for sentence in sentences]
        if any(BLANK in sentence.tags for sentence in text):
            text = list(with_tags(iter(text), self._annotator("tagger")))
        with using(self.kernels):
            return self.model.parse(text)

    def _annotator(self, stage: str) -> Annotator:
        if self.annotator is None:
            raise InputError(f"this model has no {stage}: send CoNLL-U with a tag on every word")
        return self.annotator


def _with_stages(given: Sentence, parsed: Sentence, tags: bool, parses: bool) -> Sentence:
    if tags:
        given = replace(given, upos=parsed.upos, xpos=parsed.xpos, feats=parsed.feats)
    return given.with_tree(parsed.heads, parsed.labels) if parses else given


def application(models: Mapping[str, Served]) -> Starlette:
    """The web application. The first of `models` is the default."""
    default = next(iter(models))
    # Parsing uses every core, so requests take turns on one thread, and the routes stay awake.
    worker = ThreadPoolExecutor(1)

    async def list_models(_: Request) -> Response:
        stages = {name: served.stages for name, served in models.items()}
        return JSONResponse({"models": stages, "default_model": default})

    async def process(request: Request) -> Response:
        parameters = await _parameters(request)
        name = parameters.get("model") or default
        require(name in models, f"the models are {', '.join(models)}; not {name:.100}")
        result = await asyncio.wrap_future(worker.submit(models[name].process, parameters))
        return JSONResponse({"model": name, "acknowledgements": [], "result": result})

    async def refuse(_: Request, error: Exception) -> Response:
        return PlainTextResponse(f"{error}\n", 400, {"X-Content-Type-Options": "nosniff"})

    routes = [
        Route("/models", list_models, methods=["GET", "POST"]),
        Route("/process", process, methods=["GET", "POST"]),
    ]
    handlers: dict[Any, Any] = {WsparseError: refuse}
    return Starlette(routes=routes, exception_handlers=handlers, max_body_size=MOST_BYTES)


async def _parameters(request: Request) -> dict[str, str]:
    """Those of the query, and then those of the body, which is urlencoded or multipart."""
    try:
        found = _decoded(request.scope["query_string"])
        if not request.headers.get("content-type", "").lower().startswith("multipart/"):
            return found | _decoded(await request.body())
        limits = {"max_files": _MOST_FIELDS, "max_fields": _MOST_FIELDS}
        async with request.form(max_part_size=MOST_BYTES, **limits) as form:
            for name, value in form.items():
                found[name] = value if isinstance(value, str) else (await value.read()).decode()
        return found
    except UnicodeDecodeError:
        raise InputError("the request is not in UTF-8") from None


def _decoded(query: bytes) -> dict[str, str]:
    """Starlette would garble the letters that `curl -d` sends without percent signs."""
    return dict(parse_qsl(query.decode(), keep_blank_values=True, errors="strict"))
