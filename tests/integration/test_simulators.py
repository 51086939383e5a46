"""The real adapters against the simulators, over loopback."""

import queue
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import flask
import pytest
from werkzeug.serving import make_server

from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.ports import Order, ProviderError
from phoneconfirm.providers.smsaero import SmsAeroPush, SmsAeroSms
from phoneconfirm.providers.smsc import Smsc
from phoneconfirm.providers.smsru import SmsRu
from phoneconfirm.providers.ucaller import Ucaller
from phoneconfirm.rules.request import Blame, State, Verdict
from phoneconfirm.web import Web
from phoneconfirm_tools.simulators import control
from phoneconfirm_tools.simulators.app import PATHS, provider_app
from phoneconfirm_tools.simulators.background import is_loopback
from phoneconfirm_tools.simulators.world import NoOpenPush, World

PHONE = "79990001122"
PATIENCE = 20
CODE_CARRIERS = ["fallback-sms", "call", "sms", "smsc"]
ACCOUNTS = {"push": "smsaero", "fallback-sms": "smsaero", "call": "ucaller", "sms": "smsru", "smsc": "smsc"}
every_provider = pytest.mark.parametrize("kind", ACCOUNTS)


@contextmanager
def serving(app):
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()


def adapters(url, credential="made-up", call_mode="flash"):
    secret = ProvidersSecret(**{name: credential for name in ProvidersSecret.field_names() if name != "test_numbers"})
    web = Web()
    return {
        "push": SmsAeroPush(web, url + PATHS["SmsAeroUrl"], lambda: secret),
        "fallback-sms": SmsAeroSms(web, url + PATHS["SmsAeroUrl"], lambda: secret),
        "call": Ucaller(web, url + PATHS["UcallerUrl"], lambda: secret, call_mode),
        "sms": SmsRu(web, url + PATHS["SmsRuUrl"], lambda: secret),
        "smsc": Smsc(web, url + PATHS["SmscUrl"], lambda: secret),
    }


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def failure_of(call, *arguments):
    with pytest.raises(ProviderError) as caught:
        call(*arguments)
    return caught.value.failure.blame, caught.value.may_have_acted


@pytest.fixture
def announced():
    return []


@pytest.fixture
def world(announced):
    world = World(on_message=announced.append)
    yield world
    world.close()


@pytest.fixture
def handset(world):
    return world.handset(PHONE)


@pytest.fixture
def callbacks():
    return queue.Queue()


@pytest.fixture
def url(world, callbacks):
    app = provider_app(world)

    @app.post("/callback")
    def callback():
        callbacks.put(flask.request.get_json())
        return {}

    with serving(app) as url:
        yield url


@pytest.fixture
def providers(url):
    return adapters(url)


@pytest.fixture
def push(providers):
    return providers["push"]


@pytest.fixture
def order(url):
    return Order(
        key=str(uuid.uuid4()),
        phone=PHONE,
        address="127.0.0.1",
        code="0482",
        text="Код подтверждения: 0482",
        callback_url=f"{url}/callback",
    )


class TestSending:
    @pytest.mark.parametrize("kind", CODE_CARRIERS)
    def test_our_code_reaches_the_handset(self, providers, order, handset, announced, kind):
        ref = providers[kind].send(order, PATIENCE).ref

        assert providers[kind].status(ref, PHONE, PATIENCE).state is State.DELIVERED
        assert (handset.kinds, handset.code, handset.wrong_code) == ([kind], "0482", "0483")
        assert announced == handset.messages
        assert list(handset.provider_calls.values()) == [1, 1]

    @pytest.mark.parametrize("kind", CODE_CARRIERS)
    def test_an_undelivered_message_is_paid_for_and_fails(self, providers, order, handset, kind):
        handset.faults[kind] = "undelivered"

        ref = providers[kind].send(order, PATIENCE).ref

        assert providers[kind].status(ref, PHONE, PATIENCE).state is State.FAILED
        assert [message.delivered for message in handset.messages] == [False]

    @every_provider
    @pytest.mark.parametrize(("fault", "blame"), [("refuse", Blame.NUMBER), ("no-funds", Blame.ACCOUNT)])
    def test_a_refusal_sends_nothing(self, providers, order, handset, kind, fault, blame):
        handset.faults[kind] = fault

        assert failure_of(providers[kind].send, order, PATIENCE) == (blame, False)
        assert handset.messages == []

    @every_provider
    def test_garbage_hides_a_message_that_went_out(self, providers, order, handset, kind):
        handset.faults[kind] = "garbage"

        assert failure_of(providers[kind].send, order, PATIENCE) == (Blame.TEMPORARY, True)
        assert handset.kinds == [kind]

    @every_provider
    def test_a_hang_withholds_the_reply_until_the_world_closes(self, providers, order, world, handset, kind):
        handset.faults[kind] = "hang"

        with ThreadPoolExecutor() as pool:
            sending = pool.submit(providers[kind].send, order, PATIENCE)
            assert eventually(lambda: handset.kinds == [kind])
            assert not sending.done()
            world.close()
            assert sending.result()

    @every_provider
    def test_an_id_that_was_never_given_out_is_an_error(self, providers, kind):
        assert failure_of(providers[kind].status, "42", PHONE, PATIENCE)[1] is False

    def test_racing_repeats_of_a_call_ring_once(self, providers, order, handset):
        with ThreadPoolExecutor(4) as pool:
            refs = set(pool.map(lambda _: providers["call"].send(order, PATIENCE).ref, range(4)))

        assert len(refs) == 1
        assert handset.kinds == ["call"]
        assert handset.provider_calls == {"ucaller/initCall": 4}

    @pytest.mark.parametrize(
        ("mode", "shown", "spoken"), [("flash", True, False), ("voice", False, True), ("mix", True, True)]
    )
    def test_a_call_shows_or_speaks_the_code(self, url, order, handset, mode, shown, spoken):
        adapters(url, call_mode=mode)["call"].send(order, PATIENCE)

        text = handset.messages[0].text
        assert ("04-82" in text, "0 4 8 2" in text) == (shown, spoken)


@every_provider
class TestAccounts:
    def test_the_balance_can_be_set(self, providers, world, kind):
        world.balances[ACCOUNTS[kind]] = 12.5

        assert providers[kind].balance(PATIENCE) == 12.5

    def test_an_empty_account_refuses_to_send(self, providers, order, world, kind):
        world.balances[ACCOUNTS[kind]] = 0

        assert failure_of(providers[kind].send, order, PATIENCE) == (Blame.ACCOUNT, False)

    def test_the_credential_wrong_is_rejected(self, url, kind):
        with pytest.raises(ProviderError, match="our credentials"):
            adapters(url, "wrong")[kind].balance(PATIENCE)


class TestPush:
    @pytest.mark.parametrize(
        ("actions", "state"),
        [
            ([], State.PENDING),
            (["accept"], State.PASSED),
            (["decline"], State.DECLINED),
            (["break_push"], State.FAILED),
            (["provider_sends_sms"], State.CODE_SENT),
            (["provider_sends_sms", "decline"], State.FAILED),
        ],
    )
    def test_the_status_follows_what_happens_on_the_handset(self, push, order, handset, actions, state):
        ref = push.send(order, PATIENCE).ref

        for action in actions:
            getattr(handset, action)()

        assert push.status(ref, PHONE, PATIENCE).state is state

    def test_a_push_that_has_ended_stays_so(self, push, order, handset):
        push.send(order, PATIENCE)
        handset.decline()

        with pytest.raises(NoOpenPush):
            handset.accept()

    def test_the_user_can_answer_unprompted(self, push, order, handset, callbacks):
        handset.on_push = "accept"

        ref = push.send(order, PATIENCE).ref

        assert callbacks.get(timeout=PATIENCE) == {"id": int(ref), "status": 1, "number": PHONE}

    def test_nobody_answers_a_push_that_did_not_arrive(self, push, order, handset):
        handset.on_push, handset.faults["push"] = "accept", "undelivered"

        ref = push.send(order, PATIENCE).ref

        assert eventually(lambda: push.status(ref, PHONE, PATIENCE).state is State.DECLINED)

    def test_callbacks_can_be_switched_off(self, push, order, handset, callbacks):
        push.send(order, PATIENCE)
        handset.callbacks = False
        handset.provider_sends_sms()
        handset.callbacks = True
        handset.break_push()

        assert callbacks.get(timeout=PATIENCE)["status"] == 16
        assert callbacks.empty()

    @pytest.mark.parametrize(
        ("address", "allowed"),
        [
            ("http://127.0.0.1:8080/x", True),
            ("http://localhost/x", True),
            ("http://[::1]:8080/x", True),
            ("https://example.invalid/x", False),
            ("http://127.0.0.1.example.invalid/x", False),
            ("http://127.0.0.1@example.invalid/x", False),
            ("http://[", False),
        ],
    )
    def test_only_loopback_is_called_back(self, address, allowed):
        assert is_loopback(address) is allowed

    def test_the_provider_judges_its_own_code_and_its_status_lags(self, push, order, handset):
        ref = push.send(order, PATIENCE).ref
        handset.provider_sends_sms()

        assert push.check(ref, PHONE, handset.wrong_code, PATIENCE) is Verdict.WRONG
        assert push.check(ref, PHONE, handset.code, PATIENCE) is Verdict.ACCEPTED
        assert eventually(lambda: push.status(ref, PHONE, PATIENCE).state is State.PASSED)
        assert (handset.kinds, handset.codes_judged) == (["push", "push-sms"], 2)

    @pytest.mark.parametrize(("fault", "judged"), [("refuse", False), ("no-funds", False), ("garbage", True)])
    def test_a_failed_check_says_whether_the_code_was_judged(self, push, order, handset, fault, judged):
        ref = push.send(order, PATIENCE).ref
        handset.provider_sends_sms()
        handset.faults["push-check"] = fault

        assert failure_of(push.check, ref, PHONE, handset.code, PATIENCE)[1] is judged
        assert handset.codes_judged == judged

    @pytest.mark.parametrize("fault", ["refuse", "no-funds", "garbage"])
    def test_the_status_can_be_out_of_reach(self, push, order, handset, fault):
        ref = push.send(order, PATIENCE).ref
        handset.faults["push-status"] = fault

        with pytest.raises(ProviderError):
            push.status(ref, PHONE, PATIENCE)


class TestControl:
    @pytest.fixture
    def client(self, world):
        app = flask.Flask(__name__)
        app.register_blueprint(control.blueprint(world), url_prefix="/phones")
        return app.test_client()

    def test_any_spelling_shows_the_same_handset(self, client, providers, order):
        providers["sms"].send(order, PATIENCE)

        view = client.get("/phones/8 (999) 000-11-22").json

        assert (view["phone"], view["push"]) == (PHONE, None)
        assert [(message["kind"], message["code"]) for message in view["messages"]] == [("sms", "0482")]

    def test_a_patch_changes_only_what_it_names(self, client, handset):
        client.patch(f"/phones/{PHONE}", json={"faults": {"call": "hang", "sms": "refuse"}, "on_push": "decline"})
        client.patch(f"/phones/{PHONE}", data='{"faults": {"call": null}, "callbacks": false}')

        assert (handset.faults, handset.on_push, handset.callbacks) == ({"sms": "refuse"}, "decline", False)
        assert client.patch(f"/phones/{PHONE}", json={"faults": None}).json["faults"] == {}

    @pytest.mark.parametrize(
        ("action", "state"),
        [("accept", "passed"), ("decline", "not-passed"), ("provider-sms", "code-awaited"), ("error", "error")],
    )
    def test_a_push_can_be_answered_once(self, client, push, order, action, state):
        push.send(order, PATIENCE)

        assert client.post(f"/phones/{PHONE}/push/{action}").json["push"]["state"] == state
        assert client.post(f"/phones/{PHONE}/push/{action}").status_code == 409

    @pytest.mark.parametrize(
        ("method", "path", "body", "http_status", "hint"),
        [
            ("GET", "12345", "", 422, "Russian mobile number"),
            ("PATCH", PHONE, "faults=none", 400, "JSON object"),
            ("PATCH", PHONE, '{"fault": {}}', 422, "faults, on_push, callbacks"),
            ("PATCH", PHONE, '{"faults": {"fax": "hang"}}', 422, "faults.fax: the target must be 'push'"),
            ("PATCH", PHONE, '{"faults": {"call": "melt"}}', 422, "faults.call must be 'refuse'"),
            ("PATCH", PHONE, '{"faults": {"push-check": "undelivered"}}', 422, "sends no message"),
            ("PATCH", PHONE, '{"faults": {"call": "hang"}, "on_push": "wave"}', 422, "on_push must be 'ignore'"),
            ("POST", f"{PHONE}/push/wave", "", 404, "accept, decline"),
            ("POST", f"{PHONE}/push/accept", "", 409, "no push"),
        ],
    )
    def test_bad_input_is_explained_and_changes_nothing(self, client, handset, method, path, body, http_status, hint):
        response = client.open(f"/phones/{path}", method=method, data=body)

        assert response.status_code == http_status
        assert hint in response.json["message"]
        assert handset.faults == {}


@pytest.mark.parametrize(
    ("kind", "price"), [("push", None), ("fallback-sms", 5.49), ("call", 0.8), ("sms", 6), ("smsc", 6.5)]
)
def test_a_status_gives_the_price(providers, kind, price):
    order = Order(key="key", phone=PHONE, address="", code="0420", text="Code 0420", callback_url="http://127.0.0.1:1")

    assert providers[kind].status(providers[kind].send(order, PATIENCE).ref, PHONE, PATIENCE).price == price


def test_a_call_to_the_unreachable_test_number_has_an_id_and_has_failed(providers):
    receipt = providers["call"].send(Order(key="key", phone="79000000002", address="", code="0420"), PATIENCE)

    assert receipt.state is providers["call"].status(receipt.ref, "79000000002", PATIENCE).state is State.FAILED
