"""The app's server, on a free port of the loopback address, and two ways to use it."""

import base64
import json
from contextlib import contextmanager
from http.client import HTTPConnection
from threading import Thread

from bs4 import BeautifulSoup

from casevac import Scenario
from casevac.app.serving import HOST, listening, server_for

COLOURS = {"red": 4, "yellow": 6}


def small_incident(**more):
    """Two sites and two hospitals, with triage and a map."""
    keys = {
        "name": "Small",
        "time_unit": "minutes",
        "classes": [{"name": k, "survival": "optimistic", "treatment_time": 40} for k in COLOURS],
        "locations": [
            {"name": "Bridge", "latitude": 51.5, "longitude": 0, "casualties": COLOURS},
            {"name": "Quay", "latitude": 51.52, "longitude": 0.03, "casualties": {"red": 2}},
        ],
        "facilities": [
            {"name": "General", "latitude": 51.53, "longitude": -0.04, "beds": 3},
            {"name": "Mercy", "latitude": 51.46, "longitude": 0.08, "beds": 4},
        ],
        "vehicles": [{"name": "Ambulance", "count": 3, "carries": {"red": 1, "yellow": 2}}],
        "travel": {"speed": "40 km/h", "handling_time": 5, "return_trip": True},
    }
    return Scenario(**keys | more)


class Tab:
    """A browser's tab on the app. `troubles` gathers errors, dialogs and outside requests."""

    def __init__(self, context, address, troubles):
        self.page, self.address = context.new_page(), address
        for event in ("console", "pageerror", "dialog"):
            self.page.on(event, lambda happening: troubles.append(happening))

    def settle(self):
        """Wait for every edit to be answered, and for any long work to end."""
        self.page.wait_for_selector("body:not([aria-busy=true]):not(:has([data-job]))", timeout=0)

    def go(self, path):
        self.page.goto(self.address + path)

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def cell(self, label):
        return self.page.get_by_label(label, exact=True)

    def type(self, label, text):
        self.cell(label).fill(text)
        self.page.keyboard.press("Enter")
        self.settle()

    def text(self, selector):
        return self.page.inner_text(selector)

    def rows(self, selector, table=0):
        """The cells of a table's body."""
        cells = "t => [...t.tBodies[0].rows].map(r => [...r.cells].map(c => c.innerText))"
        return self.page.locator(f"{selector} table").nth(table).evaluate(cells)

    def tab_to(self, name):
        """Press Tab until the control of this name has the focus."""
        label = "document.activeElement.ariaLabel ?? document.activeElement.innerText"
        for _ in range(80):
            self.page.keyboard.press("Tab")
            if self.page.evaluate(label) == name:
                return
        raise AssertionError(f"The keyboard does not reach {name}.")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()


class Served:
    """A client that is not a browser."""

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
