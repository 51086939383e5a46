"""Why a message failed. Code goes by these, never by a failure's wording. They are stored, so none is ever renamed."""

from enum import StrEnum


class Cause(StrEnum):
    # Our side: the settings, the secret, or our contract with the provider
    NO_CREDENTIALS = "no-credentials"  # the secret lacks them, so the provider was not called
    CREDENTIALS = "credentials"  # the provider rejected them
    NO_FUNDS = "no-funds"
    OUR_ADDRESS = "our-address"  # our IP address is blocked, or not on an allow-list
    CONTRACT = "contract"  # its settings, its limits or its state forbid the message
    SENDER = "sender"  # our sender name or sign
    TEXT = "text"
    BAD_REQUEST = "bad-request"
    WRONG_URL = "wrong-url"
    INTERRUPTED = "interrupted"  # the function stopped before the provider answered

    # The user's side
    BAD_NUMBER = "bad-number"
    UNREACHABLE = "unreachable"
    BARRED = "barred"  # the number is on a stop list, or can't take such messages
    HANDSET = "handset"  # off, busy or faulty
    SIM_REPLACED = "sim-replaced"
    NUMBER_LIMIT = "number-limit"  # the provider's own limit for one number
    USER_ADDRESS = "user-address"  # the user's IP address is distrusted, as a VPN's often is
    NOT_DELIVERED = "not-delivered"
    DECLINED = "declined"  # the push was declined, or did not arrive
    CODE_UNUSED = "code-unused"  # the provider's own SMS came to nothing
    NO_CALL = "no-call"  # the user did not ring, or rang from another or a hidden number

    # The provider's side
    FILTERED = "filtered"  # as spam, a flood or fraud
    REFUSED = "refused"  # for no reason that we know
    OVERLOADED = "overloaded"  # it is getting too many requests from us
    PROVIDER_FAULT = "provider-fault"
    NO_CONNECTION = "no-connection"
    NO_ANSWER = "no-answer"
    UNREADABLE = "unreadable"
    UNKNOWN_MESSAGE = "unknown-message"
