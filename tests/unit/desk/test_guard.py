"""Each test tries every route that the application has, so a new route is tried too."""

import pytest

from phoneconfirm.rules.sessions import IDLE_SECONDS, LIFE_SECONDS
from phoneconfirm_tools.simulators import auth
from tests.kit.cascade import PHONE
from tests.kit.web_desk import Visitor, text_of

OPEN = {"/static/<path:filename>", "/sign-in", "/sign-in/start", "/signed-in"}
FORM = {"reason": "Ticket 17", "period": "day", "typed": PHONE, "account": "alpha"}


@pytest.fixture
def calls(app, cascade, agent):
    """The method, address and form of all that the agent could do."""
    values = {"<uuid:request_id>": cascade.stranded().request_id}
    agent.search(PHONE)
    values["<sealed>"] = agent.here.rpartition("/")[2]
    found = []
    for rule in app.url_map.iter_rules():
        address = "/desk" + "/".join(values.get(part, part) for part in rule.rule.split("/"))
        if rule.rule not in OPEN:
            assert "<" not in address
            acts = ("block", "unblock", "erase")
            found += [(method, address, FORM | {"act": act}) for method in sorted(rule.methods) for act in acts]
    assert {rule.rule for rule in app.url_map.iter_rules()} > OPEN
    return sorted(found, key=lambda call: call[1].endswith("sign-out"))  # last, since it takes the cookie away


def assert_gets_nowhere(visitor, cascade, calls, form_token):
    before = cascade.everything_stored
    for method, address, form in calls:
        answer = visitor.open(address, method, form_token=form_token, **form)
        assert (answer.status_code, answer.location.partition("?")[0]) == (303, "/desk/sign-in"), address
        assert PHONE[-7:] not in answer.text + answer.location
    assert cascade.everything_stored == before


def with_cookie(app, token):
    (visitor := Visitor(app)).client.set_cookie("desk-session", token)
    return visitor


def test_a_stranger(app, cascade, agent, calls):
    assert_gets_nowhere(Visitor(app), cascade, calls, agent.form_token)


def test_someone_who_has_read_the_table(app, cascade, agent, calls):
    (stored_id,) = cascade.session_store.records
    assert_gets_nowhere(with_cookie(app, stored_id), cascade, calls, agent.form_token)


def test_a_non_member(app, cascade, agent, calls):
    page = (outsider := Visitor(app)).sign_in("outsider")
    assert (page.status_code, "You are not in a group" in page.text) == (403, True)
    assert_gets_nowhere(outsider, cascade, calls, agent.form_token)


@pytest.mark.parametrize("mode", ["introspection", "jwt"])
def test_an_apps_token(app, cascade, agent, calls, mode):
    visitor = with_cookie(app, token := auth.token_for("alpha", mode))
    visitor.headers["Authorization"] = f"Bearer {token}"
    assert_gets_nowhere(visitor, cascade, calls, agent.form_token)


def sign_out(agent, cascade):
    assert "You have signed out" in agent.post("/desk/sign-out").text


def stay_away(agent, cascade):
    cascade.clock.sleep(IDLE_SECONDS)


def work_all_day(agent, cascade):
    for _ in range(LIFE_SECONDS // 1800):
        assert agent.open("/desk/").status_code == 200
        cascade.clock.sleep(1800)


def sign_in_again(agent, cascade):
    agent.sign_in()


@pytest.mark.parametrize("end", [sign_out, stay_away, work_all_day, sign_in_again])
def test_a_copy_of_an_ended_sessions_cookie(app, cascade, agent, calls, end):
    copy, form_token = with_cookie(app, agent.client.get_cookie("desk-session").value), agent.form_token
    assert copy.open("/desk/").status_code == 200
    end(agent, cascade)
    assert_gets_nowhere(copy, cascade, calls, form_token)


def test_a_forged_form(app, cascade, agent, calls):
    (colleague := Visitor(app)).sign_in()
    before = cascade.everything_stored
    for method, address, form in (call for call in calls if call[0] == "POST"):
        for forged in ({}, {"form_token": ""}, {"form_token": "я"}, {"form_token": colleague.form_token}):
            answer = agent.open(address, method, **form, **forged)
            assert (answer.status_code, "not from your session" in answer.text) == (403, True), address
    assert cascade.everything_stored == before


def test_the_same_calls_do_work_for_the_agent_and_only_a_post_changes_anything(cascade, agent, calls):
    for wanted, acts in (("GET", {"look-up"}), ("POST", {"look-up", "confirm", "block", "unblock", "erase"})):
        for method, address, form in calls:
            if method == wanted and not address.endswith("sign-out"):
                assert agent.open(address, method, form_token=agent.form_token, **form).status_code in (200, 303, 422)
        assert {entry.act for entry in cascade.trail.entries} == acts


def test_a_viewer_looks_and_changes_nothing(app, cascade):
    user = cascade.stranded()
    (viewer := Visitor(app)).sign_in("viewer")
    for typed in (PHONE, user.request_id):
        page = viewer.search(typed)
        assert "Every provider refused" in text_of(page)
        assert 'name="reason"' not in page.text
        for act in ("confirm", "block", "unblock", "erase"):
            assert viewer.open(viewer.here, "POST", form_token=viewer.form_token, act=act, **FORM).status_code == 403
    assert {(entry.operator, entry.act) for entry in cascade.trail.entries} == {("local-viewer", "look-up")}


def test_a_link_to_a_number_opens_in_no_other_session(app, agent):
    agent.search(PHONE)
    (colleague := Visitor(app)).sign_in()
    assert colleague.open(agent.here).status_code == 410
    assert agent.open("/desk/about/я").status_code == 410


def test_cookies_and_headers_away_from_loopback(app):
    answer = Visitor(app, "http://desk.example.com").open("/desk/sign-in/start")
    assert "redirect_uri=https%3A%2F%2Fdesk.example.com%2Fdesk%2Fsigned-in" in answer.location
    name, *flags = answer.headers["Set-Cookie"].split("; ")
    assert name.startswith("__Host-")
    assert set(flags) >= {"Secure", "HttpOnly", "SameSite=Lax", "Path=/"}
    assert answer.headers["Cache-Control"] == "no-store"
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
