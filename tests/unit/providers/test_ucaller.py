from dataclasses import replace

import pytest

from phoneconfirm.providers.ucaller import Ucaller
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import State
from tests.unit.providers.stub import (
    ACCOUNT,
    BASE_URL,
    IN_DOUBT,
    NUMBER,
    ORDER,
    REF,
    SECRET,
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

ACCEPTED = {"status": True, "ucaller_id": int(REF), "phone": "7999***1122", "code": "0482"}


@pytest.mark.parametrize(("mode", "flags"), [("flash", {}), ("voice", {"voice": True}), ("mix", {"mix": True})])
def test_a_call_carries_its_mode_its_key_and_the_codes_leading_zero(mode, flags):
    web = StubWeb(ACCEPTED)

    Ucaller(web, BASE_URL, lambda: SECRET, mode).send(replace(ORDER, code="0482"), TIMEOUT)

    fields = {"phone": 79990001122, "code": "0482", "unique": ORDER.key} | flags
    assert web.posts == [
        Post("json", f"{BASE_URL}/initCall", fields, TIMEOUT, {"Authorization": "Bearer ucaller-key.77"})
    ]


@pytest.mark.parametrize(
    "variant", [{}, {"exists": True}, {"ucaller_id": REF}, {"code": "1002"}, {"code": 1002}, {"error": None}]
)
def test_an_accepted_call_gives_its_id_whatever_the_users_code(variant):
    assert send("ucaller", ACCEPTED | variant).ref == REF


@pytest.mark.parametrize("code", ["0482", "1002"])
def test_an_unreachable_number_is_a_call_that_failed_and_keeps_its_id(code):
    report = send("ucaller", ACCEPTED | {"status": False, "code": code})

    assert (report.state, report.ref, report.failure.cause) == (State.FAILED, REF, Cause.UNREACHABLE)


@pytest.mark.parametrize("body", [{"status": True}, {"status": False}, {"ucaller_id": 5012}])
def test_half_a_reply_is_in_doubt(body):
    assert failure(send, "ucaller", body) == IN_DOUBT


@pytest.mark.parametrize(
    ("code", "outcome"),
    cases(
        {
            ACCOUNT: [0, 1, 2, 4, 9, 10, 20, 401, 405, 1001, 1002, "1002", 1003, 1004, 1005],
            NUMBER: [3],
            TEMPORARY: [5, 18, 19, 429],
            IN_DOUBT: [500, 11, 12, 13, None],
        }
    ),
)
def test_errors_are_sorted(code, outcome):
    assert failure(send, "ucaller", {"status": False, "error": "text", "code": code}) == outcome


def test_the_rate_limit_is_a_refusal_under_its_own_http_status():
    assert failure(send, "ucaller", {"status": False, "error": "text", "code": 429}, 429) == TEMPORARY


@pytest.mark.parametrize("key", ["two\nlines", "ключ"])
def test_a_key_that_fits_no_header_is_the_accounts_fault(key):
    assert failure(StubWeb().adapter("ucaller", ucaller_key=key).send, ORDER, TIMEOUT) == ACCOUNT


@pytest.mark.parametrize(
    ("code", "state"), cases({State.PENDING: [-1, 7, None, False], State.DELIVERED: [1], State.FAILED: [0, "0"]})
)
def test_statuses(code, state):
    assert status("ucaller", ACCEPTED | {"call_status": code}).state is state


def test_balance():
    assert balance("ucaller", {"status": True, "rub_balance": 120.5, "tariff": "uni"}) == 120.5
