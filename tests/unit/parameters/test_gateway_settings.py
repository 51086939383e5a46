"""Gateways among the settings: what stops the start, where their names may stand, and how they reach Lambda."""

import json
import re
from pathlib import Path

import pytest

from phoneconfirm.config import file
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import UserError
from phoneconfirm_tools.preflight import check
from tests.kit.command import phoneconfirm
from tests.kit.gateways import ACME, READY, ready, section
from tests.kit.monitoring import template

ROOT = Path(__file__).parents[3]
AUTH = "AuthMode: account\nAuthUrl: https://auth.example.com/me\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("accepted:", "acepted:", "acepted is not a key of Gateways.acme.send. Is accepted meant"),
        ("  send:", "  channel: push\n  send:", "Gateways.acme.channel must be 'sms' or 'call'"),
        ("{phone}", "{number}", "Gateways.acme.send.json has {number}"),
        ("{phone}", "{ phone }", "Gateways.acme.send.json has { phone }"),
        *(
            ('"{phone}"', other, "Gateways.acme.send.json must write a placeholder as")
            for other in ('"{{phone}}"', '"${phone}"', '"“+{phone}”"', '"«{phone}»"')
        ),
        ("{phone}", "{id}", "Gateways.acme.send.json has {id}"),
        ("/sms/{id}", "/sms/{code}", "Gateways.acme.status.url has {code}"),
        ("{secret.key}", "{secret.}", "Gateways.acme.send.headers has {secret.}"),
        ("{text}", "Hello", "Gateways.acme.send must have {text} or {code}"),
        ("== 'OK'", "== 0", "Gateways.acme.send.accepted is not a JMESPath expression"),
        ("== 'OK'", '== "OK"', "Gateways.acme.send.accepted must start each path with status, body or text"),
        ("id: body.", "id: ", "Gateways.acme.send.id must start each path"),
        ("contains(", "includes(", r"Gateways.acme.status.failed calls includes\(\)"),
        (", body.state)", ")", r"Gateways.acme.status.failed must give contains\(\) 2 arguments"),
        ("    json:", "    form: {a: b}\n    json:", "Gateways.acme.send must have json or form"),
        ("    json:", "    basic: [user]\n    json:", r"Gateways.acme.send.basic must be \[user, password\]"),
        ("{Authorization:", "{Bad Name:", "Gateways.acme.send.headers can't have a header named Bad Name"),
        ("    url: URL/sms\n", "", "Gateways.acme.send.url is required"),
        ("URL/sms\n", "https://{secret.host}/sms\n", "Gateways.acme.send.url must have no placeholder in its host"),
        ("URL/sms\n", "https://me:pass@acme.example\n", "Gateways.acme.send.url must hold no credentials"),
        ("URL/sms\n", "URL/sms?from=100%&t={text}\n", "Gateways.acme.send.url must write a % that stands for"),
        ("URL/sms/", "http://acme.example/", "Gateways.acme.status.url must use https"),
        *(("acme:", f"{name}:", f"Gateways.{name} must have another name") for name in ("smsru", "test", "hash")),
        ("acme:", "Acme:", "Gateways.Acme must be named by"),
    ],
)
def test_a_mistake_names_the_gateway_and_the_key(old, new, message):
    with pytest.raises(SettingsError, match=message):
        CascadeParameters.read(section(ACME.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("{phone}", "1", "send has no {phone}"),
        ("id: body", "#", "status is never asked"),
        ("    json:", "    query: {apiKey: k3y, text: '«Shop»: «{code}»'}\n    json:", "send has apiKey in clear"),
        ('{id}\n    headers: {Authorization: "Key {secret.key}"}', "\n    basic: [me, k3y]", "status has the password"),
        ("URL/sms\n", "URL/sms?from=Shop&password=k3y\n", "send has password in clear"),
        ("== 'REJECTED'", "!= 'OK'", "send.refused holds for an error page"),
        ("body.result[0].code == 'REJECTED'", "status >= `400`", "send.refused holds for an error page"),
        ("body.result[0].code == 'REJECTED'", "text != 'OK' && status == `200`", "send.refused holds for an error"),
        ("contains(['expired', 'rejected'], body.state)", "body.state != 'delivered'", "status.failed holds for an"),
    ],
)
def test_what_cannot_be_meant_is_warned_of(old, new, warning):
    (found,) = CascadeParameters.read(section(ACME.replace(old, new))).warnings()
    assert (warning in found, "k3y" in found) == (True, False)


def test_a_gateways_name_is_a_route_of_its_channel():
    gateways = section(ACME + ACME.replace("acme:", "ring-ring:\n  channel: call"))
    chosen = {"Channels": "call,sms", "SmsProviders": "acme,smsru", "CallProviders": "ring-ring", "CodeDigits": "8"}
    policy = CascadeParameters.read(gateways | chosen | {"ListPrices": "ring-ring=1.5"}).policy

    assert [(route.provider, route.is_instant) for route in policy.routes] == [
        ("ring-ring", True),
        ("acme", False),
        ("smsru", False),
    ]
    assert policy.prices == {"ring-ring": 1.5}
    with pytest.raises(SettingsError, match="CallProviders must list only these: ucaller, ring-ring"):
        CascadeParameters.read(gateways | {"CallProviders": "acme"})


def test_plain_http_is_for_listed_hosts_and_never_for_a_built_in_provider():
    inside = section(url="http://sms.internal:8080") | {"AuthMode": "account", "AuthUrl": "http://auth/me"}
    listed = inside | {"PlainHttpHosts": "auth, SMS.internal"}
    for group in (CascadeParameters, AuthParameters):
        group.read(listed)
        with pytest.raises(SettingsError, match="must use https"):
            group.read(inside | {"PlainHttpHosts": "internal,author"})
    with pytest.raises(SettingsError, match="SmsRuUrl must use https"):
        CascadeParameters.read(listed | {"SmsRuUrl": "http://sms.internal"})


def test_the_manuals_declaration_is_read():
    text = (ROOT / "docs/providers.md").read_text(encoding="utf-8").partition("## Adding a provider")[2]
    (declaration,) = re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)[:1]
    given = file.read(None, {"Gateways": declaration.partition("Gateways:\n")[2]})
    assert (len(declaration.splitlines()), CascadeParameters.read(given).gateways.keys()) == (10, {"acme"})


def test_the_ready_gateways_are_listed_and_labelled_as_untried():
    listed = phoneconfirm("gateway").out
    assert [line.split()[0] for line in listed.partition("\n\n")[0].splitlines()] == READY
    assert all("ever run against the real" in text for text in (listed, phoneconfirm("gateway", "MegaFon").out))
    assert "These are ready: devino" in phoneconfirm("gateway", "devino", "../redsms").refusal


def deployed(tmp_path, **sections):
    lines = (f"{name}: {json.dumps(entries, ensure_ascii=False)}\n" for name, entries in sections.items())
    (path := tmp_path / "dev.yaml").write_text(AUTH + "".join(lines), encoding="utf-8")
    return check(path, [])


def test_all_the_ready_gateways_and_forty_purposes_reach_cloudformation_whole(tmp_path):
    gateways = json.loads(ready(tmp_path, *READY)["Gateways"])
    texts = [f"{json.dumps(str(hash((n, 0.5))))[1:-1]} магазин: {{code}}" for n in range(40)]
    purposes = {f"shop-{n}": {"SmsText": text, "SmsProviders": "devino"} for n, text in enumerate(texts)}
    parameters = deployed(tmp_path, Gateways=gateways, Purposes=purposes)

    assert all(value.isascii() for value in parameters.values())
    settings = CascadeParameters.read(parameters)
    assert (settings.gateways.keys(), settings.purposes) == (gateways.keys(), purposes)


def test_a_section_too_large_for_cloudformation_stops_the_deployment(tmp_path):
    purposes = {f"shop-{n}": {"SmsText": f"{hash((n, 0.5))} {{code}}"} for n in range(400)}
    with pytest.raises(UserError, match=r"Purposes takes \d+ bytes when compressed, and CloudFormation allows 4096"):
        deployed(tmp_path, Purposes=purposes)


def test_a_changed_section_is_another_secret_and_a_stack_with_none_has_no_such_secret():
    def name(**parameters):
        stack = template(**parameters)
        secret = dict(stack.resources("AWS::SecretsManager::Secret")).get("Sections")
        assert ("SectionsId" in stack.environment({})) is bool(secret)
        return secret and secret["Name"]

    names = [name(), name(**section()), name(**section(url="https://other.example")), name(Purposes='{"pay":{}}')]
    assert (names[0], len(set(names))) == (None, 4)
    assert all(each.startswith("stack-name.sections.") for each in names[1:])
