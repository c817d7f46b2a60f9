"""The app's addresses: a page for each screen, its actions, its progress, and the files to save."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import urlsplit

from jinja2 import Environment, FileSystemLoader
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from ..analysis.results.result import DISCLAIMER
from ..core.errors import CasevacError, InputError
from ..core.vocabulary import speaking
from .guard import DOCUMENT_POLICY, Guard, page_policy
from .maps import shape_of
from .opening import TOO_LARGE, UPLOAD_LIMIT
from .scenario_grids import names_in
from .screens import build, learn, plan, practise, update
from .wording import AppWords, logged, reworded, reworded_table, sentence
from .workspace import Data, Workspace

SCREENS: dict[str, ModuleType] = {
    screen.__name__.rpartition(".")[2]: screen for screen in (build, plan, learn, practise, update)
}
_HERE = Path(__file__).parent
_STATIC = {"app.css": "text/css", "app.js": "text/javascript", "map.js": "text/javascript"}
_LARGEST_REQUEST = UPLOAD_LIMIT * 4 // 3 + 2**16  # Uploads come in Base64.
_BY_ROW = "set", "remove", "move"  # Actions that find their record by its number.

_TEMPLATES = Environment(
    loader=FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals |= {"shape_of": shape_of, "disclaimer": DISCLAIMER, "screens": list(SCREENS)}
_TEMPLATES.globals |= {"upload_limit": UPLOAD_LIMIT, "too_large": TOO_LARGE}
_TEMPLATES.filters |= {"reworded": reworded, "reworded_table": reworded_table}


def _drawn(workspace: Workspace, screen: str, query: Mapping[str, str], **said: str) -> str:
    version, draft = workspace.version, workspace.data["scenario"]
    try:
        values = SCREENS[screen].view(workspace, query)
    except CasevacError as error:
        values, said = {"has_failed": True}, {"refusal": sentence(str(error))}
    except Exception as error:  # The draft is stored, so there must be a way back from it.
        values, said = {"has_failed": True}, {"refusal": logged(error)}
    shared = {
        "screen": screen,
        "workspace": workspace,
        "version": version,
        "title": draft.get("name") or "Untitled",
        "classes": names_in(draft, "classes"),
        "is_valid": workspace.checked.scenario is not None,
        "job": workspace.jobs.get(screen),
    }
    return _TEMPLATES.get_template(f"{screen}.html").render(shared | values | said)


def _perform(workspace: Workspace, screen: str, form: Data) -> str | None:
    action = form["action"]
    if action in _BY_ROW and form["layout"] != workspace.layout:
        raise InputError("The rows had just changed, so that edit was not made. Make it again.")
    if action in ("undo", "redo"):
        return workspace.step(is_back=action == "undo")
    if action == "tiles":
        workspace.shows_tiles = bool(form["on"])
    elif action == "cancel":
        if workspace.is_busy(screen):
            workspace.jobs[screen].cancel()
    else:
        notice: str | None = SCREENS[screen].ACTIONS[action](workspace, form)
        return notice
    return None


def _answer(workspace: Workspace, screen: str, query: Mapping[str, str], form: Data) -> Response:
    with workspace.lock, speaking(AppWords()):
        said = {}
        if form:
            try:
                said["notice"] = _perform(workspace, screen, form) or ""
            except CasevacError as error:
                said["refusal"] = sentence(str(error))
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise HTTPException(400, logged(error)) from None
            workspace.touch()
        html = _drawn(workspace, screen, query, **said)
    tiles = "{}://{}".format(*urlsplit(workspace.tiles)) if workspace.shows_tiles else ""
    content = html.encode(errors="replace")
    return HTMLResponse(content, headers={"Content-Security-Policy": page_policy(tiles)})


async def _form_of(request: Request) -> Data:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > _LARGEST_REQUEST:
            raise HTTPException(413, TOO_LARGE)
    try:
        return dict(json.loads(body, parse_constant=int))  # NaN is no JSON, and `int` refuses it.
    except (ValueError, TypeError, RecursionError):
        raise HTTPException(400, "The app's pages send no such request.") from None


async def _screen(request: Request) -> Response:
    if (screen := request.path_params["screen"]) not in SCREENS:
        raise HTTPException(404)
    form = await _form_of(request) if request.method == "POST" else {}
    workspace = request.app.state.workspace
    return await run_in_threadpool(_answer, workspace, screen, request.query_params, form)


async def _status(request: Request) -> Response:
    workspace: Workspace = request.app.state.workspace
    jobs = {name: [j.text, j.share] for name, j in list(workspace.jobs.items()) if j.is_running}
    return JSONResponse({"version": workspace.version, "jobs": jobs})


def _download(content: bytes, name: str) -> Response:
    if name.endswith(".html"):
        return HTMLResponse(content, headers={"Content-Security-Policy": DOCUMENT_POLICY})
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


def _saved(request: Request) -> Response:
    workspace, suffix = request.app.state.workspace, request.path_params["suffix"]
    if suffix not in ("toml", "json", "xlsx"):
        raise HTTPException(404)
    title = str(workspace.data["scenario"].get("name", "")).lower()
    stem = "-".join(re.findall("[a-z0-9]+", title))[:60] or "scenario"
    try:
        return _download(build.saved_file(workspace, suffix), f"{stem}.{suffix}")
    except CasevacError as error:
        raise HTTPException(409, sentence(str(error))) from None


def _made(request: Request) -> Response:
    screen, key, name = (request.path_params[part] for part in ("screen", "key", "name"))
    workspace = request.app.state.workspace
    results: Any = workspace.results.get(screen)
    files = results[key].files if isinstance(results, dict) and key in results else {}
    if name not in files:
        raise HTTPException(404, "That file is no longer there. Make it again in the app.")
    if key != SCREENS[screen].present_key(workspace):  # On paper, nothing would show its age.
        raise HTTPException(
            409, "That file is out of date after an edit. Make it again in the app."
        )
    is_page = name.endswith(".html")
    return _download(reworded(files[name].decode()).encode() if is_page else files[name], name)


def _static(request: Request) -> Response:
    if (name := request.path_params["name"]) not in _STATIC:
        raise HTTPException(404)
    return Response((_HERE / "static" / name).read_bytes(), media_type=_STATIC[name])


def application(workspace: Workspace, port: int) -> Guard:
    """The web application for a workspace."""
    app = Starlette(
        routes=[
            Route("/", lambda request: RedirectResponse("/build")),
            Route("/status", _status),
            Route("/favicon.ico", lambda request: Response(status_code=204)),
            Route("/static/{name}", _static),
            Route("/scenario.{suffix}", _saved),
            Route("/files/{screen}/{key}/{name}", _made),
            Route("/{screen}", _screen, methods=["GET", "POST"]),
        ]
    )
    app.state.workspace = workspace
    return Guard(app, port)
