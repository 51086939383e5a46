"""Why support's step was not taken. None quotes what was typed, which may be a number."""

from enum import Enum

from phoneconfirm.ports import UserError

_KEPT = "Requests are kept for {retention} past their end"


class Why(Enum):
    """Each value is the commands' message. The web desk has its own, under the same name."""

    NOT_A_NUMBER = (
        "Give a Russian mobile number (10 digits from the 9, after any +7 or 8) or a request's whole id (a UUID)"
    )
    NOT_AN_ACCOUNT = "Give the account's id, as the Auth API names it, in {most} characters at most"
    NO_SUCH_ID = f"There is no request with this id. {_KEPT}"
    NO_REQUEST = f"There is no request for this number. {_KEPT}"
    SEVERAL_ACCOUNTS = (
        "More than one account has asked to confirm this number. "
        "Find the caller's own request with `phoneconfirm support show`, and confirm it by its id"
    )
    ALREADY_CONFIRMED = "The request is already {summary}. Nothing was changed"
    NOTHING_TO_UNBLOCK = "This number is not blocked and has used none of its allowance, so there is nothing to unblock"
    ACCOUNT_NOT_BLOCKED = "This account is not blocked, so there is nothing to unblock"
    TOO_MANY_UNBLOCKS = (
        "This number has been unblocked {most} times in {retention}, which is the most. "
        "If the caller does hold it, confirm their request instead"
    )
    TOO_MANY_BLOCKS = "{most} numbers and accounts are blocked, which is the most. Lift a block, or let one run out"
    NO_REASON = "--reason must say why, such as the ticket's number and how the caller was checked"
    LONG_REASON = "--reason has {length} characters, and {most} is the most"
    BROKEN_REASON = "--reason is not valid text: check that your terminal uses UTF-8"
    OLD_STACK = "The stack runs an earlier release, which has no blocks, erasing or audit trail. Deploy this one first"


class Refused(UserError):
    def __init__(self, why: Why, **details: object) -> None:
        super().__init__(why.value.format(**details))
        self.why, self.details = why, details
