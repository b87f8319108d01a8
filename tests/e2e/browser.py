"""Driving the page in headless Chromium, and a proxy that serves it under a prefix."""
import contextlib
import http.server
import re
import threading

from support import wait_until

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--hide-scrollbars",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
KEYS_UP, BACKSPACE, ENTER, SHIFT, CONTROL = "\ue000", "\ue003", "\ue007", "\ue008", "\ue009"
DESKTOP, PHONE = 1280, 390


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, site, link="Live", view=""):
        self.driver.get("about:blank")
        self.driver.get(site.url + view)
        self.expect("#link", [link])

    def texts(self, selector):
        """The text of each visible element, read in one step since the page keeps changing."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].filter((node) => node.checkVisibility())"
            ".map((node) => node.textContent.trim())", selector)

    def expect(self, selector, texts):
        try:
            wait_until(lambda: self.texts(selector) == texts)
        except AssertionError:
            assert self.texts(selector) == texts

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def widths(self, selector):
        return self.driver.execute_script("return [...document.querySelectorAll(arguments[0])]"
                                          ".map((node) => node.getBoundingClientRect().width)", selector)

    def look_up(self, name, *keys):
        self.find(f"#lookup-sketch option[value={name}]").click()
        self.find("#keys").clear()
        self.find("#keys").send_keys((SHIFT + ENTER + KEYS_UP).join(keys) + ENTER)

    def emulate(self, width, scheme="light"):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                    {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia",
                                    {"features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def luminance(self, selector, part):
        colour = re.findall(r"[\d.]+", self.find(selector).value_of_css_property(part))
        return sum(weight * ((int(value) / 255 + 0.055) / 1.055) ** 2.4
                   for weight, value in zip((0.2126, 0.7152, 0.0722), colour))

    def faults_of_layout(self):
        """What sticks out or is cut short, and on a phone each control that is too small to touch."""
        return self.driver.execute_script("""
            const all = (selector) =>
              [...document.querySelectorAll(selector)].filter((node) => node.checkVisibility());
            const small = ({ width, height }) => innerWidth <= 720 && Math.min(width, height) < 44;
            return [
              ...all("html, .card, .key, code, b, h2").filter((node) => node.scrollWidth > node.clientWidth),
              ...all("a, button, input, select, textarea")
                .filter((node) => small(node.getBoundingClientRect())),
            ].map((node) => node.outerHTML.slice(0, 80));""")

    def click(self, selector, text):
        """Clicks the visible element that has this text."""
        wait_until(lambda: text in self.texts(selector), text)
        self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].find((node) => node.checkVisibility()"
            " && node.textContent.trim() === arguments[1])", selector, text).click()

    def type(self, selector, text):
        self.find(selector).send_keys(CONTROL + "a" + KEYS_UP + BACKSPACE + text)


@contextlib.contextmanager
def proxy(site, prefix="/tools/counts/"):
    """The site under a prefix. It fails if the page asks for anything outside it."""
    strays = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(prefix):
                strays.append(self.path)
                return self.send_error(404)
            body = self.rfile.read(int(self.headers["Content-Length"])) if self.command == "POST" else None
            reply = site.fetch(self.path[len(prefix) - 1:], body)
            with contextlib.suppress(ConnectionError):
                self.send_response_only(reply.status)
                for header in reply.getheaders():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(reply.body)

        do_GET = do_POST = forward

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket.listen(64)
        server.url = f"http://127.0.0.1:{server.server_port}{prefix}"
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield server
        finally:
            server.shutdown()
    assert strays == []
