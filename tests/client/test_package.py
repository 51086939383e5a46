"""The npm package: as `npm pack` makes it, and its own tests under Node."""

import gzip
import json
import uuid
from contextlib import ExitStack

import pytest

from phoneconfirm.config import file
from phoneconfirm.support.references import reference_of
from phoneconfirm_tools.local.stack import LocalStack
from tests.kit.browser import STILL_TIMERS
from tests.kit.client import BUILT_ELEMENT, PACKAGE, run, skip_without_node

# A copy of a call must land within the wait, as it does within a real one.
LONG_WINDOWS = STILL_TIMERS | {"ResendSeconds": 8, "PollSeconds": 10}
SHORT_WINDOWS = STILL_TIMERS | {"WindowSeconds": 6, "PollSeconds": 10}


@pytest.fixture(scope="module")
def tarball(tmp_path_factory):
    """Packing builds dist/ too, which the tests under Node import."""
    skip_without_node()
    folder = tmp_path_factory.mktemp("pack")
    run("npm", "pack", "--pack-destination", folder)
    (packed,) = folder.iterdir()
    return packed


def test_it_installs_alone_in_an_empty_project_and_imports_with_its_types(tarball, tmp_path):
    (tmp_path / "package.json").write_text('{"type": "module"}')
    run("npm", "install", "--offline", "--no-audit", tarball, cwd=tmp_path)
    assert [path.name for path in (tmp_path / "node_modules").glob("[!.]*")] == ["phoneconfirm"]

    (tmp_path / "app.ts").write_text("""
        import { Confirmation, type FullState, type Screen, type State } from "phoneconfirm";
        import { TEXTS, type PhoneConfirm, type Texts } from "phoneconfirm/element";
        const screen: Screen = new Confirmation({ api: "/phoneconfirm", token: () => "token" }).getState().screen;
        // Without `accepts` the screens are those of the first release, for the compiler too.
        export const known: Record<Screen, 0> = {
            number: 0, sending: 0, push: 0, call: 0, sms: 0, wait: 0, support: 0, done: 0, failed: 0 };
        export const dial = new Confirmation({ api: "", token: () => "", accepts: ["dial-in"] }).getState().dial;
        export const listen = () => document.querySelector("phone-confirm")?.addEventListener(
            "phone-confirmed", (event) => event.detail.requestId?.length);
        export const states = ({ state }: PhoneConfirm): [State, FullState] => [state, state];
        export const translation = ({ stalledTitle, longCodeLabel, ...older }: typeof TEXTS.en): Texts => older;
        export const send = (texts: Texts): string => texts.send;
        console.log(screen, TEXTS.en.codeLabel);
    """)
    run(PACKAGE / "node_modules/.bin/tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "app.ts", cwd=tmp_path)
    assert run("node", "app.js", cwd=tmp_path) == "number Four-digit code\n"

    names = "import('phoneconfirm/phone-confirm.js').then((bundle) => console.log(...Object.keys(bundle)))"
    assert {"Confirmation", "PhoneConfirm"} <= set(run("node", "--eval", names, cwd=tmp_path).split())


@pytest.mark.usefixtures("tarball")
@pytest.mark.parametrize("name", ["phone-confirm.js", "smartcaptcha.js"])
def test_the_playgrounds_copy_is_the_built_one(name):
    is_fresh = BUILT_ELEMENT.with_name(name).read_text("utf-8") == (PACKAGE / "dist" / name).read_text("utf-8")
    assert is_fresh, "Run `make element`, and commit what it writes"


def test_the_element_is_under_16_kb_gzipped():
    assert len(gzip.compress(BUILT_ELEMENT.read_bytes())) < 16_000


@pytest.mark.usefixtures("tarball")
def test_the_element_and_the_desk_work_out_the_same_references():
    ids = [str(uuid.uuid5(uuid.NAMESPACE_OID, str(serial))) for serial in range(1000)]
    script = "import('phoneconfirm').then((app) => console.log(...JSON.parse(process.env.IDS).map(app.referenceOf)))"
    assert run("node", "--eval", script, IDS=json.dumps(ids)).split() == list(map(reference_of, ids))


@pytest.mark.usefixtures("tarball")
def test_the_loop_against_a_scripted_api():
    assert "# fail 0" in run("node", "--test", "--test-reporter=tap", *PACKAGE.glob("test/*.test.js"))


@pytest.mark.usefixtures("tarball")
def test_through_a_bad_network_every_journey_ends_and_buys_each_message_once():
    prod = file.read(PACKAGE.parents[1] / "parameters/prod.yaml")
    settings = [
        ("defaults", LONG_WINDOWS, False),
        ("defaults", SHORT_WINDOWS, True),
        ("prod.yaml", prod | LONG_WINDOWS | {"CallSeconds": 500}, False),
        ("prod.yaml", prod | SHORT_WINDOWS | {"CallSeconds": 4, "CodeLifeSeconds": 8}, True),
    ]
    with ExitStack() as running:
        stacks = [
            {"name": name, "url": running.enter_context(LocalStack(parameters)).url, "windowsEnd": windows_end}
            | ({"accepts": []} if name == "prod.yaml" else {})
            for name, parameters, windows_end in settings
        ]
        report = run("node", "--test-reporter=tap", "test/journeys.js", STACKS=json.dumps(stacks))
    assert "# pass 42\n" in report
