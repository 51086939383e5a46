"""What the types can't say of each field. A field that is missing here stops the file from being written."""

from typing import Any

from phoneconfirm.api.bodies import CheckCodeBody, ConfirmBody, RedeemBody, VerifyBody
from phoneconfirm.rules.answers import (
    CaptchaRequired,
    CaptchaRequiredInFull,
    DeliveryFailed,
    DeliveryFailedInFull,
    ManyRequests,
    Ok,
    Proof,
    Started,
    StartedInFull,
    Status,
)
from phoneconfirm.rules.request import MAX_ATTEMPTS, Channel
from phoneconfirm_tools.openapi.spellings import CODE_PATTERN, PHONE_PATTERN

Json = dict[str, Any]


def _field(description: str, **constraints: object) -> Json:
    return {"description": description, **constraints}


_MARKS = (
    "White space, dashes, dots, slashes, brackets and invisible marks are dropped, and digits may be of any script; "
    "the pattern lists those up to U+FFFF."
)
_GIVEN_ID = _field("The id from `confirm`. Any other string or integer gets `request_id_not_found`.")
_CODE_INPUT = _field(
    "`4_digit_code`: ask the user for the code, which only `CodeDigits` makes longer. `no_code`: nothing to type."
)

FIELDS: dict[type, dict[str, Json]] = {
    ConfirmBody: {
        "phone": _field(f"A Russian mobile number: 11 digits starting 79, +79 or 89. {_MARKS}", pattern=PHONE_PATTERN),
        "request_id": _field("Moves this request to its next channel. Absent, null or empty starts a new request."),
        "resume": _field(
            "For an app that has lost an answer or was restarted. If the request, or with no id this account's newest "
            "for the number, is confirmed or can still succeed, the answer is `ok` and nothing is sent."
        ),
        "captcha": _field("The token of a solved captcha, after `captcha_required`. Ignored unless one is needed."),
        "accepts": _field(
            "A list of the further things that the app can do: `dial-in`, `captcha`, `details`. Other words and "
            "other types are ignored. With any list, the answer has `next` or `reason`."
        ),
    },
    VerifyBody: {"request_id": _GIVEN_ID},
    CheckCodeBody: {
        "request_id": _GIVEN_ID,
        "code": _field(
            f"Four digits, or as many as `code_input_required` says; leading zeros count. {_MARKS}",
            pattern=CODE_PATTERN,
        ),
    },
    RedeemBody: {
        "request_id": _GIVEN_ID,
        "idempotency_key": _field("A retry with the same key gets the first answer again."),
        "account": _field(
            "The signed-in account. Any other's request is `request_id_not_found`, and stays unredeemed."
        ),
        "purpose": _field("The request's purpose, or none for one that has none. Ignored while `Purposes` is empty."),
    },
    StartedInFull: {
        "request_id": _field("Names the request in every later call.", format="uuid"),
        "type": _field("The channel that is now open."),
        "code_input_required": _CODE_INPUT,
        "ttl": _field("Seconds left of the request's life.", minimum=1),
        "timeout": _field("Seconds to wait before asking for another channel while this one is open.", minimum=1),
        "dial": _field("For `dial-in`: the number that the user must ring."),
        "next": _field("With `accepts`: the channel that asking again would start, or null when only support is left."),
        "status": _field("With `details`: whether this call sent something, found it sent, or found it confirmed."),
        "wait": _field("With `details`: seconds left of the wait for another channel."),
        "step": _field("With `details`: a number that differs for each of the request's sends."),
    },
    Status: {
        "status": _field("Whether the user has proved that they hold the number."),
        "code_input_required": _CODE_INPUT,
        "error_attempts": _field(
            "Wrong codes on this channel. A rise since the previous answer means that the last code was wrong.",
            minimum=0,
            maximum=MAX_ATTEMPTS,
        ),
        "max_attempts": _field("How many codes are judged on one channel.", minimum=1),
        "ttl": _field("Seconds left of the channel's window; once confirmed, of the request's life.", minimum=1),
    },
    Ok: {},
    Proof: {
        "phone": _field("The confirmed number, in E.164 form.", pattern=r"^\+79[0-9]{9}$"),
        "account": _field("The account that confirmed it; null where the Auth API names no account."),
        "channel": _field("What confirmed it.", enum=[*map(str, Channel), "support"]),
        "confirmed_at": _field("When, in UTC.", format="date-time"),
        "test": _field("Present only for a test number, which proves nothing about a real phone.", const=True),
        "purpose": _field("Present only for a request that has one."),
    },
    ManyRequests: {"timeout": _field("Seconds to wait before calling again.", minimum=1)},
    CaptchaRequiredInFull: {
        "site_key": _field("For SmartCaptcha's widget."),
        "next": _field("With `details`: the channel that a call which accepts no captcha would start, or null."),
    },
    DeliveryFailedInFull: {
        "request_id": _field("For the user to give to support.", format="uuid"),
        "reason": _field("With `accepts`: whether a limit holds the number back, or nothing could be delivered."),
        "timeout": _field("For a limit: seconds until the number can be sent to again."),
        "code_input_required": _field("With `details`: whether a code that is still on its way would work."),
        "code_ttl": _field("With `details`: for how many seconds it would."),
    },
}

# An answer is described with all the fields that some app can get.
IN_FULL: dict[type, type] = {
    Started: StartedInFull,
    CaptchaRequired: CaptchaRequiredInFull,
    DeliveryFailed: DeliveryFailedInFull,
}

# The answers leave these out when they have nothing to say, as they do each field whose default is None.
OPTIONAL = {(Proof, "test"), (Started, "next"), (DeliveryFailed, "reason")}
