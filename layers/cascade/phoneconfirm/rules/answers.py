"""What a call can be answered. Field names are the API's own, and one whose default is None is left out."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Literal

from phoneconfirm.rules.request import Channel

CodeInput = Literal["4_digit_code", "no_code", "5_digit_code", "6_digit_code", "7_digit_code", "8_digit_code"]


class Error(StrEnum):
    """The errors that carry nothing but their name."""

    NOT_FOUND = "request_id_not_found"
    EXPIRED = "request_id_expired"
    VERIFY_EXPIRED = "verify_expired"
    MAX_ATTEMPTS = "max_attempts_check_code"
    CHECK_FAILED = "check_code_failed"
    NOT_CONFIRMED = "not_confirmed"
    ALREADY_REDEEMED = "already_redeemed"


@dataclass(frozen=True)
class Started:
    request_id: str
    type: Channel
    code_input_required: CodeInput
    ttl: int
    timeout: int
    dial: str | None = None


@dataclass(frozen=True, kw_only=True)
class StartedInFull(Started):
    """For an app that sends `accepts`."""

    next: Channel | None
    # For one that accepts `details`
    status: Literal["sent", "resumed", "confirmed"] | None = None
    wait: int | None = None
    step: int | None = None


@dataclass(frozen=True)
class Status:
    status: Literal["confirmed", "unconfirmed"]
    code_input_required: CodeInput
    error_attempts: int
    max_attempts: int
    ttl: int


@dataclass(frozen=True)
class Ok:
    pass


@dataclass(frozen=True)
class Proof:
    phone: str
    account: str | None
    channel: str
    confirmed_at: str
    test: bool
    purpose: str | None = None


@dataclass(frozen=True)
class ManyRequests:
    timeout: int


@dataclass(frozen=True)
class CaptchaRequired:
    site_key: str


@dataclass(frozen=True, kw_only=True)
class CaptchaRequiredInFull(CaptchaRequired):
    """For an app that accepts `details`."""

    next: Channel | None  # what it would get if it did not accept a captcha


@dataclass(frozen=True)
class DeliveryFailed:
    request_id: str


@dataclass(frozen=True, kw_only=True)
class DeliveryFailedInFull(DeliveryFailed):
    """For an app that sends `accepts`."""

    reason: Literal["limit", "undelivered"]
    timeout: int | None = None
    # For one that accepts `details`
    code_input_required: CodeInput | None = None
    code_ttl: int | None = None


@dataclass(frozen=True)
class Unfit:
    """A field is well formed, but not for this request."""

    message: str


@dataclass(frozen=True)
class CeilingReached:
    pass


ConfirmAnswer = Started | ManyRequests | CaptchaRequired | DeliveryFailed | CeilingReached | Error
Answer = ConfirmAnswer | Status | Ok | Proof | Unfit


def given(answer: Started | Status | Ok | Proof | DeliveryFailed) -> dict[str, object]:
    values = vars(answer)
    return {each.name: values[each.name] for each in fields(answer) if not values[each.name] is each.default is None}
