"""Blocks a number or an account, and lifts the block."""

from phoneconfirm.rules import blocks, limits
from phoneconfirm.rules.audit import Act
from phoneconfirm.rules.blocks import MAX_BLOCKS, BlockList
from phoneconfirm.rules.limits import Ledger
from phoneconfirm.support import auditing, cases
from phoneconfirm.support.cases import Block, Blocked, Unblocked, UnblockedAccount
from phoneconfirm.support.context import SupportContext
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.subjects import Account, Number, Subject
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


def _lift(context: SupportContext, subject: Subject) -> None:
    books = context.needed_books
    keys, now = subject.keys(books.keyring), context.clock.time()
    records.change(books.blocks, block_list(books.blocks), lambda latest: blocks.lift(latest, keys, now))
