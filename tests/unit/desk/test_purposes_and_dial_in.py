import re
from dataclasses import replace

import pytest

from phoneconfirm.rules.outcomes import Tally
from phoneconfirm.stored import FORMAT, Codec
from phoneconfirm.support.refusals import Refused, Why
from phoneconfirm_desk.advice import advice
from tests.kit.cascade import DIAL_IN, PHONE
from tests.kit.routed import answer
from tests.kit.support import SIGNED, Supported
from tests.kit.web_desk import Visitor, desk_app, link, text_of

PURPOSES = {"sign-in": {"SupportConfirms": False}, "payment": {}}
KNOWS = {"accepts": ["dial-in"]}


@pytest.fixture
def cascade():
    return Supported(PURPOSES)


def signed_in(cascade, parameters):
    (agent := Visitor(desk_app(cascade, parameters))).sign_in()
    return agent


def story(user):
    dossier = user.cascade.desk.look_up(user.request_id)
    return dossier.requests[0], advice(dossier.requests[0], dossier, user.cascade.clock.now)


@pytest.mark.parametrize(("options", "purpose"), [({}, "sign-in"), ({"SupportConfirms": "false"}, None)])
def test_where_support_may_not_confirm_it_is_neither_offered_nor_done(parameters, options, purpose):
    cascade = Supported(PURPOSES, **options)
    user, agent = cascade.stranded(purpose=purpose), signed_in(cascade, parameters)
    page = agent.search(user.request_id)
    assert ('name="reason"' in page.text, "or_confirm" in story(user)[1]) == (False, False)
    assert agent.post(agent.here, act="confirm", reason="Ticket 17").status_code == 422
    with pytest.raises(Refused) as refused:
        cascade.desk.request_to_confirm(PHONE)
    assert (refused.value.why, user.request.confirmation) == (Why.SUPPORT_MAY_NOT, None)
    assert {entry.act for entry in cascade.trail.entries} == {"look-up"}


def test_a_request_whose_purpose_was_removed_is_not_confirmed(cascade):
    user = cascade.stranded(purpose="payment")
    with pytest.raises(Refused, match="SupportConfirms"):
        replace(cascade.desk, policy=Supported().context.policy).confirm(user.request_id, *SIGNED)


def test_a_confirmation_serves_no_other_purpose(cascade, agent):
    users = []
    for purpose in ("payment", "payment", "sign-in", None):
        users.append(cascade.stranded(purpose=purpose))
        cascade.wait(60)
    with pytest.raises(Refused, match="more than one request"):
        cascade.desk.request_to_confirm(PHONE)
    assert "Purpose payment" in text_of(agent.search(users[0].request_id))
    cascade.desk.confirm(users[0].request_id, *SIGNED)
    assert [bool(user.request.confirmation) for user in users] == [True, True, False, False]
    assert [case.purpose for case in cascade.desk.stranded(9).requests] == [None, "sign-in"]
    assert users[2].start(resume=True).request_id not in (users[0].request_id, users[1].request_id)


def test_the_report_is_narrowed_to_a_purpose(cascade, agent):
    for serial, purpose in enumerate(("payment", "payment", "sign-in", None)):
        (user := cascade.user(f"7999000220{serial}", purpose=purpose)).start()
        if not serial:
            answer(user)
    cascade.wait(20)
    whole = agent.go("/desk/report")
    assert "Requests 4 Confirmed 25.0%" in text_of(whole)
    narrowed = agent.go(link(agent.go(link(whole, "payment")), "7 days"))
    assert "Requests 2 Confirmed 50.0%" in text_of(narrowed)
    assert agent.go("/desk/report?purpose=other").status_code == 404
    (tally,), codec = cascade.tallies().records.values(), Codec(Tally)
    assert codec.load(FORMAT, codec.dump(tally)) == tally


def test_the_funnel_has_a_row_for_each_channel(parameters):
    cascade = Supported(Channels="sim-push,call,sms,sms")
    cascade.user().start()
    cascade.wait(900)
    page = text_of(signed_in(cascade, parameters).go("/desk/report"))
    assert re.findall(r"channel (\d) 1", page) == ["1", "2", "3", "4"]


def test_a_dial_in_is_not_told_as_a_message(parameters):
    cascade = Supported(Channels="dial-in")
    (user := cascade.user(**KNOWS)).start()
    agent = signed_in(cascade, parameters)
    assert re.search(
        r"Dial-in The number to ring: \+7 800 \S+ No call was seen", text_of(agent.search(user.request_id))
    )
    assert "They can still ring" in agent.go(agent.here).text
    assert story(user)[1] == ["ring_now", "no_call"]
    user.rings()
    cascade.wait(10)
    assert "Звонок с номера поступил" in agent.go(f"{agent.here}?lang=ru").text
    assert "Звонок клиента" in agent.go("/desk/report").text


def test_nobody_is_asked_to_ring_for_a_request_that_is_over():
    (user := Supported(Channels="dial-in").user(**KNOWS)).start()
    user.cascade.wait(1000)
    assert story(user)[1] == ["no_call", "again", "or_confirm"]


def test_no_message_is_promised_for_a_dial_in_whose_answer_was_lost():
    cascade = Supported(Channels="dial-in")
    cascade.fault("lose-answer", DIAL_IN)
    (user := cascade.user(**KNOWS)).start()
    assert "may_arrive" not in story(user)[1]


@pytest.mark.parametrize(
    ("options", "caller", "standing"),
    [
        ({}, KNOWS, "open-check"),
        ({"DialInsPerHour": 1}, KNOWS | {"phone": "79990001133"}, "no-dial-ins"),
        ({}, {}, "no-channel"),
    ],
)
def test_what_stops_a_dial_in_is_not_taken_for_the_numbers_allowance(options, caller, standing):
    cascade = Supported(Channels="dial-in", **options)
    cascade.user(account="stranger", **KNOWS).start()
    cascade.wait(60)
    (user := cascade.user(**caller)).start()
    case, told = story(user)
    assert (case.standing, "free_again" in told) == (standing, False)
