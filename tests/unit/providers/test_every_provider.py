"""What the use cases may count on, whichever provider it is and whatever it replies."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from phoneconfirm.ports import ProviderError, Unavailable
from phoneconfirm.rules.request import Report
from phoneconfirm.web import WebError
from tests.unit.providers.stub import (
    ACCOUNT,
    ADAPTERS,
    BASE_URL,
    CODE,
    IN_DOUBT,
    ORDER,
    PHONE,
    REF,
    TEMPORARY,
    TIMEOUT,
    StubWeb,
    balance,
    check,
    failure,
    send,
    status,
)

every_provider = pytest.mark.parametrize("name", ADAPTERS)


def test_only_ucaller_repeats_safely():
    assert [name for name in ADAPTERS if StubWeb().adapter(name).repeats_safely] == ["ucaller"]


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("push", "smsaero_email"),
        ("push", "smsaero_api_key"),
        ("push", "smsaero_push_sign"),
        ("fallback-sms", "smsaero_api_key"),
        ("ucaller", "ucaller_service_id"),
        ("ucaller", "ucaller_key"),
        ("smsru", "smsru_api_id"),
        ("smsc", "smsc_api_key"),
    ],
)
def test_an_empty_credential_is_named_and_causes_no_call(name, field):
    web = StubWeb()
    provider = web.adapter(name, **{field: ""})

    assert failure(provider.send, ORDER, TIMEOUT) == ACCOUNT
    with pytest.raises(ProviderError, match=field):
        provider.balance(TIMEOUT)
    assert web.posts == []


@every_provider
def test_a_secret_out_of_reach_is_not_the_providers_failure(name):
    def secret():
        raise Unavailable("Secrets Manager")

    with pytest.raises(Unavailable):
        ADAPTERS[name](StubWeb(), BASE_URL, secret).send(ORDER, TIMEOUT)


@every_provider
@pytest.mark.parametrize(
    ("http_status", "body", "outcome"),
    [
        (0, WebError("no connection", sent=False), TEMPORARY),
        (0, WebError("no answer in time", sent=True), IN_DOUBT),
        (200, b"", IN_DOUBT),
        (200, b"<html>", IN_DOUBT),
        (200, b"[" * 100_000, IN_DOUBT),
        (200, b'{"id": ' + b"9" * 5000 + b"}", IN_DOUBT),
        (302, b"", IN_DOUBT),
        (401, b"<html>", ACCOUNT),
        (403, b"<html>", ACCOUNT),
        (404, b"<html>", ACCOUNT),
        (408, b"<html>", IN_DOUBT),
        (409, b"<html>", IN_DOUBT),
        (429, b"<html>", TEMPORARY),
        (502, b"<html>", IN_DOUBT),
        (500, {"result": "no credits", "status": "ERROR", "status_code": 201, "error": "x", "code": 3}, IN_DOUBT),
    ],
    ids=lambda value: str(value)[:20],
)
def test_failures_below_the_providers_protocol_are_tried_once(name, http_status, body, outcome):
    web = StubWeb(body, http_status)

    assert failure(web.adapter(name).send, ORDER, TIMEOUT) == outcome
    assert len(web.posts) == 1


@pytest.mark.parametrize("amount", [None, "", "lots", "nan", float("inf"), True, 10**400], ids=type)
def test_a_balance_must_be_an_amount(amount):
    assert failure(balance, "smsc", {"balance": amount}) == IN_DOUBT


# Random JSON seldom gets past an envelope, so these are each provider's own shapes, filled with anything.
ECHO = f"ЭХО {CODE} {PHONE}"
telling = st.sampled_from([ECHO, CODE, int(CODE), PHONE, int(PHONE), REF, "OK", "ERROR", f"Validation error. {ECHO}"])
scalars = st.one_of(telling, st.integers(-3, 25), st.none(), st.booleans(), st.integers(), st.floats(), st.text())
anything = scalars | st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(telling.map(str), inner, max_size=2)
)


def shape(*others, **usual):
    fields = {
        key: st.booleans().flatmap(lambda kept, value=value: value if kept else anything)
        for key, value in usual.items()
    }
    return st.fixed_dictionaries(fields, optional=dict.fromkeys(others, anything))


aero_data = shape("number", "authType", "balance", id=st.just(REF), status=st.integers(0, 16))
aero = shape("message", "result", "reason", success=st.just(True), data=aero_data)
smsru_entry = shape("sms_id", "status_text", status=st.just("OK"), status_code=st.integers(100, 240))
smsru_entries = st.fixed_dictionaries({PHONE: smsru_entry, REF: smsru_entry})
SHAPES = {
    "push": aero,
    "fallback-sms": aero,
    "ucaller": shape("error", "code", "call_status", "rub_balance", status=st.booleans(), ucaller_id=st.just(REF)),
    "smsru": shape("status_code", "status_text", "balance", status=st.just("OK"), sms=smsru_entries),
    "smsc": shape("error", "error_code", "err", "balance", id=st.just(REF), status=st.integers(-3, 25)),
}


def words_from(call, *arguments):
    """All that a call gives to be logged or shown to support."""
    try:
        result = call(*arguments)
    except ProviderError as error:
        return f"{error} {error.failure.reason} {error.__cause__}"
    return result.failure.reason if isinstance(result, Report) and result.failure else ""


@every_provider
@settings(max_examples=150, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow])
@given(data=st.data(), http_status=st.sampled_from([200, 200, 200, 400]) | st.integers(100, 599))
def test_no_reply_raises_another_error_or_is_echoed(name, data, http_status):
    shaped = data.draw(SHAPES[name])
    shapeless = data.draw(anything | st.binary())
    calls = [send, status, balance, check] if name == "push" else [send, status, balance]

    words = " ".join(words_from(call, name, body, http_status) for call in calls for body in (shaped, shapeless))

    assert words.isascii()
    assert CODE not in words
    assert PHONE not in words


@pytest.mark.parametrize(("code", "quoted"), [(42, True), (int(CODE), False), ("0042", False), (int(PHONE), False)])
def test_an_unknown_error_number_is_quoted_unless_it_could_be_an_echo(code, quoted):
    words = words_from(send, "ucaller", {"status": False, "error": ECHO, "code": code})

    assert any(char.isdigit() for char in words) is quoted
