from base64 import b64encode

import pytest

from phoneconfirm.ports import CodeHolder
from phoneconfirm.rules.request import State, Verdict
from tests.unit.providers.stub import (
    ACCOUNT,
    BASE_URL,
    CODE,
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
    check,
    failure,
    send,
    status,
)

LOGIN = {"Authorization": f"Basic {b64encode(b'ops@example.invalid:aero-key').decode()}"}


def success(**data):
    return {"success": True, "data": {"id": int(REF), "number": PHONE, "authType": "SIM-PUSH", "status": 0} | data}


def refusal(message, data=None):
    return {"success": False, "data": data, "message": message}


def test_a_push_is_sent_asked_about_and_checked_with_one_sign():
    web = StubWeb(success())
    push = web.adapter("push")

    push.status(push.send(ORDER, TIMEOUT).ref, PHONE, TIMEOUT)
    push.check(REF, PHONE, "0042", TIMEOUT)

    assert isinstance(push, CodeHolder)
    assert web.posts == [
        Post("json", f"{BASE_URL}/mobile-id/{method}", fields, TIMEOUT, LOGIN)
        for method, fields in [
            ("send", {"number": PHONE, "sign": "PushSign", "callbackUrl": ORDER.callback_url}),
            ("status", {"id": 5012}),
            ("verify", {"id": 5012, "code": "0042", "sign": "PushSign"}),
        ]
    ]


@pytest.mark.parametrize(("stored", "sent"), [("SmsSign", "SmsSign"), ("", "SMS Aero")])
def test_an_sms_goes_under_our_sign_or_the_shared_one(stored, sent):
    web = StubWeb(success())

    web.adapter("fallback-sms", smsaero_sms_sign=stored).send(ORDER, TIMEOUT)

    fields = {"number": PHONE, "text": ORDER.text, "sign": sent}
    assert web.posts == [Post("json", f"{BASE_URL}/sms/send", fields, TIMEOUT, LOGIN)]


@pytest.mark.parametrize("name", ["push", "fallback-sms"])
class TestBothProducts:
    @pytest.mark.parametrize("data", [{"id": 5012}, {"id": "5012"}, [{"id": 5012}]])
    def test_the_id_is_found_in_each_shape(self, name, data):
        assert send(name, {"success": True, "data": data}).ref == REF

    @pytest.mark.parametrize("bad_id", [None, "", 0, -1, True, 1.5, "abc", "9" * 40, "５０１２", [5012]])
    def test_a_success_with_no_usable_id_is_in_doubt(self, name, bad_id):
        assert failure(send, name, success(id=bad_id)) == IN_DOUBT

    @pytest.mark.parametrize(
        ("http_status", "body", "outcome"),
        [
            (401, refusal("Your request was made with invalid credentials."), ACCOUNT),
            (200, refusal("Your request was made with invalid credentials."), ACCOUNT),
            (400, refusal("Validation error.", {"number": ["incorrect"]}), NUMBER),
            (200, refusal("Validation error.", {"number": ["incorrect"]}), NUMBER),
            (400, refusal("Validation error.", {"sign": ["incorrect"]}), ACCOUNT),
            (400, refusal("Validation error.", {"callbackUrl": ["incorrect"]}), ACCOUNT),
            (400, refusal("Validation error.", {"number": ["incorrect"], "sign": ["incorrect"]}), ACCOUNT),
            (400, refusal("Validation error."), ACCOUNT),
            (400, refusal("Something new"), ACCOUNT),
            (200, {"result": "no credits"}, ACCOUNT),
            (200, {"result": "reject", "reason": "spam"}, ACCOUNT),
            (402, refusal("Not enough money"), ACCOUNT),
            (404, refusal("Method not found"), ACCOUNT),
            (429, refusal("Too many requests"), TEMPORARY),
            (200, refusal("Something new"), IN_DOUBT),
        ],
    )
    def test_errors_are_sorted(self, name, http_status, body, outcome):
        assert failure(send, name, body, http_status) == outcome

    def test_balance(self, name):
        assert balance(name, {"success": True, "data": {"balance": 337.03}}) == 337.03


@pytest.mark.parametrize(
    ("code", "state"),
    cases(
        {
            State.PENDING: [0, 8, 99, None, True, "passed"],
            State.CODE_SENT: [3],
            State.PASSED: [1, "1"],
            State.DECLINED: [2],
            State.FAILED: [16],
        }
    ),
)
def test_push_statuses(code, state):
    assert status("push", success(status=code)).state is state


def test_not_passing_after_the_providers_sms_is_a_failure_not_a_decline():
    assert status("push", success(status=2, authType="SMS")).state is State.FAILED


@pytest.mark.parametrize("number", [PHONE, int(PHONE), f"+{PHONE}", None])
def test_a_pass_may_spell_the_number_any_way_or_omit_it(number):
    assert status("push", success(status=1, number=number)).state is State.PASSED


@pytest.mark.parametrize("ask", [status, check])
@pytest.mark.parametrize("other", [{"id": 5013}, {"id": None}, {"number": "79990001123"}, {"number": [PHONE]}])
def test_a_pass_for_another_push_confirms_nothing(ask, other):
    assert failure(ask, "push", success(status=1, **other)) == IN_DOUBT


@pytest.mark.parametrize("ask", [status, check])
@pytest.mark.parametrize(("http_status", "flag"), [(200, False), (200, "true"), (202, True), (409, True), (500, True)])
def test_a_pass_inside_a_failed_reply_confirms_nothing(ask, http_status, flag):
    assert failure(ask, "push", success(status=1) | {"success": flag}, http_status) == IN_DOUBT


@pytest.mark.parametrize(
    ("http_status", "body", "verdict"),
    [
        (200, success(status=1, codeSms=CODE), Verdict.PASSED),
        (200, success(status=3, codeSms=CODE), Verdict.ACCEPTED),
        (200, success(status=8), Verdict.ACCEPTED),
        (400, refusal("invalid otp code"), Verdict.WRONG),
        (400, refusal("Неверный код"), Verdict.WRONG),
        (200, refusal("invalid otp code"), Verdict.WRONG),
    ],
)
def test_verdicts(http_status, body, verdict):
    assert check("push", body, http_status) is verdict


@pytest.mark.parametrize(
    ("http_status", "body", "outcome"),
    [
        (200, success(status=2), IN_DOUBT),
        (200, success(status=16), IN_DOUBT),
        (200, success(status=None), IN_DOUBT),
        (400, b"<html>Bad request</html>", ACCOUNT),
        (400, refusal("Validation error.", {"sign": ["incorrect"]}), ACCOUNT),
        (400, refusal("Not enough money"), ACCOUNT),
        (404, refusal("session not found", {"status": 2}), TEMPORARY),
        (404, refusal("Сессия не найдена"), TEMPORARY),
    ],
)
def test_checks_that_give_no_verdict(http_status, body, outcome):
    assert failure(check, "push", body, http_status) == outcome


@pytest.mark.parametrize(
    ("code", "state"), cases({State.PENDING: [0, 3, 4, 8, 99], State.DELIVERED: [1], State.FAILED: [2, 6]})
)
def test_an_sms_has_statuses_of_its_own(code, state):
    assert status("fallback-sms", success(status=code)).state is state
