"""Each route, with an example of every answer that it can give and what the caller should do then."""

from collections.abc import Mapping
from dataclasses import dataclass

from phoneconfirm.api.bodies import Body, CheckCodeBody, ConfirmBody, RedeemBody, VerifyBody
from phoneconfirm.api.faults import (
    BadRequest,
    Fault,
    InternalError,
    Invalid,
    NotFound,
    ServiceUnavailable,
    Unauthorized,
)
from phoneconfirm.rules.answers import (
    Answer,
    CaptchaRequired,
    DeliveryFailed,
    Error,
    ManyRequests,
    Ok,
    Proof,
    Started,
    Status,
)
from phoneconfirm.rules.request import MAX_ATTEMPTS, Channel

ID = "5f0c2a7e-91d4-4b68-a3c5-7e2d8b1f6049"
PHONE = "79990001122"


@dataclass(frozen=True, kw_only=True)
class Operation:
    path: str
    summary: str
    description: str
    security: str = "appToken"
    body: type[Body]
    requests: Mapping[str, Mapping[str, str]]
    successes: Mapping[str, tuple[Answer, str]]
    errors: Mapping[Answer, str]

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


_NO_REQUEST: dict[Answer, str] = {
    Error.NOT_FOUND: "This account has no such request. Call `confirm` without an id.",
    Error.EXPIRED: "The request's life is over. Call `confirm` without an id.",
}
_NO_WINDOW: dict[Answer, str] = {Error.VERIFY_EXPIRED: "The channel has ended or failed. Call `confirm` with the id."}

OPERATIONS = (
    Operation(
        path="/2/confirm",
        summary="Start a request, or move it to its next channel",
        description=(
            "Without `request_id`, a new request starts on the first channel whose provider takes the send. With it, "
            "the next channel starts, with a new code and `error_attempts` at 0; if the service has already started "
            "one by itself, the answer names that channel and nothing more is sent. After `ok`, poll `verify`."
        ),
        body=ConfirmBody,
        requests={"new_request": {"phone": PHONE}, "next_channel": {"phone": "+7 (999) 000-11-22", "request_id": ID}},
        successes={
            "push": (Started(ID, Channel.SIM_PUSH, "no_code", 900, 60), "A push is on the user's phone."),
            "call": (Started(ID, Channel.CALL, "4_digit_code", 810, 60), "The user is being called."),
        },
        errors={
            ManyRequests(42): "Too soon, or too many new requests. Wait `timeout` seconds. A live code stays alive.",
            CaptchaRequired("site-key"): "The guard doubts the request. Show a captcha, and call again with `captcha`.",
            DeliveryFailed(ID): "No channel is left, or the number has had its sends for the day. Offer support.",
            **_NO_REQUEST,
            Error.NOT_FOUND: "This account has no such request for this number. Call `confirm` without an id.",
        },
    ),
    Operation(
        path="/2/verify",
        summary="Read a request's status",
        description=(
            "It changes nothing, so it can be polled. Keep each answer and compare it with the next: "
            "`code_input_required` changes when an SMS follows the push, and `error_attempts` rises after a wrong code."
        ),
        body=VerifyBody,
        requests={"poll": {"request_id": ID}},
        successes={
            "waiting": (Status("unconfirmed", "no_code", 0, MAX_ATTEMPTS, 84), "The push is not answered yet."),
            "wrong_code": (Status("unconfirmed", "4_digit_code", 1, MAX_ATTEMPTS, 61), "One code has been wrong."),
            "confirmed": (Status("confirmed", "no_code", 0, MAX_ATTEMPTS, 872), "The number is confirmed."),
        },
        errors=_NO_WINDOW | _NO_REQUEST,
    ),
    Operation(
        path="/2/checkCode",
        summary="Hand in the code that the user typed",
        description=(
            "`ok` means that the code was judged, **not** that it was right: the verdict comes from `verify`. "
            "A code of the wrong length gets 422 and costs no attempt."
        ),
        body=CheckCodeBody,
        requests={"code": {"request_id": ID, "code": "0427"}},
        successes={"judged": (Ok(), "Call `verify` for the verdict.")},
        errors={
            Error.MAX_ATTEMPTS: "The last attempt is used, by this code or before it. Call `confirm` with the id.",
            Error.CHECK_FAILED: "No code is out yet, or its provider can't be asked. Call `confirm` with the id.",
            **_NO_WINDOW,
            **_NO_REQUEST,
        },
    ),
    Operation(
        path="/backend/redeem",
        summary="Get the proof of a confirmation, once",
        description=(
            "For your backend, since an app's word that a number is confirmed proves nothing. It works for 24 hours "
            "from the confirmation. Send the `account` of the user who handed you the id."
        ),
        security="backendKey",
        body=RedeemBody,
        requests={"safe_to_retry": {"request_id": ID, "idempotency_key": "signup-48213"}},
        successes={
            "proof": (Proof(f"+{PHONE}", "48213", "call", "2026-03-02T09:41:07Z", False), "The number is proved.")
        },
        errors={
            Error.NOT_CONFIRMED: "The request is alive, but not confirmed.",
            Error.ALREADY_REDEEMED: "The proof was given before, to a call with another key or none.",
            Error.NOT_FOUND: "No request has this id.",
            Error.EXPIRED: "The request ended unconfirmed, or was confirmed over 24 hours ago.",
        },
    ),
)

# Any route can give these.
FAULTS: Mapping[Fault, str] = {
    BadRequest("The body must be a JSON object"): (
        "The body is not a JSON object, is over 16 KB or nested too deep, or a required field is absent or null."
    ),
    Unauthorized("A valid Bearer token is required"): "The token is absent, rejected, or meant for the other routes.",
    NotFound(): "The path, the version or the HTTP method is not this API's.",
    Invalid("request_id must be a string"): "A field has the wrong type or value.",
    InternalError(): "A bug in the service.",
    ServiceUnavailable("The service is down for maintenance"): (
        "Maintenance, overload, the hourly ceiling on sends, or the database or the Auth API out of reach. Try later."
    ),
}
