from dataclasses import replace

import pytest

from phoneconfirm.ports import ProviderError
from phoneconfirm.providers.registry import BUILT_IN
from phoneconfirm.rules.request import State
from tests.unit.providers.stub import (
    ACCOUNT,
    BASE_URL,
    IN_DOUBT,
    NUMBER,
    ORDER,
    PHONE,
    REF,
    TEMPORARY,
    TIMEOUT,
    Post,
    StubWeb,
    balance,
    cases,
    failure,
    send,
    status,
)

OK = {"status": "OK", "status_code": 100}
ACCEPTED = OK | {"sms": {PHONE: OK | {"sms_id": "202650-1000017"}}, "balance": 310.25}


def test_an_sms_carries_the_sender_the_users_address_and_a_lifetime():
    web = StubWeb(ACCEPTED)

    ref = web.adapter("smsru").send(ORDER, TIMEOUT).ref

    fields = {"to": PHONE, "msg": ORDER.text, "from": "RuSender", "ip": ORDER.address, "ttl": 60}
    assert web.posts == [Post("form", f"{BASE_URL}/sms/send", fields | {"api_id": "smsru-key", "json": 1}, TIMEOUT)]
    assert ref == "202650-1000017"


@pytest.mark.parametrize("address", ["127.0.0.1", "10.1.2.3", "100.64.0.1", "::1", "test-invoke-source-ip", ""])
def test_a_private_address_and_an_empty_sender_are_left_out(address):
    web = StubWeb(ACCEPTED)

    web.adapter("smsru", smsru_sender="").send(replace(ORDER, address=address), TIMEOUT)

    assert web.posts[0].fields.keys().isdisjoint({"ip", "from"})


@pytest.mark.parametrize(
    ("code", "outcome"),
    cases(
        {
            ACCOUNT: [200, 201, 203, 204, 205, 206, 208, *range(210, 214), 216, 217, 221, 300, 301, 302, 507, 901, 902],
            NUMBER: [202, 207, "207", 209, 214, 215, 550],
            TEMPORARY: [220, *range(230, 234), 304, *range(501, 507), 508],
            IN_DOUBT: [500, 303, 305, None],
        }
    ),
)
def test_errors_are_sorted_for_the_request_and_inside_an_outer_ok(code, outcome):
    error = {"status": "ERROR", "status_code": code, "status_text": "text"}

    assert failure(send, "smsru", error) == outcome
    assert failure(send, "smsru", OK | {"sms": {PHONE: error}}) == outcome
    assert failure(send, "smsru", OK | {"sms": {PHONE: error | {"sms_id": "202650-1000018"}}}) == outcome


@pytest.mark.parametrize(
    "entries", [None, [], {PHONE: OK}, {PHONE: OK | {"sms_id": "1,2"}}, {"79990001123": OK | {"sms_id": "1"}}]
)
def test_an_outer_ok_with_no_id_for_our_number_is_in_doubt(entries):
    assert failure(send, "smsru", OK | {"sms": entries}) == IN_DOUBT


@pytest.mark.parametrize("word", ["OK", "ERROR"])
@pytest.mark.parametrize(
    ("code", "state"),
    cases(
        {
            State.PENDING: [100, 101, 102, 199],
            State.DELIVERED: [103, "103", 110],
            State.FAILED: [104, 105, 106, 107, 108, 150],
        }
    ),
)
def test_statuses_go_by_the_code_alone(word, code, state):
    assert status("smsru", OK | {"sms": {REF: {"status": word, "status_code": code}}}).state is state


def test_an_unknown_id_is_an_error():
    assert failure(status, "smsru", OK | {"sms": {REF: {"status": "ERROR", "status_code": -1}}}) == TEMPORARY


@pytest.mark.parametrize("amount", [310.25, "310.25"])
def test_balance(amount):
    assert balance("smsru", OK | {"balance": amount}) == 310.25


@pytest.mark.parametrize("code", [501, 502, 506])
def test_a_distrusted_address_is_named_as_a_vpn(code):
    with pytest.raises(ProviderError, match="VPN") as caught:
        send("smsru", {"status": "ERROR", "status_code": code})

    assert "VPN off" in BUILT_IN.remedy("smsru", caught.value.failure.cause)
