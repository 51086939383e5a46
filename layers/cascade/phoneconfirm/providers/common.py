"""What every adapter does alike: it needs credentials, makes one call, and puts what went wrong in our own words."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

from phoneconfirm.ports import ProviderError
from phoneconfirm.providers.description import SecretField
from phoneconfirm.providers.replies import Fields, read_amount, read_fields, read_integer, read_text
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Failure, Report, State
from phoneconfirm.web import Reply, Web, WebError

SecretSource = Callable[[], object]  # gives the providers secret, with an attribute for each field that is set

# Without a lifetime, a phone that was switched off gets a long-dead code up to a day later.
SMS_LIFETIME_HOURS = 1

NUMERIC_ID = re.compile(r"[1-9][0-9]{0,17}")
TEXT_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,39}")

# A failure by its blame. Each takes the reason and the cause.
ours = partial(Failure, Blame.ACCOUNT)
of_number = partial(Failure, Blame.NUMBER)
temporary = partial(Failure, Blame.TEMPORARY)

BAD_CREDENTIALS = ours("our credentials were rejected", Cause.CREDENTIALS)
BAD_NUMBER = of_number("the number was rejected", Cause.BAD_NUMBER)
BAD_REQUEST = ours("our request was rejected as malformed", Cause.BAD_REQUEST)
BAD_TEXT = ours("our text was rejected", Cause.TEXT)
EXPIRED = of_number("the SMS expired before it could be delivered", Cause.NOT_DELIVERED)
NO_FUNDS = ours("we have no funds with the provider", Cause.NO_FUNDS)
NO_SUCH_METHOD = ours("the provider has no such method; its address may be set wrongly", Cause.WRONG_URL)
NOT_DELIVERED = of_number("the SMS was not delivered", Cause.NOT_DELIVERED)
PROVIDER_FAULT = temporary("the provider had a fault", Cause.PROVIDER_FAULT)
TOO_MANY_FOR_NUMBER = temporary("the number has had too many messages", Cause.NUMBER_LIMIT)
TOO_MANY_REQUESTS = temporary("the provider is getting too many requests from us", Cause.OVERLOADED)
UNKNOWN_MESSAGE = temporary("the provider does not know this message", Cause.UNKNOWN_MESSAGE)

_TURNED_AWAY = {
    **dict.fromkeys((301, 308), ours("the provider has moved; its address must be set anew", Cause.WRONG_URL)),
    401: BAD_CREDENTIALS,
    402: NO_FUNDS,
    403: ours("we were denied access", Cause.OUR_ADDRESS),
    **dict.fromkeys((404, 405, 410), NO_SUCH_METHOD),
    429: TOO_MANY_REQUESTS,
}


class Adapter:
    """Safe to call from many threads, so it keeps nothing from one call to the next."""

    repeats_safely = False

    def __init__(self, web: Web, base_url: str, secret: SecretSource) -> None:
        self._web = web
        self._base_url = base_url
        self._secret = secret

    def _credential(self, field: SecretField) -> str:
        value: str = getattr(self._secret(), field.name, "")
        if field.required:
            require(**{field.name: value})
        return value


def taken(ref: str | None, *, price: float | None = None, failure: Failure | None = None) -> Report:
    """The provider has the message. With a failure, it went out and has already failed."""
    return Report(State.FAILED if failure else State.PENDING, failure, ref, price)


def refusal(failure: Failure) -> ProviderError:
    """The provider certainly did nothing."""
    return ProviderError(failure.blame, failure.reason, cause=failure.cause)


def doubt(reason: str, cause: Cause | None = Cause.UNREADABLE) -> ProviderError:
    """The provider may have done as it was asked."""
    return ProviderError(Blame.TEMPORARY, reason, may_have_acted=True, cause=cause)


def require(**secret_fields: str) -> None:
    if empty := [name for name, value in secret_fields.items() if not value]:
        raise refusal(ours(f"the secret has no {', '.join(empty)}", Cause.NO_CREDENTIALS))


def reach(call: Callable[[], Reply]) -> Reply:
    try:
        return call()
    except WebError as error:
        if error.sent:
            raise doubt(str(error), Cause.NO_ANSWER) from None
        raise refusal(temporary(str(error), Cause.NO_CONNECTION)) from None


def ask(post: Callable[[], Reply]) -> tuple[int, Fields]:
    """The reply's HTTP status and fields. After a server error no body is believed."""
    if (reply := reach(post)).status >= 500:
        raise unexplained(reply.status)
    return reply.status, read_fields(reply.json())


def unexplained(http_status: int) -> ProviderError:
    """The error for a reply that is neither a success nor a refusal in the provider's own terms."""
    if http_status >= 500:
        return doubt(f"{PROVIDER_FAULT.reason} (HTTP {http_status})", Cause.PROVIDER_FAULT)
    return turned_away(http_status) or doubt(f"the reply could not be read (HTTP {http_status})")


def turned_away(http_status: int) -> ProviderError | None:
    """The refusal that a status is, whatever the body. A time-out (408) or a conflict (409) can follow a send."""
    if http_status in _TURNED_AWAY:
        return refusal(_TURNED_AWAY[http_status])
    if 400 <= http_status < 500 and http_status not in (408, 409):
        return refusal(ours(f"our request was turned away (HTTP {http_status})", Cause.REFUSED))
    return None


def ref_from(value: object, form: re.Pattern[str]) -> str:
    if form.fullmatch(ref := read_text(value)):
        return ref
    raise doubt("the reply gave no id for the message")


def balance_from(value: object) -> float:
    if (balance := read_amount(value)) is None:
        raise doubt("the reply gave no balance")
    return balance


def price_from(value: object, *, settled: bool = False) -> float | None:
    """Until a message has been delivered or has failed, a cost of zero only says that it is not charged yet."""
    price = read_amount(value)
    return price if price is not None and (price > 0 or (price == 0 and settled)) else None


def report_on(
    status: int | None, delivered: Collection[int], failed: Mapping[int, Failure], cost: object = None
) -> Report:
    """A status that we don't know is pending: the window's end settles it."""
    failure = None if status is None else failed.get(status)
    state = State.FAILED if failure else State.DELIVERED if status in delivered else State.PENDING
    return Report(state, failure, price=price_from(cost, settled=state is not State.PENDING))


@dataclass(frozen=True)
class ErrorCodes:
    """A provider's numbered errors."""

    meanings: Mapping[int, Failure]

    def error(self, value: object, http_status: int = 200) -> ProviderError:
        error = self._by_code(value)
        return (error.may_have_acted and turned_away(http_status)) or error

    def _by_code(self, value: object) -> ProviderError:
        code = read_integer(value)
        if code is not None and (failure := self.meanings.get(code)):
            reason = f"{failure.reason} (error {code})"
            return (
                doubt(reason, failure.cause) if failure is PROVIDER_FAULT else refusal(replace(failure, reason=reason))
            )
        # Four digits or more could be an echo of the user's code or number.
        quoted = f" (error {code})" if code is not None and len(read_text(value)) < 4 else ""
        return doubt(f"the provider reported an error that we don't know{quoted}")
