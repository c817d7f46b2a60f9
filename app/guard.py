"""Keep other web sites away from the app, and the app's pages away from other hosts."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_CLOSED = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
# A report or a sheet is one file, with its own script and styles.
DOCUMENT_POLICY = (
    f"{_CLOSED}; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
    "font-src data:"
)


def page_policy(tile_host: str = "") -> str:
    """The Content Security Policy of a screen. The browser then refuses any other host."""
    return (
        f"{_CLOSED}; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
        f"img-src 'self' data: {tile_host}"
    ).strip()


class Guard:
    """Refuse a request that names another host, or that another site's page has sent."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app, names = app, ("127.0.0.1", "localhost")
        self.hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    def _is_ours(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if host not in self.hosts or origin not in (None, f"http://{host}"):
            return False
        if scope["method"] not in ("GET", "HEAD"):
            return origin is not None
        # A link to the app may be followed from anywhere, but no other page may load its parts.
        is_link = headers.get("sec-fetch-dest") == "document"
        return is_link or headers.get("sec-fetch-site", "none") in ("none", "same-origin")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("Content-Security-Policy", page_policy())
                headers["X-Content-Type-Options"], headers["Cache-Control"] = "nosniff", "no-store"
            await send(message)

        refusal = PlainTextResponse("casevac answers only its own pages, on this computer.", 403)
        await (self.app if self._is_ours(scope) else refusal)(scope, receive, send_with_headers)
