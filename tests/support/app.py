"""The app's server, on a free port of the loopback address, and a client that is not a browser."""

import base64
import json
from contextlib import contextmanager
from http.client import HTTPConnection
from threading import Thread

from bs4 import BeautifulSoup

from casevac.app.serving import HOST, listening, server_for


class Served:
    def __init__(self, workspace, port):
        self.workspace, self.port, self.address = workspace, port, f"http://{HOST}:{port}"

    def request(self, path, body=None, **headers):
        connection = HTTPConnection(HOST, self.port)
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        response.content = response.read()
        connection.close()
        return response

    def do(self, action, path="/build", **form):
        """The page that an action brings."""
        body = json.dumps({"action": action, "layout": self.workspace.layout} | form)
        response = self.request(path, body, Origin=self.address)
        assert response.status == 200
        return BeautifulSoup(response.content, "html.parser")

    def type(self, value, *cell, table=""):
        cell = json.dumps(["scenario", *cell])
        return self.do(
            "set", f"/build?table={table or json.loads(cell)[1]}", cell=cell, value=value
        )

    def upload(self, files, action="upload", **form):
        files = [{"name": n, "content": base64.b64encode(c).decode()} for n, c in files.items()]
        return self.do(action, files=files, **form)

    @property
    def scenario(self):
        return self.workspace.checked.scenario


@contextmanager
def served(workspace, port=0):
    with listening(port) as listener:
        port = listener.getsockname()[1]
        server = server_for(workspace, port)
        thread = Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield Served(workspace, port)
        finally:
            for job in workspace.jobs.values():
                job.cancel()
            server.should_exit = True
            thread.join()
