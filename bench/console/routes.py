"""Every address that the console answers."""

import asyncio
import inspect
from collections.abc import Callable

from fastapi import FastAPI, Request
from nicegui import ui
from starlette.responses import PlainTextResponse, Response

from bench.console.bench_state import Bench
from bench.console.downloads import download
from bench.console.frame import frame
from bench.console.pages.live import live_page
from bench.console.pages.manual import analysers_page, engine_page
from bench.console.pages.prepare import prepare_page
from bench.console.pages.run_detail import run_page
from bench.console.pages.runs import runs_page
from bench.console.visitor import Visitor
from bench.console.watcher import NoRunError
from bench.language import Language
from bench.problems import InputError

_PAGES: dict[str, Callable[[Visitor], object]] = {
    "/prepare": prepare_page,
    "/live": live_page,
    "/analysers": analysers_page,
    "/engine": engine_page,
    "/runs": runs_page,
}
_BUILD_S = 30.0


def build_app(bench: Bench) -> FastAPI:
    app = FastAPI(openapi_url=None)

    async def show(request: Request, path: str, page: Callable[[Visitor], object]) -> None:
        visitor = Visitor(bench, request)
        frame(visitor, path)
        try:
            if inspect.isawaitable(drawing := page(visitor)):
                await drawing
        except InputError as error:
            ui.label(str(error)).classes("big bad")

    async def any_page(request: Request) -> None:
        path = request.url.path
        path = path if path in _PAGES else "/live" if bench.watcher.state else "/prepare"
        await show(request, path, _PAGES[path])

    for path in ("/", *_PAGES):
        ui.page(path, response_timeout=_BUILD_S)(any_page)

    @ui.page("/runs/{name}", response_timeout=_BUILD_S)
    async def one_run(request: Request, name: str) -> Response | None:
        try:
            bench.folders.run(name)
        except InputError:
            return PlainTextResponse("There is no such run.", 404)
        await show(request, "/runs", lambda visitor: run_page(visitor, name))
        return None

    @app.get("/download/{name}/{file}")
    def one_file(name: str, file: str, language: Language = "en") -> Response:
        try:
            return download(bench.folders.run(name), file, language)
        except InputError as error:
            return PlainTextResponse(error.cause, 404)

    @app.post("/emergency-stop")
    async def emergency_stop(request: Request) -> Response:
        """Any operator may, whoever has control."""
        if request.scope["role"] != "operator":
            return PlainTextResponse("This link is view-only.", 403)
        try:
            await asyncio.get_running_loop().run_in_executor(bench.for_stopping, bench.watcher.trip)
        except InputError as error:
            return PlainTextResponse(error.cause, 409 if isinstance(error, NoRunError) else 502)
        if (state := bench.watcher.state) and state["is_crewed"]:
            return PlainTextResponse("noxbench cannot stop this engine. Use its own stop.")
        return PlainTextResponse("Fuel is being cut.")

    ui.run_with(
        app, title="noxbench", favicon="⚓", show_welcome_message=False, reconnect_timeout=10
    )
    return app
