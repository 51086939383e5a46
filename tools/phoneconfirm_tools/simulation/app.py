"""An app written from the specification alone: it uses no option of this service, and no field that we added."""

from typing import Protocol

from phoneconfirm.rules.answers import DeliveryFailed, Error, ManyRequests, Started, Status
from phoneconfirm.usecases.check_code import check_code
from phoneconfirm.usecases.confirm import Caller, confirm
from phoneconfirm.usecases.context import Context
from phoneconfirm.usecases.results import verify
from phoneconfirm_tools.simulation.crowd import Visitor

POLL_SECONDS = 2
GIVES_UP_ON_AN_ANSWER_SECONDS = 10
START_OVER_SECONDS = 5


class User(Protocol):
    def sees_a_new_channel(self, resend_seconds: int) -> None: ...

    def starts_over(self) -> bool: ...


class App:
    def __init__(self, service: Context, visitor: Visitor, user: User) -> None:
        self._service, self._clock, self._visitor, self._user = service, service.clock, visitor, user
        self._caller = Caller(owner=f"account:{visitor.serial}", address=visitor.address, callback_base="")
        self._request_id: str | None = None
        self._opened_at = self._clock.time()
        self._closes_at = self._opened_at + visitor.stays_seconds
        self._may_confirm_at = self._opened_at
        self._is_confirming = False
        self.asks_for_code = False
        self.last_ok_at = self._opened_at
        self.confirmed_after: float | None = None
        self.met_the_ceiling = False

    @property
    def is_open(self) -> bool:
        return self.confirmed_after is None and self._clock.time() <= self._closes_at

    def run(self) -> None:
        if self._visitor.first_answer_lost:
            confirm(self._service, self._caller, self._visitor.phone, None)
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
        answer = confirm(self._service, self._caller, self._visitor.phone, self._request_id)
        self._is_confirming, now = False, self._clock.time()
        match answer:
            case Started():
                self._request_id, self.last_ok_at = answer.request_id, now
                self.asks_for_code = answer.code_input_required == "4_digit_code"
                self._user.sees_a_new_channel(answer.timeout)
            case ManyRequests():
                self._may_confirm_at = now + answer.timeout
            case DeliveryFailed() if not self._user.starts_over():
                self._closes_at = self._opened_at
            case DeliveryFailed():
                self._request_id, self.asks_for_code, self._may_confirm_at = None, False, now + START_OVER_SECONDS
            case Error():
                self._request_id, self.asks_for_code = None, False
            case _:
                self.met_the_ceiling = True

    def submit(self, code: str) -> bool:
        """Whether the code was judged."""
        if not (self._request_id and self.is_open):
            return False
        if isinstance(check_code(self._service, self._caller.owner, self._request_id, code), Error):
            self.confirm()
            return False
        self._verify()
        return True

    def _verify(self) -> None:
        if not (self._request_id and self.is_open):
            return
        answer = verify(self._service.requests, self._clock, self._caller.owner, self._request_id)
        if not isinstance(answer, Status):
            self.confirm()
        elif answer.status == "confirmed":
            self.confirmed_after = self._clock.time() - self._opened_at
        else:
            self.asks_for_code = answer.code_input_required == "4_digit_code"
