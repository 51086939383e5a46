import itertools
import random
import re
import uuid
from dataclasses import replace
from unittest.mock import Mock

import pytest
from botocore.exceptions import ClientError

from phoneconfirm.aws.dynamodb import Table
from phoneconfirm.ports import Unavailable
from phoneconfirm.rules.answers import DeliveryFailed, Error, ManyRequests
from phoneconfirm.rules.mentions import numbers_in, without_numbers
from phoneconfirm.rules.request import DAY, Signature, State
from phoneconfirm.support import blocking, erasing
from phoneconfirm.support.refusals import Refused
from phoneconfirm.support.subjects import Account, Number
from tests.kit.cascade import CALL, PHONE, PUSH
from tests.kit.support import SIGNED, Supported

SPELLED = "+7 (999) 000-11-22"


def erase(cascade):
    return erasing.erase(cascade.desk, PHONE, "agent", f"{SPELLED} asked for it").requests_erased


def has_number(cascade):
    return bool(re.search(r"\D{0,2}".join(PHONE[1:]), cascade.everything_stored))


def test_no_copy_is_left_in_any_record_account_or_reason():
    cascade = Supported()
    confirmed = cascade.stranded(account=PHONE)
    cascade.desk.confirm(confirmed.request_id, "agent", f"Rang {SPELLED}")
    cascade.wait(60)
    cascade.user(account="stranger").start()
    cascade.desk.unblock(PHONE, "agent", f"8{PHONE[1:]} asked")
    cascade.user("79990001133", account=f"{SPELLED}@example.com").start()
    bystander = cascade.stranded(phone="79990001144")
    cascade.desk.confirm(bystander.request_id, "agent", f"Rang from {PHONE}")
    blocking.block(cascade.desk, Account(PHONE), None, *SIGNED)
    assert has_number(cascade)

    assert erase(cascade) == 3
    assert not has_number(cascade)
    assert bystander.verify().status == "confirmed"
    assert erase(cascade) == 0


def test_what_an_earlier_release_stored_and_what_is_past_its_time_go_too():
    cascade = Supported()
    cascade.user().start()
    ((key, ledger),) = cascade.ledgers().records.items()
    cascade.ledgers().records[key] = replace(ledger, unblocks=(Signature("agent", f"Rang {SPELLED}", 1),))
    cascade.wait(5 * DAY)
    cascade.vault.keys = ("second-key", *cascade.vault.keys)
    assert erase(cascade) == 1
    assert not has_number(cascade)


def test_a_request_made_under_a_key_that_is_gone_is_erased_by_its_id():
    cascade = Supported()
    user = cascade.stranded()
    cascade.vault.keys = ("after-a-leak",)
    assert erasing.erase(cascade.desk, user.request_id, *SIGNED).requests_erased == 1
    assert not has_number(cascade)


def test_a_request_that_an_earlier_release_wrongly_indexed_under_the_number_stays():
    cascade = Supported()
    request = cascade.stranded(phone="79990001133").request
    (key,) = Number(PHONE).keys(cascade.vault.keyring())
    cascade.requests().records[request.id] = replace(request, account_number_key=key)
    assert erase(cascade) == 0


@pytest.mark.parametrize(("code", "error"), [("ValidationException", Refused), ("ThrottlingException", Unavailable)])
def test_while_the_accounts_index_is_being_built_erasing_says_so_and_does_nothing(code, error):
    cascade, client = Supported(), Mock()
    cascade.stranded()
    client.get_paginator().paginate().__iter__ = Mock(side_effect=ClientError({"Error": {"Code": code}}, "Query"))
    cascade.home.accounts, before = Table(client, "table").accounts, cascade.everything_stored
    with pytest.raises(error, match="by-account" if error is Refused else code):
        erase(cascade)
    assert cascade.everything_stored == before


def test_an_erased_request_is_gone_for_the_app_the_backend_and_support():
    cascade = Supported()
    user = cascade.stranded()
    cascade.desk.confirm(user.request_id, *SIGNED)
    erase(cascade)
    assert {user.verify(), user.next_channel(), user.check("0001"), user.redeem()} == {Error.NOT_FOUND}
    assert cascade.desk.look_up(PHONE).requests == cascade.desk.stranded(5).requests == []
    with pytest.raises(Refused, match="no request with this id"):
        cascade.desk.confirm(user.request_id, *SIGNED)


def test_no_limit_and_no_block_is_reset():
    cascade = Supported(SendsPerNumberPerDay=1, RequestsPerAccountPerDay=2)
    cascade.user().start()
    blocking.block(cascade.desk, Number(PHONE), 30, *SIGNED)
    cascade.wait(30)
    blocking.block(cascade.desk, Account("beta"), None, *SIGNED)
    erase(cascade)
    assert cascade.user().start() == ManyRequests(30)
    cascade.wait(60)
    assert isinstance(cascade.user().start(), DeliveryFailed)
    assert isinstance(cascade.user("79990001133").start(), ManyRequests)
    assert cascade.user("79990001133", "beta").start() == ManyRequests(3600)


def walk_every_channel(cascade, user):
    user.push_becomes(State.DECLINED)
    user.check(user.wrong_code)
    cascade.wait(200)
    user.next_channel()
    user.check(user.code)
    user.redeem()


def use_the_providers_code(cascade, user):
    user.push_becomes(State.CODE_SENT)
    user.check(user.wrong_code)
    user.check(user.code)


def go_to_support(cascade, user):
    cascade.fault("lose-answer", CALL)
    cascade.wait(61)
    user.next_channel()
    cascade.wait(900)
    cascade.desk.confirm(user.request_id, *SIGNED)
    user.redeem()


@pytest.mark.parametrize("options", [{}, {"CodeLifeSeconds": 300, "SendUnattended": "false"}])
@pytest.mark.parametrize("journey", [walk_every_channel, use_the_providers_code, go_to_support])
def test_no_write_in_flight_brings_the_number_back(journey, options):
    """The erasure lands just before each save in turn."""
    for moment in itertools.count():
        cascade = Supported(**options)
        (user := cascade.user()).start()
        store, saves, sent_before = cascade.requests(), itertools.count(), []

        def save(request, cascade=cascade, store=store, saves=saves, sent_before=sent_before, moment=moment):
            if next(saves) == moment:
                sent_before.extend(cascade.sent)
                erase(cascade)
            return type(store).save(store, request)

        store.save = save
        try:
            journey(cascade, user)
        except Refused:
            assert sent_before
        if not sent_before:
            break
        assert not has_number(cascade)
        assert (cascade.sent, user.request.confirmation, user.request.stranded_at) == (sent_before, None, None)
        cascade.wait(900)
        assert cascade.timer.running == []
    assert moment > 3
    assert cascade.sent[0] == PUSH


@pytest.mark.parametrize(
    "spelling",
    [
        "79990001122",
        "9990001122",
        SPELLED,
        "8.999.000.11.22",
        "8·999·000。11。22",
        "007 999 000 11 22",
        "＋７（９９９）０００１１２２",
        "8\u200b999\u00a0000\u201311\u201122",
        "٧٩٩٩٠٠٠١١٢٢",
    ],
)
def test_a_number_is_found_in_text_however_it_is_spelled(spelling):
    text = f"Ticket 4711: rang {spelling}, twice"
    assert (numbers_in(text), without_numbers(text)) == ([PHONE], "Ticket 4711: rang [number], twice")


@pytest.mark.parametrize(
    "text",
    ["Ticket 987654321", "order 129876543210555", "2026-09-19 12:30", "+7 495 123-45-67", "Ticket 95 24.12.2026"],
)
def test_other_figures_are_left_alone(text):
    assert (numbers_in(text), without_numbers(text)) == ([], text)


def test_digits_inside_a_hexadecimal_id_are_no_number():
    chance = random.Random(1)
    ids = [uuid.UUID(int=chance.getrandbits(128), version=4) for _ in range(3000)]
    texts = [spelled for each in ids for spelled in (str(each), each.hex, f"user|{str(each).upper()}", each.hex[:24])]
    texts.append("e9901243-175a-4163-a31a-7b190d8509db")
    assert [text for text in texts if numbers_in(text) or without_numbers(text) != text] == []


@pytest.mark.parametrize(
    "text", ["face79990001122", "e9901243-175a-4163-a31a-7b190d8509db 89990001122", "79990001122@a.ru"]
)
def test_a_number_beside_such_an_id_or_a_short_word_is_still_found(text):
    assert numbers_in(text) == [PHONE]
