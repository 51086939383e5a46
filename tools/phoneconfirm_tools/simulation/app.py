"""An app written from the specification alone, or one that also accepts a captcha and dial-in. And a bot."""

from dataclasses import replace
from typing import Protocol

from phoneconfirm import trace
from phoneconfirm.rules.answers import (
    CaptchaRequired,
    ConfirmAnswer,
    DeliveryFailed,
    Error,
    ManyRequests,
    Started,
    Status,
)
from phoneconfirm.rules.request import Channel
from phoneconfirm.trace import Metric
from phoneconfirm.usecases.callers import Caller
from phoneconfirm.usecases.check_code import check_code
from phoneconfirm.usecases.confirm import confirm
from phoneconfirm.usecases.context import Context
from phoneconfirm.usecases.results import verify
from phoneconfirm.usecases.screening import CAPTCHA
from phoneconfirm_tools.simulation.crowd import Visitor

POLL_SECONDS = 2
GIVES_UP_ON_AN_ANSWER_SECONDS = 10
START_OVER_SECONDS = 5
UNAVAILABLE_SECONDS = 15  # before the person tries a service again that has said it is unavailable


class User(Protocol):
    def sees_a_new_channel(self, resend_seconds: int) -> None: ...

    def starts_over(self) -> bool: ...

    def solve_captcha(self) -> str | None:
        """Takes its time. None if they can't."""


def follow_up(service: Context, visitor: Visitor) -> None:
    """A bot that asks for each next channel as soon as it may."""
    caller = _caller_of(visitor)
    answer = confirm(service, caller, visitor.phone, None)
    request_id = answer.request_id if isinstance(answer, Started) else None
    while request_id and isinstance(answer, Started | ManyRequests):
        service.clock.sleep(answer.timeout)
        answer = confirm(service, caller, visitor.phone, request_id)


def _caller_of(visitor: Visitor) -> Caller:
    accepts = frozenset({CAPTCHA, Channel.DIAL_IN}) if visitor.app_knows_more else None
    return Caller(owner=f"account:{visitor.serial}", address=visitor.address, callback_base="", accepts=accepts)


class App:
    def __init__(self, service: Context, visitor: Visitor, user: User) -> None:
        self._service, self._clock, self._visitor, self._user = service, service.clock, visitor, user
        self._caller = _caller_of(visitor)
        self._request_id: str | None = None
        self._opened_at = self._clock.time()
        self._closes_at = self._opened_at + visitor.stays_seconds
        self._may_confirm_at = self._opened_at
        self._is_confirming = False
        self.asks_for_code = False
        self.last_ok_at = self._opened_at
        self.confirmed_after: float | None = None
        self.met_the_ceiling = False
        self.was_doubted = False
        self.shows_a_number = False
        self._has_failed_captcha = False

    @property
    def is_open(self) -> bool:
        return self.confirmed_after is None and self._clock.time() <= self._closes_at

    def run(self) -> None:
        if self._visitor.first_answer_lost:
            self._call(self._caller)
            self._clock.sleep(self._opened_at + GIVES_UP_ON_AN_ANSWER_SECONDS - self._clock.time())
        while self.is_open:
            if self._request_id:
                self._verify()
            else:
                self.confirm()
            wait = 0 if self._request_id else self._may_confirm_at - self._clock.time()
            self._clock.sleep(wait if wait > 0 else POLL_SECONDS)

    def confirm(self) -> None:
        if self._is_confirming or self._clock.time() < self._may_confirm_at or not self.is_open:
            return
        self._is_confirming = True
        answer = self._call(self._caller)
        if isinstance(answer, CaptchaRequired):
            answer = self._meet_challenge(answer)
        self._is_confirming, now = False, self._clock.time()
        match answer:
            case Started():
                self._request_id, self.last_ok_at = answer.request_id, now
                self.asks_for_code = answer.code_input_required != "no_code"
                self.shows_a_number = answer.dial is not None
                self._user.sees_a_new_channel(answer.timeout)
            case CaptchaRequired():  # they have closed the app meanwhile
                pass
            case ManyRequests() if self._has_failed_captcha and not self._request_id:
                self._closes_at = self._opened_at
            case ManyRequests():
                self._may_confirm_at = now + answer.timeout
            case DeliveryFailed() if not self._user.starts_over():
                self._closes_at = self._opened_at
            case DeliveryFailed():
                self._request_id, self.asks_for_code, self._may_confirm_at = None, False, now + START_OVER_SECONDS
            case Error():
                self._request_id, self.asks_for_code = None, False
            case _:
                self.met_the_ceiling, self._may_confirm_at = True, now + UNAVAILABLE_SECONDS

    def submit(self, code: str) -> bool:
        """Whether the code was judged."""
        if not (self._request_id and self.is_open):
            return False
        if isinstance(check_code(self._service, self._caller.owner, self._request_id, code), Error):
            self.confirm()
            return False
        self._verify()
        return True

    def _call(self, caller: Caller) -> ConfirmAnswer:
        with trace.recording() as call:
            answer = confirm(self._service, caller, self._visitor.phone, self._request_id)
        self.was_doubted |= any(each.metric is Metric.DOUBTED for each in call.measurements)
        return answer

    def _meet_challenge(self, challenge: CaptchaRequired) -> ConfirmAnswer:
        token = self._user.solve_captcha()
        if not self.is_open:
            return challenge
        if token is None:
            self._caller, self._has_failed_captcha = replace(self._caller, accepts=frozenset({Channel.DIAL_IN})), True
        return self._call(replace(self._caller, captcha=token))

    def _verify(self) -> None:
        if not (self._request_id and self.is_open):
            return
        answer = verify(self._service.requests, self._clock, self._caller.owner, self._request_id)
        if not isinstance(answer, Status):
            self.confirm()
        elif answer.status == "confirmed":
            self.confirmed_after = self._clock.time() - self._opened_at
        else:
            self.asks_for_code = answer.code_input_required != "no_code"
