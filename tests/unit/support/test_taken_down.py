"""Finding a request by what a caller reads aloud."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from phoneconfirm.support import context
from phoneconfirm.support.references import reference_of
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm.support.subjects import Number
from tests.kit.cascade import PHONE
from tests.kit.support import SIGNED, Supported

ID, REFERENCE = "00bc614e-87a1-4de3-9f70-3f7adb0814c6", "2345-6783"  # 0xbc614e is 12345678
TWIN = "0154f7ce-0000-4000-8000-000000000000"  # 22345678


@pytest.fixture
def cascade():
    store(cascade := Supported(), ID, PHONE)
    return cascade


def store(cascade, request_id, phone):
    cascade.wait(60)
    made = cascade.requests().records.pop(cascade.stranded(phone=phone).request_id)
    cascade.requests().records[request_id] = replace(made, id=request_id)


def why(cascade, typed):
    with pytest.raises(Refused) as refused:
        cascade.desk.find(typed)
    return refused.value.why


@pytest.mark.parametrize(
    ("start", "reference"), [(ID[:8], REFERENCE), ("00000000", "0000-0000"), ("ffffffff", "4967-2959")]
)
def test_a_reference_is_seven_digits_of_the_id_and_luhns_check_digit(start, reference):
    assert reference_of(start + ID[8:]) == reference


@pytest.mark.parametrize(
    "typed",
    [
        ID.replace("-", ""),
        "00BC 614E 87A1 4DE3 9F70 3F7A DB08 14C6",
        " ".join(ID.replace("-", "")),
        ID.translate(str.maketrans("ace0-", "асеО–")),
        ID.translate(str.maketrans("abcdef", "фисвуа")),
        f"ID: {{{ID.replace('-', ' ')}}}",
        f"https://example.com/desk/requests/{ID}?lang=ru",
        REFERENCE,
        "23 45 67 83",
        "код ２３４５６７８３.",
        f"{REFERENCE} +7 999 000-11-22",
        f"тел. 8 (999) 000-11-22, код {REFERENCE}",
        f"9990001122 {REFERENCE}",
    ],
)
def test_a_request_is_found_however_it_was_taken_down(cascade, typed):
    assert cascade.desk.find(typed).id == ID


@pytest.mark.parametrize(
    "typed", ["tel:+79990001122", "Тел.: 8-999-000-11-22,", "«999 000 11 22»", "007 999 000_11_22", "+8 999 0001122"]
)
def test_a_number_is_found_however_it_was_taken_down(cascade, typed):
    assert cascade.desk.find(typed) == Number(PHONE)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (ID[:-1], Why.MISTYPED_ID),
        (ID[:-1] + "z", Why.MISTYPED_ID),
        (ID[:-1] + "7", Why.NO_SUCH_ID),
        (f"{PHONE} 2345-6784", Why.MISTYPED_REFERENCE),
        ("0000-0000", Why.NOT_STRANDED),
        (f"79990001133 {REFERENCE}", Why.NO_SUCH_REFERENCE),
        *((typed, Why.NOT_A_NUMBER) for typed in ("", "2345678", "+960 777 1234", "999000112²", "1" * 10_000)),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_what_names_nothing_is_refused_for_its_own_reason(cascade, typed, expected):
    assert why(cascade, typed) is expected


def test_any_one_wrong_digit_is_noticed(cascade):
    digits = REFERENCE.replace("-", "")
    wrong = {digits[:place] + digit + digits[place + 1 :] for place in range(8) for digit in "0123456789"} - {digits}
    assert {why(cascade, typed) for typed in wrong} == {Why.MISTYPED_REFERENCE}


def test_two_requests_with_one_reference_are_never_guessed_between(cascade):
    store(cascade, TWIN, "79990001133")
    assert why(cascade, REFERENCE) is Why.ADD_THE_NUMBER
    assert cascade.desk.find(f"{REFERENCE} 79990001133").id == TWIN
    store(cascade, TWIN, PHONE)
    assert why(cascade, f"{REFERENCE} {PHONE}") is Why.SEVERAL_REQUESTS


def test_in_a_queue_too_long_to_look_through_the_number_is_needed(cascade):
    with patch.object(context, "MOST_STRANDED", 0):
        assert why(cascade, REFERENCE) is Why.ADD_THE_NUMBER


def test_a_request_that_is_not_stranded_is_found_with_its_number(cascade):
    cascade.desk.confirm(ID, *SIGNED)
    assert why(cascade, REFERENCE) is Why.NOT_STRANDED
    assert cascade.desk.find(f"{PHONE} {REFERENCE}").id == ID
