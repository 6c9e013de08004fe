"""Headless Chromium, driven over a pair of pipes by its DevTools protocol. It opens only local files."""

import base64
import json
import os
import select
import shutil
import subprocess
import time

PROGRAM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PATIENCE = 90

FLAGS = [
    *("--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-extensions"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--hide-scrollbars"),
]


class Browser:
    """One tab. `errors` and `requests` are what the open page has logged and asked for."""

    def __init__(self, folder, width=1400, height=1100):
        (commands, self._commands), (self._replies, replies) = os.pipe(), os.pipe()
        launch = f'exec "$@" 3<&{commands} 4>&{replies}'
        self._process = subprocess.Popen(
            ["bash", "-c", launch, "bash", PROGRAM, *FLAGS, f"--user-data-dir={folder / 'profile'}"],
            pass_fds=(commands, replies),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        os.close(commands)
        os.close(replies)
        self._buffer, self._count, self._session = b"", 0, {}
        self.errors, self.requests, self.downloads = [], [], folder / "downloads"
        self.send("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.downloads))
        tab = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **tab, flatten=True)
        for domain in ("Runtime", "Log", "Network", "Page"):
            self.send(f"{domain}.enable")
        size = {"width": width, "height": height}
        self.send("Emulation.setDeviceMetricsOverride", **size, deviceScaleFactor=1, mobile=False)

    def close(self):
        os.close(self._commands)
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
        os.close(self._replies)

    def send(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._session}
        os.write(self._commands, json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._count:
            self._note(reply.get("method"), reply.get("params", {}))
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, path):
        self.send("Page.navigate", url="about:blank")
        self.errors.clear()
        self.requests.clear()
        self.send("Page.navigate", url=path.resolve().as_uri())
        self.wait(lambda: self.value("document.body?.dataset.state") in ("drawn", "failed"))

    def wait(self, done):
        deadline = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < deadline, f"timed out; the page logged {self.errors}"
            time.sleep(0.05)

    def value(self, code):
        reply = self.send("Runtime.evaluate", expression=code, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def text(self, selector):
        return self.value(f"{_found(selector)}.textContent")

    def box(self, selector):
        """Scroll to an element, and give its place in the window."""
        self.value(f"{_found(selector)}.scrollIntoView({{block: 'center'}})")
        return self.value(f"{_found(selector)}.getBoundingClientRect().toJSON()")

    def click(self, selector):
        box = self.box(selector)
        self.drag((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2))

    def drag(self, *points):
        """Press at the first point and let go at the last; with one point, that is a click."""
        steps = [("mouseMoved", points[0], 0), ("mousePressed", points[0], 1)]
        steps += [*(("mouseMoved", point, 1) for point in points[1:]), ("mouseReleased", points[-1], 0)]
        for number, (kind, (x, y), buttons) in enumerate(steps):
            pressed = {"button": "left" if number else "none", "buttons": buttons, "clickCount": 1}
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, **pressed)

    def type(self, selector, text):
        self.value(f"{_found(selector)}.select()")
        self.send("Input.insertText", text=text)

    def choose(self, selector, value):
        self.value(f"{_found(selector)}.value = {json.dumps(value)}")
        self.value(f"{_found(selector)}.dispatchEvent(new Event('change'))")

    def upload(self, selector, path):
        found = self.send("Runtime.evaluate", expression=_found(selector))["result"]
        self.send("DOM.setFileInputFiles", files=[str(path)], objectId=found["objectId"])

    def picture(self, selector="main", most=4000):
        box = self.value(f"scrollTo(0, 0), {_found(selector)}.getBoundingClientRect().toJSON()")
        clip = {"x": box["x"], "y": box["y"], "width": box["width"], "height": min(box["height"], most)}
        shot = self.send("Page.captureScreenshot", clip={**clip, "scale": 1}, captureBeyondViewport=True)
        return base64.b64decode(shot["data"])

    def _receive(self):
        while b"\0" not in self._buffer:
            assert select.select([self._replies], [], [], PATIENCE)[0], "Chromium does not answer"
            assert (more := os.read(self._replies, 1 << 20)), "Chromium has ended"
            self._buffer += more
        message, _, self._buffer = self._buffer.partition(b"\0")
        return json.loads(message)

    def _note(self, event, params):
        if event == "Network.requestWillBeSent" and not params["request"]["url"].startswith(
            ("data:", "blob:")
        ):
            self.requests.append(params["request"]["url"])
        elif event in ("Runtime.exceptionThrown", "Page.javascriptDialogOpening") or (
            event in ("Runtime.consoleAPICalled", "Log.entryAdded")
            and params.get("entry", params).get("level", params.get("type")) == "error"
        ):
            self.errors.append(params)


def _found(selector):
    return f"document.querySelector({json.dumps(selector)})"
