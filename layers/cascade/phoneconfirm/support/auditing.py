"""The audit trail. An act is entered before it is done, so a trail that is out of reach stops the act."""

from dataclasses import astuple, fields
from datetime import datetime

from phoneconfirm.rules.audit import Act, Entry
from phoneconfirm.rules.mentions import without_numbers
from phoneconfirm.rules.request import Signature
from phoneconfirm.support import cases
from phoneconfirm.support.cases import Deed, History
from phoneconfirm.support.context import SupportContext
from phoneconfirm.support.spreadsheet import csv_text
from phoneconfirm.support.subjects import Account, Number, Subject


def enter(
    context: SupportContext,
    act: Act,
    signature: Signature,
    subject: Subject | None,
    *,
    request_id: str | None = None,
    seconds: int | None = None,
) -> None:
    if books := context.books:
        entry = Entry(
            at=round(signature.at, 6),  # as exact as the time by which the next page is asked for
            operator=signature.operator,
            act=act,
            reason=signature.reason,
            subject=subject.keys(books.keyring)[0] if subject else None,
            account=without_numbers(subject.name) if isinstance(subject, Account) else None,
            request_id=request_id,
            seconds=seconds,
        )
        books.trail.add(entry)


def enter_look(context: SupportContext, operator: str, number: Number | None, request_id: str | None = None) -> None:
    """With no number, it is a look at the whole queue."""
    signature = Signature(operator, "", context.clock.time())
    enter(context, Act.LOOK_UP if number else Act.LIST, signature, number, request_id=request_id)


def history(
    context: SupportContext, operator: str, most: int, subject: Subject | None = None, before: datetime | None = None
) -> History:
    """Who did what, newest first. To ask about one number is itself a look-up of it."""
    books, end = context.needed_books, before.timestamp() if before else None
    keys = subject.keys(books.keyring) if subject else [None]
    found = (entry for key in keys for entry in books.trail.newest(most + 1, subject=key, before=end))
    entries = sorted(found, key=lambda entry: entry.at, reverse=True)
    if isinstance(subject, Number):
        enter_look(context, operator, subject)
    return History(entries=[cases.deed(entry) for entry in entries[:most]], more=len(entries) > most)


def as_csv(found: History) -> str:
    def cell(value: object) -> object:
        return f"{value:%Y-%m-%dT%H:%M:%SZ}" if isinstance(value, datetime) else value

    rows = ([cell(value) for value in astuple(deed)] for deed in found.entries)
    return csv_text([field.name for field in fields(Deed)], rows)
