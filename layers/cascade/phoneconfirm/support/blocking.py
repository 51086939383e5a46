"""Blocks a number, an account or a network, lifts the block, and lists those in force."""

import math
from collections.abc import Collection, Iterable

from phoneconfirm.ports import Unavailable
from phoneconfirm.rules import blocks, limits
from phoneconfirm.rules.audit import Act, Entry
from phoneconfirm.rules.blocks import MAX_BLOCKS, NETWORK, BlockList
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.support import auditing, cases
from phoneconfirm.support.cases import Block, Blocked, BlockInForce, BlocksInForce, Lifted, Unblocked, UnblockedAccount
from phoneconfirm.support.context import SupportContext
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.subjects import Account, Network, Number, Subject, Tagged
from phoneconfirm.usecases import records
from phoneconfirm.usecases.blocks import block_list

# Each is kept in the number's ledger, which every send to the number reads and writes whole.
MAX_UNBLOCKS = 20


def blocks_on(context: SupportContext, *subjects: Subject) -> dict[Subject, Block]:
    if not (books := context.books):
        return {}
    known, now = block_list(books.blocks), context.clock.time()
    ends = {subject: known.end_of(subject.keys(books.keyring), now) for subject in subjects}
    return {subject: cases.block(end) for subject, end in ends.items() if end}


def blocks_around(context: SupportContext, addresses: Iterable[str]) -> dict[str, Block]:
    """By the name of each blocked network that holds any of these."""
    if not (books := context.books):
        return {}
    known, now = block_list(books.blocks), context.clock.time()
    ends = {key: known.end_of([key], now) for address in addresses for key in known.networks_holding(address)}
    return {cases.tag_of(key): cases.block(end) for key, end in ends.items() if end}


def in_force(context: SupportContext, most: int, skip: int = 0, seconds: float = math.inf) -> BlocksInForce:
    """Newest first. The list holds only hashes, so the trail is searched for who made each, for `seconds` at most."""
    ends = list(reversed(_ends(context).items()))
    page = dict(ends[skip : skip + most])
    made = _entries_that_made(context, page, seconds)
    found = [
        BlockInForce(
            tag=cases.tag_of(key), until=cases.block(end).until, made=cases.deed(made[key]) if key in made else None
        )
        for key, end in page.items()
    ]
    return BlocksInForce(blocks=found, more=len(ends) > skip + most)


def requests_today(context: SupportContext, account: Account) -> int | None:
    """In this UTC day, by its limit's count: nothing else is stored by account. None if that can't be read."""
    accounts, now = context.needed_books.accounts, context.clock.time()
    quotas = [limits.account_quota(key, context.policy, now) for key in account.keys(context.keyring)]
    try:
        return sum(map(accounts.counted, quotas))
    except Unavailable:  # as under the policy of an earlier release
        return None


def block(context: SupportContext, subject: Subject, seconds: int | None, operator: str, reason: str) -> Blocked:
    """With no `seconds`, until it is lifted."""
    books, signature = context.needed_books, context.sign(operator, reason)
    keys = subject.keys(books.keyring)

    def add(latest: BlockList) -> BlockList:
        added = blocks.block(latest, keys, seconds, signature.at)
        if len(added.ends) > MAX_BLOCKS:
            raise Refused(Why.TOO_MANY_BLOCKS, most=MAX_BLOCKS)
        return added

    known = block_list(books.blocks)
    add(known)  # what is refused is not entered
    auditing.enter(context, Act.BLOCK, signature, subject, seconds=seconds)
    until = cases.block(records.change(books.blocks, known, add).ends[keys[0]]).until
    if isinstance(subject, Account):
        return Blocked(phone=None, account=subject.name, until=until)
    if isinstance(subject, Network):
        return Blocked(phone=None, account=None, network=subject.name, until=until)
    return Blocked(phone=f"+{subject.phone}", account=None, until=until)


def unblock_number(context: SupportContext, number: Number, operator: str, reason: str) -> Unblocked:
    """Lifts its block, and gives it its sends back."""
    signature, policy = context.sign(operator, reason), context.policy

    def give_back(latest: Ledger) -> tuple[Ledger, int]:
        used, cleared = len(latest.sends_in_last_day(signature.at)), limits.unblock(latest, signature, policy)
        return (cleared, used) if used and len(cleared.unblocks) <= MAX_UNBLOCKS else (latest, 0)

    ledger, is_blocked = context.ledger(number.phone), bool(blocks_on(context, number))
    if not (is_blocked or give_back(ledger)[1]):
        why = Why.TOO_MANY_UNBLOCKS if ledger.sends_in_last_day(signature.at) else Why.NOTHING_TO_UNBLOCK
        raise context.refused(why, most=MAX_UNBLOCKS)
    auditing.enter(context, Act.UNBLOCK, signature, number)
    if is_blocked:
        _lift(context, number)
    ledger, used = records.decide(context.ledgers, ledger, give_back)
    allowance = cases.allowance(ledger, policy, signature.at)
    return Unblocked(phone=f"+{number.phone}", sends_cleared=used, allowance=allowance, block_lifted=is_blocked)


def unblock_account(context: SupportContext, account: Account, operator: str, reason: str) -> UnblockedAccount:
    signature = context.sign(operator, reason)
    if not blocks_on(context, account):
        raise Refused(Why.ACCOUNT_NOT_BLOCKED)
    auditing.enter(context, Act.UNBLOCK, signature, account)
    _lift(context, account)
    return UnblockedAccount(account=account.name, block_lifted=True)


def lift_tagged(context: SupportContext, tag: str, operator: str, reason: str, seconds: float = math.inf) -> Lifted:
    """For a network, whose tag is its name, or a number or an account that nobody can name any more."""
    signature = context.sign(operator, reason)
    keys = [key for key in _ends(context) if cases.tag_of(key) == tag.strip().removeprefix("#")]
    if len(keys) != 1:
        raise Refused(Why.NO_SUCH_BLOCK)
    if keys[0].startswith(NETWORK):
        subject = Tagged(keys[0], None)
    else:
        entry = _entries_that_made(context, keys, seconds).get(keys[0])
        subject = Tagged(keys[0], entry.account if entry else "")
    auditing.enter(context, Act.UNBLOCK, signature, subject)
    _lift(context, subject)
    return Lifted(tag=cases.tag_of(subject.key), block_lifted=True)


def _ends(context: SupportContext) -> dict[str, int]:
    now = context.clock.time()
    return {key: end for key, end in block_list(context.needed_books.blocks).ends.items() if now < end}


def _entries_that_made(context: SupportContext, keys: Collection[str], seconds: float) -> dict[str, Entry]:
    made: dict[str, Entry] = {}
    deadline = context.clock.time() + seconds
    for entries, _ in auditing.steps(context) if keys else ():
        for entry in entries:
            if entry.act is Act.BLOCK and entry.subject and entry.subject in keys:
                made.setdefault(entry.subject, entry)
        if len(made) == len(keys) or context.clock.time() > deadline:
            break
    return made


def _lift(context: SupportContext, subject: Subject | Tagged) -> None:
    books = context.needed_books
    keys, now = subject.keys(books.keyring), context.clock.time()
    records.change(books.blocks, block_list(books.blocks), lambda latest: blocks.lift(latest, keys, now))
