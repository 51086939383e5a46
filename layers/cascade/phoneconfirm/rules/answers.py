"""What a call can be answered. Field names are the API's own."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from phoneconfirm.rules.request import Channel

CodeInput = Literal["4_digit_code", "no_code"]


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


@dataclass(frozen=True)
class ManyRequests:
    timeout: int


@dataclass(frozen=True)
class DeliveryFailed:
    request_id: str


@dataclass(frozen=True)
class CeilingReached:
    pass


ConfirmAnswer = Started | ManyRequests | DeliveryFailed | CeilingReached | Error
Answer = ConfirmAnswer | Status | Ok | Proof
