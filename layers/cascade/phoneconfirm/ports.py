"""What the use cases need from the world, named by role."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, TypeVar, runtime_checkable

from phoneconfirm.keyring import Keyring
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.limits import Ledger, Quota
from phoneconfirm.rules.request import Blame, Confirmation, Failure, Report, Request, Verdict

if TYPE_CHECKING:  # the app's methods start sooner without these
    from phoneconfirm.rules.audit import Entry
    from phoneconfirm.rules.blocks import BlockList
    from phoneconfirm.rules.guard import AddressScore, Alert
    from phoneconfirm.rules.outcomes import Tally
    from phoneconfirm.rules.routing import Standing
    from phoneconfirm.rules.sessions import Session
    from phoneconfirm.rules.watch import Watch

Record = TypeVar(
    "Record", Request, Ledger, "Tally", "Watch", "Standing", "BlockList", "Session", "Alert", "AddressScore"
)


class Unavailable(Exception):
    """Something that the service depends on is out of reach. The message names it, and is safe to show."""

    @property
    def for_apps(self) -> str:
        return str(self)


class IndexNotReady(Unavailable):
    """CloudFormation ends an update without waiting for a new index to be built."""


class ProviderError(Exception):
    """A provider did not do what it was asked. `reason` is in our own words, and safe to log."""

    def __init__(self, blame: Blame, reason: str, *, may_have_acted: bool = False, cause: Cause | None = None) -> None:
        super().__init__(reason)
        self.failure = Failure(blame, reason, cause)
        self.may_have_acted = may_have_acted


class Store(Protocol[Record]):
    def get(self, record_id: str) -> Record | None:
        """The newest version, however old the record is."""

    def save(self, record: Record) -> Record | None:
        """Stores a record over the version before it. If another writer came first, returns what is stored instead."""


class RequestIndex(Protocol):
    """Finds the ids of requests, newest first."""

    def for_number(self, number_key: str) -> list[str]: ...

    def stranded(self, most: int) -> list[str]: ...


class AccountIndex(Protocol):
    def named_by(self, number_key: str) -> list[str]:
        """The ids of the requests that have this `account_number_key`."""

    def counted(self, quota: Quota) -> int:
        """How much of an account's quota is used."""


class AuditTrail(Protocol):
    """It can be added to and read, and nothing else."""

    def add(self, entry: "Entry") -> None: ...

    def newest(
        self, most: int, *, subject: str | None = None, before: float | None = None, since: float = 0
    ) -> list["Entry"]: ...

    def began_at(self) -> float | None:
        """No entry is older. None while there is none."""


class Counters(Protocol):
    """Counts against quotas. `ticket` names the unit, so that a repeated write counts once.

    A store that can take several at one stroke also has `take_all(quotas, ticket)`, which takes all or none, and gives
    the first that is used up.
    """

    def take(self, quota: Quota, ticket: str) -> bool: ...

    def give_back(self, quota: Quota, ticket: str) -> None: ...


class Tallies(Store["Tally"], Protocol):
    def between(self, start: int, end: int) -> Iterable["Tally"]:
        """Those whose hour begins at `start` or later, and before `end`, in any order."""


class FigureStorage(Protocol):
    """What has come of requests, which outlives them."""

    def tallies(self) -> Tallies: ...

    def watches(self) -> Store["Watch"]: ...

    def standings(self) -> Store["Standing"]: ...

    def alerts(self) -> Store["Alert"]: ...

    def scores(self) -> Store["AddressScore"]: ...


class Storage(FigureStorage, Protocol):
    """One stack's database, whichever kind it is."""

    def requests(self) -> Store[Request]: ...

    def ledgers(self) -> Store[Ledger]: ...

    def counters(self) -> Counters: ...

    def index(self) -> RequestIndex: ...

    def accounts(self) -> AccountIndex: ...

    def blocks(self) -> Store["BlockList"]: ...

    def sessions(self) -> Store["Session"]: ...


class Timer(Protocol):
    def start(self, name: str, request_id: str, step: int, wait_seconds: int) -> None:
        """Has the send woken after the wait, and again for as long as it asks. A repeated name is harmless."""


class Vault(Protocol):
    def keyring(self, *, fresh: bool = False) -> Keyring: ...

    def test_code(self, phone: str, now: float) -> str | None:
        """The fixed code of a number that is listed for tests at this time."""


class Clock(Protocol):
    def time(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


@dataclass(frozen=True, kw_only=True)
class Order:
    """One message to send. A push takes the callback address; the others take the code or the text."""

    key: str  # a UUID, the same in each try of this message
    phone: str = field(repr=False)
    address: str = field(repr=False)
    code: str = field(default="", repr=False)
    text: str = field(default="", repr=False)
    callback_url: str = field(default="", repr=False)


class Sender(Protocol):
    """All that a provider's adapter must be. The protocols below are extras.

    Each method takes `timeout` seconds at most, makes one call, and raises ProviderError when it fails. An adapter sets
    `repeats_safely` if a second `send` with the same key is sure to cause no second message.
    """

    def send(self, order: Order, timeout: float) -> Report | str:
        """What the provider said as it took the message, or only its id for it."""


@runtime_checkable
class Tracker(Protocol):
    def status(self, ref: str, phone: str, timeout: float) -> Report: ...


@runtime_checkable
class Prepaid(Protocol):
    def balance(self, timeout: float) -> float:
        """What we can still spend, in roubles. It sends nothing, so it also tests the credentials."""


@runtime_checkable
class MultiCurrency(Protocol):
    """A provider whose contracts, and so whose balances and prices, need not be in roubles."""

    def funds(self, timeout: float) -> tuple[float, str]:
        """The balance, and its currency's ISO code."""


@runtime_checkable
class CodeHolder(Protocol):
    """A provider that makes a code of its own, and so must judge it."""

    def check(self, ref: str, phone: str, code: str, timeout: float) -> Verdict:
        """PASSED, ACCEPTED or WRONG."""


@dataclass(frozen=True)
class Identity:
    account: str | None
    expires_at: float | None
    # Only a token that the operator's backend signed can give these three.
    purpose: str | None = None
    phone: str | None = field(default=None, repr=False)
    ip: str | None = None
    trusted: bool = False


class Authenticator(Protocol):
    def identify(self, token: str) -> Identity | None:
        """Whose token this is, or None when it is rejected. Raises Unavailable when there is no telling."""


class CaptchaChecker(Protocol):
    def passes(self, token: str, address: str) -> bool | None:
        """None when the checker gives no verdict."""


class Announcer(Protocol):
    def announce(self, request: Request, confirmation: Confirmation) -> None:
        """Tells the operator's backend, or raises Unavailable."""


class UserError(Exception):
    """Something that the person at a command or a page can mend. The message says what, and needs no traceback."""
