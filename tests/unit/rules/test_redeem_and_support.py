import pytest

from phoneconfirm.rules import transitions
from phoneconfirm.rules.answers import Error, Proof
from phoneconfirm.rules.request import DAY, Signature
from phoneconfirm.usecases import records
from tests.kit.cascade import CALL, PUSH, SMS


@pytest.fixture
def confirmed(on_call):
    on_call.check(on_call.code)
    return on_call


def support_confirms(user):
    context = user.cascade.context
    signature = Signature("operator", "called back", context.clock.time())
    return records.decide(
        context.requests,
        user.request,
        lambda request: transitions.confirm_by_support(request, signature, context.policy),
    )[1]


def test_a_confirmation_is_redeemed_once(confirmed):
    assert confirmed.redeem() == Proof("+79990001122", "alpha", "call", "2027-01-15T08:00:00Z", test=False)
    assert confirmed.redeem() is Error.ALREADY_REDEEMED


def test_a_retry_with_the_same_key_gets_the_first_answer(confirmed):
    proof = confirmed.redeem("key")
    assert confirmed.redeem("key") == proof
    assert {confirmed.redeem("other"), confirmed.redeem()} == {Error.ALREADY_REDEEMED}


def test_a_key_does_not_reopen_what_was_redeemed_without_one(confirmed):
    confirmed.redeem()
    assert {confirmed.redeem("key"), confirmed.redeem("")} == {Error.ALREADY_REDEEMED}


@pytest.mark.parametrize(("after", "redeemable"), [(DAY - 1, True), (DAY, False)])
def test_it_can_be_redeemed_for_24_hours_whenever_the_request_ends(cascade, confirmed, after, redeemable):
    cascade.wait(after)
    assert isinstance(confirmed.redeem(), Proof) if redeemable else confirmed.redeem() is Error.EXPIRED


@pytest.mark.parametrize(
    ("after", "error"), [(0, Error.NOT_CONFIRMED), (900, Error.EXPIRED), (4 * DAY, Error.NOT_FOUND)]
)
def test_an_unconfirmed_request_proves_nothing(cascade, on_call, after, error):
    cascade.wait(after)
    assert on_call.redeem() is error


def test_support_confirms_an_expired_request_and_its_life_starts_again(cascade):
    cascade.fault("refuse", PUSH, CALL, SMS)
    user = cascade.user()
    user.start()
    cascade.wait(3 * DAY)
    assert support_confirms(user)
    assert (user.verify().status, user.verify().ttl) == ("confirmed", DAY)
    assert (user.next_channel().type, user.next_channel().code_input_required) == ("sms", "no_code")
    cascade.wait(DAY - 1)
    assert user.redeem().channel == "support"


def test_support_cannot_make_a_redeemed_proof_new_again(confirmed):
    confirmed.redeem()
    assert not support_confirms(confirmed)
    assert confirmed.redeem() is Error.ALREADY_REDEEMED


@pytest.mark.parametrize("account", ["beta", "", "account:alpha"])
def test_another_accounts_request_is_not_found_and_stays_unredeemed(on_call, account):
    on_call.check(on_call.code)
    assert on_call.redeem("key", account) is Error.NOT_FOUND
    assert on_call.redeem("key", "alpha").account == "alpha"
    assert on_call.redeem("key", account) is Error.NOT_FOUND
