"""The reason that an operator gives for stepping in."""

from phoneconfirm.rules.mentions import numbers_in, without_numbers
from phoneconfirm.support.refusals import Refused, Why

# It is stored in the request or the ledger, and DynamoDB charges for each kilobyte of every write.
MAX_LENGTH = 200


def will_be_masked(text: str) -> bool:
    """A ticket's own number can look like a mobile one, and whoever wrote it should be told."""
    return bool(numbers_in(text))


def parse_reason(text: str) -> str:
    """Any mobile number is masked, since the audit trail can't be erased from."""
    reason = " ".join(text.split())
    if not any(char.isalnum() for char in reason):
        raise Refused(Why.NO_REASON)
    if len(reason) > MAX_LENGTH:
        raise Refused(Why.LONG_REASON, length=len(reason), most=MAX_LENGTH)
    try:
        reason.encode()
    except UnicodeEncodeError:
        raise Refused(Why.BROKEN_REASON) from None
    return without_numbers(reason)
