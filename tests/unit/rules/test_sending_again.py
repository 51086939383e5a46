"""`sms` more than once in Channels, and what an app that sends `accepts` is told."""

import pytest

from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.rules.answers import DeliveryFailed, ManyRequests, Started
from tests.kit.cascade import CALL, PUSH, SMS, SMSC, Cascade
from tests.kit.routed import Routed


def walk(cascade, user):
    """Each answer, up to the one that leads to support."""
    answers = [user.start()]
    while isinstance(answers[-1], Started):
        cascade.clock.sleep(61)
        answers.append(user.next_channel())
    return answers


@pytest.mark.parametrize(
    ("channels", "providers", "refusing", "sent"),
    [
        ("sms,sms,sms", "smsru", (), [SMS, SMS, SMS]),
        ("sms,sms,sms", "smsru,smsc", (), [SMS, SMSC, SMS]),
        ("sms,sms,sms", "smsru,smsc", (SMS,), [SMSC, SMSC, SMSC]),
        ("sms,call,sms", "smsc,smsru", (), [SMSC, CALL, SMS]),
        ("sms,sms", "smsru,smsc", (SMSC,), [SMS, SMS]),
    ],
)
def test_providers_take_turns_and_one_that_refused_is_not_asked_again(channels, providers, refusing, sent):
    cascade = Cascade(Channels=channels, SmsProviders=providers)
    cascade.fault("refuse", *refusing)
    *started, _ = walk(cascade, cascade.user(accepts=[]))

    assert cascade.sent == sent
    assert [answer.type for answer in started] == channels.split(",")
    assert [answer.next for answer in started] == [*channels.split(",")[1:], None]
    assert [cascade.providers[name].calls["send"] for name in refusing] == [1] * len(refusing)


def test_each_sms_is_under_the_numbers_limit_and_has_its_own_code_and_attempts():
    cascade = Cascade(Channels="sms,sms,sms", SendsPerNumberPerDay=2)
    user = cascade.user(accepts=[])
    user.start()
    for _ in range(3):
        user.check(user.wrong_code)
    assert user.next_channel().type == "sms"
    assert user.verify().error_attempts == 0
    cascade.clock.sleep(100)

    refused = user.next_channel()
    assert (refused.reason, refused.timeout, cascade.sent) == ("limit", 86_400 - 100, [SMS, SMS])


def test_the_report_counts_both_messages_and_credits_the_one_that_confirmed():
    cascade = Routed(Channels="sim-push,call,sms,sms")
    cascade.fault("refuse", PUSH)
    user = cascade.user()
    user.start()
    for _ in range(2):
        cascade.clock.sleep(61)
        user.next_channel()
    user.check(user.code)

    report = cascade.report()
    assert [(row.route, row.sent, row.confirmed) for row in report.route_totals] == [(CALL, 1, 0), (SMS, 2, 1)]
    assert report.channels == [1, 1, 1, 1]


@pytest.mark.parametrize("channels", ["sms,sms,sms,sms", "call,call", "dial-in,sms,dial-in"])
def test_no_other_channel_repeats(channels):
    with pytest.raises(SettingsError, match=r"^Channels must"):
        Cascade(Channels=channels)


def test_an_app_that_sends_no_list_is_told_nothing_more():
    cascade = Cascade(Channels="sms")
    assert list(map(type, walk(cascade, cascade.user()))) == [Started, DeliveryFailed]


def test_a_callers_share_is_a_limit_for_that_caller():
    cascade = Cascade(Channels="sms,sms", SendsPerCallerPerNumber=1)
    assert (walk(cascade, cascade.user(accepts=[]))[-1].reason, cascade.sent) == ("limit", [SMS])


def test_details_tell_a_send_from_a_resumption_and_say_whether_a_code_still_works():
    cascade = Cascade(Channels="sms", CodeLifeSeconds=300)
    user = cascade.user(accepts=["details"])
    sent = user.start()
    cascade.clock.sleep(20)
    resumed = user.start(resume=True)
    assert [(each.status, each.wait, each.step) for each in (sent, resumed)] == [("sent", 60, 0), ("resumed", 40, 0)]

    cascade.clock.sleep(80)
    failed = user.next_channel()
    assert (failed.reason, failed.code_input_required, failed.code_ttl) == ("undelivered", "4_digit_code", 200)
    cascade.clock.sleep(200)
    assert user.next_channel().code_input_required == "no_code"


@pytest.mark.parametrize(("accepts", "answer"), [(["details"], "DeliveryFailedInFull"), ([], "ManyRequests")])
def test_only_details_resume_a_request_that_was_stranded_at_once(accepts, answer):
    cascade = Cascade(Channels="sms")
    cascade.fault("refuse", SMS)
    user = cascade.user(accepts=accepts)
    user.start()
    assert type(user.start(resume=True)).__name__ == answer


@pytest.mark.parametrize(("providers", "sent"), [("smsru", [SMS]), ("smsru,smsc", [SMS, SMSC])])
def test_a_provider_whose_answer_was_lost_is_not_paid_again_before_the_wait_is_over(providers, sent):
    cascade = Cascade(Channels="sms,sms,sms", SmsProviders=providers)
    cascade.fault("lose-answer", SMS, SMSC)
    user = cascade.user()
    user.start()
    cascade.wait(50)
    assert (cascade.sent, user.verify().status, type(user.next_channel())) == (sent, "unconfirmed", ManyRequests)

    cascade.wait(11)
    assert (user.next_channel().type, cascade.sent) == ("sms", [*sent, SMS])
