"""One real message through a route, with its calls shown, to learn whether we understand the provider."""

import secrets
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.keyring import code_of, codes_of
from phoneconfirm.ports import CodeHolder, Order, ProviderError, Tracker
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.policy import Route
from phoneconfirm.rules.request import Report, State, Verdict
from phoneconfirm_tools.doctor.exchanges import Mask, WatchedWeb
from phoneconfirm_tools.doctor.findings import Status
from phoneconfirm_tools.doctor.providers import TIMEOUT_SECONDS, empty_fields

POLL_SECONDS = 2


class Operator(Protocol):
    """Whoever holds the phone."""

    def show(self, line: str) -> None: ...

    def tell(self, line: str) -> None: ...

    def ask(self, question: str) -> str: ...


@dataclass(frozen=True, kw_only=True)
class Contact:
    """Field names are those of `--json`."""

    route: str
    status: Status
    detail: str
    state: State | None = None  # the last that we read
    roubles: float | None = None
    is_list_price: bool = False


def routes_to_try(settings: CascadeParameters, secret: ProvidersSecret) -> list[Route]:
    """A built-in route that is neither in use nor has credentials is nothing to this stack."""
    registry, wanted = settings.registry, {*settings.routes_in_use, *settings.gateways}
    return [
        route for name, route in registry.routes.items() if name in wanted or not empty_fields(name, secret, registry)
    ]


class Trial:
    def __init__(
        self, route: Route, settings: CascadeParameters, secret: ProvidersSecret, operator: Operator, wait_seconds: int
    ) -> None:
        self._route, self._settings, self._operator, self._wait_seconds = route, settings, operator, wait_seconds
        registry = settings.registry
        self._mask = Mask({name: getattr(secret, name, "") for name in registry.secret_fields})
        self._web = WatchedWeb(self._mask)
        self._adapter = registry.connect(self._web, settings, lambda: secret)[route.provider]
        self._poll_seconds = max(POLL_SECONDS, registry.provider_of[route.provider].pace.poll_seconds)
        self._report = Report(State.SENDING)
        self._status_trouble = ""
        self._was_misread = False
        self._last_shown: list[str] = []

    def run(self, phone: str, api_url: str) -> Contact:
        order = self._order(phone, api_url)
        self._send(order)
        if self._report.state is State.REFUSED:
            return self._by_refusal(order)
        return self._by_code(order) if self._route.carries_code else self._by_word(phone)

    def interrupted(self) -> Contact:
        return self._contact("skipped", "was stopped before its end")

    def _order(self, phone: str, api_url: str) -> Order:
        digits, key = min(self._settings.code_digits, self._route.most_digits), str(uuid.uuid4())
        code = code_of(secrets.randbelow(codes_of(digits)), digits) if self._route.carries_code else ""
        self._mask.add("code", code)  # so that only the phone can tell it
        # No request has this id, so the service answers the callback with 404.
        callback_url = f"{api_url}/callback/{key}?key=doctor" if self._route.calls_back else ""
        text = code and self._settings.sms.render(code)
        return Order(key=key, phone=phone, address="", code=code, text=text, callback_url=callback_url)

    def _send(self, order: Order) -> None:
        try:
            sent = self._adapter.send(order, TIMEOUT_SECONDS)
            self._report = sent if isinstance(sent, Report) else Report(State.PENDING, ref=sent)
        except ProviderError as error:
            self._report = Report(State.UNKNOWN if error.may_have_acted else State.REFUSED, error.failure)
        self._show(_in_words(self._report, taken=True))

    def _by_refusal(self, order: Order) -> Contact:
        """One with no cause that we know may be a misreading, such as by a gateway's `refused`."""
        is_unexplained = self._report.failure and self._report.failure.cause is Cause.REFUSED
        if is_unexplained and order.code and self._ask_for_code() == order.code:
            self._was_misread = True
            return self._contact("failed", "the code arrived, but we read that it was refused, and would send another")
        return self._contact("failed", f"was refused: {self._reason}")

    def _by_code(self, order: Order) -> Contact:
        if self._route.has_status and self._report.ref and self._report.state is State.PENDING:
            self._operator.tell(f"Following its status for up to {self._wait_seconds} s.")
        self._follow(order.phone, self._wait_seconds)
        typed = self._ask_for_code()
        if typed != order.code:
            what = "the code that was typed is not the one sent" if typed else "no code arrived"
            return self._contact("failed", f"{what}; {self._reason}" if self._report.failure else what)
        self._follow(order.phone, 0)
        if self._report.state is State.UNKNOWN:
            return self._contact("failed", f"the code arrived, but we can't tell that it was sent: {self._reason}")
        if self._report.state is State.FAILED:
            return self._contact("failed", "the code arrived, but we read that it failed, and would send another")
        if self._report.state is State.PENDING and self._route.has_status:
            trouble = "we found no id to ask about" if self._report.ref is None else self._status_trouble
            return self._contact("warning", f"the code arrived, but {trouble or 'the status never said so'}")
        return self._contact("ok", "the code arrived")

    def _by_word(self, phone: str) -> Contact:
        if self._report.state is State.UNKNOWN:
            return self._contact("failed", f"we can't tell whether it was taken: {self._reason}")
        dial = self._report.dial
        self._operator.tell(f"Ring {dial} from that phone. The call is free." if dial else "Accept the push.")
        self._follow(phone, self._wait_seconds)
        if self._report.state is State.CODE_SENT and (trouble := self._pass_by_providers_code(phone)):
            return self._contact("failed", trouble)
        if self._report.state is State.PASSED:
            return self._contact("ok", "the provider confirmed the number")
        why = self._reason or self._status_trouble or f"nothing happened in {self._wait_seconds} s"
        return self._contact("failed", f"the number was not confirmed: {why}")

    def _pass_by_providers_code(self, phone: str) -> str:
        """What went wrong, if anything."""
        self._operator.tell("The provider has sent an SMS of its own.")
        if not (isinstance(self._adapter, CodeHolder) and self._report.ref and (code := self._ask_for_code())):
            return "no code arrived"
        try:
            verdict = self._adapter.check(self._report.ref, phone, code, TIMEOUT_SECONDS)
        except ProviderError as error:
            self._show(error.failure.reason)
            return f"the provider did not judge the code: {error.failure.reason}"
        self._show(f"the code is {verdict}")
        if verdict is Verdict.WRONG:
            return "the provider says that the code is wrong"
        self._follow(phone, self._wait_seconds, State.CODE_SENT)
        return ""

    def _ask_for_code(self) -> str:
        return "".join(self._operator.ask("The code that arrived, or Enter if none did").split())

    def _follow(self, phone: str, seconds: float, state: State = State.PENDING) -> None:
        """Asks once at least, and then for as long as the message stays in that state."""
        if not (self._route.has_status and self._report.ref and isinstance(self._adapter, Tracker)):
            return
        ask, ends_at = partial(self._adapter.status, self._report.ref, phone), time.monotonic() + seconds
        while self._report.state is state:
            self._poll(ask)
            if self._report.state is not state or time.monotonic() + self._poll_seconds > ends_at:
                return
            time.sleep(self._poll_seconds)

    def _poll(self, ask: Callable[[float], Report]) -> None:
        try:
            news = ask(TIMEOUT_SECONDS)
        except ProviderError as error:
            self._status_trouble = f"its status can't be read: {error.failure.reason}"
            self._show(self._status_trouble)
            return
        price = self._report.price if news.price is None else news.price
        self._report, self._status_trouble = replace(news, ref=self._report.ref, price=price), ""
        self._show(_in_words(news))

    def _show(self, reading: str) -> None:
        """A poll that is just like the last one is left out."""
        lines = [*self._web.take_lines(), f"Read as: {self._mask(reading)}"]
        if lines != self._last_shown:
            for line in lines[:-1]:
                self._operator.show(line)
            self._operator.tell(lines[-1])
        self._last_shown = lines

    @property
    def _reason(self) -> str:
        return self._report.failure.reason if self._report.failure else ""

    def _contact(self, status: Status, detail: str) -> Contact:
        name, report = self._route.provider, self._report
        price = 0 if report.state is State.REFUSED and not self._was_misread else report.price
        listed = self._settings.prices.get(name) if price is None else None
        return Contact(
            route=name,
            status=status,
            detail=detail,
            state=report.state,
            roubles=listed if price is None else price,
            is_list_price=listed is not None,
        )


def _in_words(report: Report, *, taken: bool = False) -> str:
    parts = [
        "accepted" if taken and report.state is State.PENDING else str(report.state),
        report.failure.reason if report.failure else "",
        f"id {report.ref}" if report.ref else "",
        "" if report.price is None else f"{report.price:.2f} RUB",
    ]
    return "; ".join(filter(None, parts))
