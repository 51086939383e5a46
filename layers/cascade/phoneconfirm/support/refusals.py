"""Why support's step was not taken. None quotes what was typed, which may be a number."""

from enum import Enum

from phoneconfirm.ports import UserError

_KEPT = "Requests are kept for {retention} past their end"


class Why(Enum):
    """Each value is the commands' message. The web desk has its own, under the same name."""

    NOT_A_NUMBER = (
        "Give a Russian mobile number (10 digits from the 9, after any +7 or 8), "
        "a request's reference (8 digits), or its whole id (a UUID)"
    )
    MISTYPED_REFERENCE = "The reference is mistyped: its last digit does not fit the rest. Have it read out again"
    MISTYPED_ID = "The id is mistyped: a request's whole id has 32 characters, each 0 to 9 or a to f"
    NOT_STRANDED = "No request in the queue has this reference. Give the number with it, to find any other"
    NO_SUCH_REFERENCE = f"This number has no request with this reference. {_KEPT}"
    ADD_THE_NUMBER = "The reference may fit more than one request. Give the number with it"
    SEVERAL_REQUESTS = "This fits more than one request. Find the caller's with `phoneconfirm support show NUMBER`"
    NOT_AN_ACCOUNT = "Give the account's id, as the Auth API names it, in {most} characters at most"
    NOT_A_NETWORK = "Give an IP address, or a network such as 203.0.113.0/24"
    WIDE_NETWORK = "That network is too wide to block: /{widest} is the widest"
    NO_SUCH_ID = f"There is no request with this id. It may be mistyped. {_KEPT}"
    NO_REQUEST = f"There is no request for this number. {_KEPT}"
    SEVERAL_ACCOUNTS = (
        "More than one account has asked to confirm this number. "
        "Find the caller's own request with `phoneconfirm support show`, and confirm it by its id"
    )
    TOO_MANY_REQUESTS = "This number has too many requests to tell which is meant. Give the reference with it"
    CONFIRM_THE_NEWER = (
        "The request is already confirmed, and its account has since made another: {request_id}. Confirm that one"
    )
    SUPPORT_MAY_NOT = "Support can't confirm this request: SupportConfirms is false for it, or its purpose was removed"
    ALREADY_CONFIRMED = "The request is already {summary}. Nothing was changed"
    NOTHING_TO_UNBLOCK = "This number is not blocked and has used none of its allowance, so there is nothing to unblock"
    ACCOUNT_NOT_BLOCKED = "This account is not blocked, so there is nothing to unblock"
    NO_SUCH_BLOCK = "No such block is in force"
    TOO_MANY_UNBLOCKS = (
        "This number has been unblocked {most} times in {retention}, which is the most. "
        "The caller can wait, or have their request confirmed where that is allowed"
    )
    TOO_MANY_BLOCKS = "{most} blocks are in force, which is the most. Lift one, or let one run out"
    ERASING_UNFINISHED = "Time ran out after {count} requests, and more are left. Erase the number again"
    INDEX_NOT_READY = (
        "Nothing was erased: the table's index by-account is still being built after an update, or is missing. "
        "Erase the number again once DynamoDB shows that index as active"
    )
    NO_REASON = "--reason must say why, such as the ticket's number and how the caller was checked"
    LONG_REASON = "--reason has {length} characters, and {most} is the most"
    MASKED_REASON = "Part of --reason looks like a mobile number, so it is stored for good as: {reason}"
    BROKEN_REASON = "--reason is not valid text: check that your terminal uses UTF-8"
    OLD_STACK = "The stack runs an earlier release, which has no blocks, erasing or audit trail. Deploy this one first"


class Refused(UserError):
    def __init__(self, why: Why, **details: object) -> None:
        super().__init__(why.value.format(**details))
        self.why, self.details = why, details
