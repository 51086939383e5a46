"""The reason that an operator gives for stepping in."""

from phoneconfirm.rules.mentions import without_numbers
from phoneconfirm.support.refusals import Refused, Why

# It is stored in the request or the ledger, and DynamoDB charges for each kilobyte of every write.
MAX_LENGTH = 200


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
