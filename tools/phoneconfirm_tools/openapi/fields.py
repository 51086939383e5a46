"""What the types can't say of each field. A field that is missing here stops the file from being written."""

from typing import Any

from phoneconfirm.api.bodies import CheckCodeBody, ConfirmBody, RedeemBody, VerifyBody
from phoneconfirm.rules.answers import DeliveryFailed, ManyRequests, Ok, Proof, Started, Status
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
_CODE_INPUT = _field("`4_digit_code`: ask the user for the code. `no_code`: there is nothing to type.")

FIELDS: dict[type, dict[str, Json]] = {
    ConfirmBody: {
        "phone": _field(f"A Russian mobile number: 11 digits starting 79, +79 or 89. {_MARKS}", pattern=PHONE_PATTERN),
        "request_id": _field("Moves this request to its next channel. Absent, null or empty starts a new request."),
        "resume": _field(
            "For an app that has lost an answer or was restarted. If the request, or with no id this account's newest "
            "for the number, is confirmed or can still succeed, the answer is `ok` and nothing is sent."
        ),
    },
    VerifyBody: {"request_id": _GIVEN_ID},
    CheckCodeBody: {
        "request_id": _GIVEN_ID,
        "code": _field(f"Four digits; leading zeros count. {_MARKS}", pattern=CODE_PATTERN),
    },
    RedeemBody: {
        "request_id": _GIVEN_ID,
        "idempotency_key": _field("A retry with the same key gets the first answer again."),
        "account": _field(
            "The signed-in account. Any other's request is `request_id_not_found`, and stays unredeemed."
        ),
    },
    Started: {
        "request_id": _field("Names the request in every later call.", format="uuid"),
        "type": _field("The channel that is now open."),
        "code_input_required": _CODE_INPUT,
        "ttl": _field("Seconds left of the request's life.", minimum=1),
        "timeout": _field("Seconds to wait before asking for another channel while this one is open.", minimum=1),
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
    },
    ManyRequests: {"timeout": _field("Seconds to wait before calling again.", minimum=1)},
    DeliveryFailed: {"request_id": _field("For the user to give to support.", format="uuid")},
}

# The answers leave these out when they are false.
OPTIONAL = {(Proof, "test")}
