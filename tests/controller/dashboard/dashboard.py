"""The page, as a test sees and works it."""

from playwright.sync_api import expect

from tests.controller.dashboard.browser import PATIENCE_MS

expect.set_options(timeout=PATIENCE_MS)

# The share of the way from a node's rim to the link's middle that a gauge's shape covers.
_GAUGE = """([kind, ...ids]) => {
  const nodes = [...document.querySelectorAll(".node")];
  const [from, to] = ids.map((id) => nodes.find((node) => node.textContent === id).firstChild);
  const [x, y, rim] = [from.cx, from.cy, from.r].map((length) => length.baseVal.value);
  const [dx, dy] = [to.cx.baseVal.value - x, to.cy.baseVal.value - y];
  const length = Math.hypot(dx, dy);
  const shapes = [...document.querySelectorAll(`.link .${kind}`)];
  const covers = (along) => [-3, 0, 3].some((aside) => shapes.some((shape) => shape.isPointInFill(
    new DOMPoint(x + (dx * along - dy * aside) / length, y + (dy * along + dx * aside) / length))));
  const steps = Array.from({ length: 100 }, (_, step) => (step + 0.5) / 100);
  return steps.filter((share) => covers(rim + share * (length / 2 - rim))).length / 100;
}"""


class Dashboard:
    def __init__(self, browser):
        self.page = page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(PATIENCE_MS)
        self.content = page.locator("#content")
        self.rows = page.locator("[data-row]")
        self.mishaps, self.requests = [], []
        page.on("pageerror", self.mishaps.append)
        page.on("dialog", lambda dialog: (self.mishaps.append(dialog.message), dialog.dismiss()))
        page.on("console", self._note_violation)
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, url, token=None):
        self.page.goto(url)
        if token:
            self.give_token(token)
        self.expect_status("Live")

    def give_token(self, token):
        self.page.get_by_label("Token", exact=True).fill(token)
        self.page.keyboard.press("Enter")

    def expect_status(self, status):
        expect(self.page.locator("#status")).to_have_text(status)

    def press(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()

    def ask_about(self, source, destination, bandwidth):
        for label, value in ("From", source), ("To", destination), ("Mbit/s", bandwidth):
            self.page.get_by_label(label, exact=True).fill(str(value))

    def reserve(self, *request):
        self.ask_about(*request)
        self.press("Reserve")

    def marks(self, kind):
        return self.page.locator(f".marks .{kind}")

    def gauge(self, kind, source, target):
        return self.page.evaluate(_GAUGE, [kind, str(source), str(target)])

    def boxes(self, selector):
        script = "all => all.map((each) => each.getBoundingClientRect().toJSON())"
        return self.page.locator(selector).evaluate_all(script)

    def _note_violation(self, message):
        if "Content Security Policy" in message.text:
            self.mishaps.append(message.text)
