import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from phoneconfirm.auth.jwks import FETCH_PAUSE_SECONDS, FRESH_SECONDS, USABLE_SECONDS
from phoneconfirm.ports import Unavailable
from phoneconfirm.web import WebError
from tests.unit.auth.fakes import Signer, reply

OLD, NEW = Signer("old"), Signer("new")
OUTAGE = WebError("no connection", sent=False)


@pytest.fixture
def auth(api):
    """Has just fetched the old key."""
    api.publish(OLD)
    auth = api.authenticator("jwt")
    assert auth.identify(OLD.token())
    api.calls.clear()
    return auth


def test_fresh_keys_are_not_fetched_again(api, auth):
    api.now += FRESH_SECONDS - 1

    assert auth.identify(OLD.token())
    assert api.calls == []


def test_a_new_key_is_fetched_when_a_token_names_it(api, auth):
    api.publish(OLD, NEW)
    api.now += FETCH_PAUSE_SECONDS

    assert auth.identify(NEW.token())
    assert auth.identify(OLD.token())
    assert len(api.calls) == 1


def test_a_withdrawn_key_stops_working(api, auth):
    api.publish(NEW)
    api.now += FRESH_SECONDS

    assert auth.identify(OLD.token()) is None


def test_withdrawing_every_key_is_not_taken_for_an_outage_to_ride_out(api, auth):
    api.publish()
    api.now += FRESH_SECONDS

    with pytest.raises(Unavailable, match="publishes no key"):
        auth.identify(OLD.token())


def test_unknown_key_ids_cause_one_fetch_in_each_pause(api, auth):
    for second in range(3 * FETCH_PAUSE_SECONDS):
        api.now += 1
        assert auth.identify(Signer(f"junk-{second}").token()) is None

    assert len(api.calls) == 3


@pytest.mark.parametrize("outage", [OUTAGE, reply(b"Bad gateway", 502), reply({"error": "busy"})])
def test_cached_keys_outlast_a_short_outage_but_not_a_long_one(api, auth, outage):
    api.answer = outage

    api.now += USABLE_SECONDS - 1
    assert auth.identify(OLD.token())

    api.now += 1
    with pytest.raises(Unavailable):
        auth.identify(OLD.token())


def test_in_an_outage_there_is_no_telling_about_an_unknown_key_and_fetches_stay_rationed(api, auth):
    api.answer = OUTAGE
    api.now += FETCH_PAUSE_SECONDS

    for _ in range(5):
        with pytest.raises(Unavailable, match="no connection"):
            auth.identify(NEW.token())
    assert len(api.calls) == 1


def test_an_outage_is_forgotten_once_it_ends(api, auth):
    api.answer = OUTAGE
    api.now += FRESH_SECONDS
    auth.identify(OLD.token())

    api.publish(NEW)
    api.now += FETCH_PAUSE_SECONDS

    assert auth.identify(NEW.token())
    assert auth.identify(OLD.token()) is None


def test_threads_share_one_fetch(api):
    callers = 8
    all_fetching = threading.Barrier(callers)

    def slow_answer(call):
        # Unguarded callers would all meet here. A lone one gives up waiting for the rest.
        with suppress(threading.BrokenBarrierError):
            all_fetching.wait(0.2)
        return reply({"keys": [OLD.jwk]})

    api.answer = slow_answer
    with ThreadPoolExecutor(callers) as pool:
        identities = list(pool.map(api.authenticator("jwt").identify, [OLD.token()] * callers))

    assert [identity.account for identity in identities] == ["ann"] * callers
    assert len(api.calls) == 1
