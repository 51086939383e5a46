"""<phone-confirm> as a visitor meets it."""

from playwright.sync_api import expect

from tests.kit.app import App
from tests.kit.browser import problems_of


class Visit:
    def __init__(self, page, site, stack):
        self.page, self.site, self.stack = page, site, stack
        self.problems = problems_of(page, site.url, stack.url)
        self.element, self.notice = page.locator("phone-confirm"), page.get_by_role("status")
        self.number, self.code = page.locator("#phone"), page.locator("#code")

    def open(self, faults=None, **attributes):
        self.app = App(self.stack, **faults or {})
        given = {"api": self.stack.api_url, "token": self.app.token, "lang": "en"} | attributes
        self.page.goto(f"{self.site.url}/?" + "&".join(f"{name}={value}" for name, value in given.items() if value))

    def is_answered(self, method, answer, status=200):
        """From now on this answer stands in for the service's."""
        reply = {"status": status, "json": answer, "headers": {"Access-Control-Allow-Origin": "*"}}
        self.page.route(f"**/2/{method}", lambda route: route.fulfill(**reply))

    def start(self):
        self.number.fill(self.app.phone)
        self.number.press("Enter")

    def shows(self, title):
        expect(self.element.get_by_role("heading")).to_have_text(title)

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def paste(self, field, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        field.press("Control+V")

    @property
    def form(self):
        """Whether it can be submitted, and the id that it would send."""
        return self.page.locator("main > form").evaluate("f => [f.checkValidity(), new FormData(f).get('request_id')]")
