"""The examples in docs/client.md, taken from that page, compiled and run."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.kit.client import PACKAGE, run, skip_without_node

MANUAL = (PACKAGE.parents[1] / "docs/client.md").read_text("utf-8")
TOOLS = PACKAGE / "node_modules/.bin"
APPS = """
import * as Dialog from "@radix-ui/react-dialog";
import { createRoot } from "react-dom/client";
import { createApp, h } from "vue";
import { useConfirmation } from "./hook.js";
import { Phone } from "./phone.js";
import VuePhone from "./vue-phone.js";

type Props = Parameters<typeof Phone>[0];

function OwnScreens({ phone, ...options }: Props & { phone: string }) {
  const [state, confirmation] = useConfirmation(options);
  return <button onClick={() => confirmation.start(phone)}>{state.screen}</button>;
}

const hooks = { captcha: async () => "token", fetch: async () => new Response() };

export const apps = {
  vue: (root: Element, props: Props) => createApp(VuePhone, props).mount(root),
  hook: (root: Element, props: Props & { phone: string }) => createRoot(root).render(<OwnScreens {...props} />),
  reactHooks: (root: Element, { api }: Props) => createRoot(root).render(<phone-confirm api={api} {...hooks} />),
  vueHooks: (root: Element, { api }: Props) => createApp(() => h("phone-confirm", { api, ...hooks })).mount(root),
  dialog: (root: Element, props: Props) => createRoot(root).render(
    <Dialog.Root open><Dialog.Content aria-describedby={undefined}>
      <Dialog.Title>Sign in</Dialog.Title><Dialog.Close>Close</Dialog.Close><Phone {...props} />
    </Dialog.Content></Dialog.Root>
  ),
};
"""
COMPILE_VUE = """const { parse, compileScript } = require("vue/compiler-sfc");
console.log(compileScript(parse(process.env.SOURCE).descriptor, { id: "phone", inlineTemplate: true }).content)"""


def example(language):
    (code,) = re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)
    return code


@pytest.fixture
def device():
    """The frameworks need more than the element does."""
    return {"bypass_csp": True}


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    """The package is built apart from dist/, which another test file may be writing."""
    skip_without_node()
    folder = tmp_path_factory.mktemp("apps")
    (folder / "node_modules").symlink_to(PACKAGE / "node_modules")
    (folder / "package.json").write_text((PACKAGE / "package.json").read_text("utf-8"))
    run(TOOLS / "tsc", "--outDir", folder / "dist")
    (folder / "phone.tsx").write_text(example("tsx"))
    (folder / "hook.ts").write_text(example("ts"))
    (folder / "vue-phone.js").write_text(run("node", "--eval", COMPILE_VUE, SOURCE=example("vue")))
    (folder / "apps.tsx").write_text(APPS)
    options = {"strict": True, "skipLibCheck": True, "allowJs": True, "module": "nodenext", "jsx": "react-jsx"}
    (folder / "tsconfig.json").write_text(json.dumps({"compilerOptions": options, "files": ["apps.tsx"]}))
    run(TOOLS / "tsc", "--noEmit", cwd=folder)
    flags = [f"--define:__VUE_{flag}__=false" for flag in ("OPTIONS_API", "PROD_DEVTOOLS")]
    flags.append("--define:__VUE_PROD_HYDRATION_MISMATCH_DETAILS__=false")
    return run(TOOLS / "esbuild", "apps.tsx", "--bundle", "--format=esm", *flags, cwd=folder)


@pytest.fixture
def mount(visit, bundle):
    """A framework's warning fails the test, as anything on the console does."""

    def mount(name):
        visit.page.route(
            "**/phone-confirm.js", lambda route: route.fulfill(body=bundle, content_type="text/javascript")
        )
        visit.open()
        visit.page.evaluate(
            """async ([name, api, token, phone]) => {
                const props = { api, token: () => token, save: (id) => (window.saved = id), ...(phone && { phone }) };
                (await import("/phone-confirm.js")).apps[name](document.querySelector("main"), props);
            }""",
            [name, visit.stack.api_url, visit.app.token, name == "hook" and visit.app.phone],
        )
        expect(visit.page.get_by_label("Имя")).to_have_count(0)

    return mount


@pytest.mark.parametrize("name", ["dialog", "vue"], ids=["react", "vue"])
def test_the_element_confirms_and_the_app_gets_the_id(visit, mount, name):
    mount(name)
    visit.start()
    visit.shows("Проверьте телефон")
    visit.app.handset.accept()
    visit.shows("Номер подтверждён")
    visit.app.request_id = visit.page.evaluate("saved")
    assert visit.app.redeem()["result"] == "ok"


@pytest.mark.parametrize("name", ["reactHooks", "vueHooks"])
def test_a_framework_hands_over_the_captcha_and_fetch(visit, mount, name):
    mount(name)
    assert visit.element.evaluate("({ captcha, fetch }) => [typeof captcha, typeof fetch]") == ["function"] * 2


def test_the_hook_follows_the_loop(visit, mount):
    mount("hook")
    visit.button("number").click()
    expect(visit.button("push")).to_be_visible()


def test_tab_goes_round_every_stop_inside_a_focus_trap(visit, mount):
    mount("dialog")
    close, send = visit.button("Close"), visit.button("Подтвердить")
    expect(close).to_be_focused()
    for key, stop in [("Tab", visit.number), ("Tab", send), ("Shift+Tab", visit.number), ("Tab", send), ("Tab", close)]:
        visit.page.keyboard.press(key)
        expect(stop).to_be_focused()


def test_tab_gets_past_the_pages_link_to_support_inside_a_focus_trap(visit, mount):
    mount("dialog")
    visit.element.evaluate("""element => { element.innerHTML = '<a slot="support" href="/">Help</a>' }""")
    visit.is_answered("confirm", {"result": "error", "error": "delivery_failed", "request_id": "0012d687"})
    visit.is_answered("verify", {"result": "error", "error": "verify_expired"})
    visit.start()
    visit.shows("Обратитесь в поддержку")
    for stop in (visit.button("Копировать"), visit.page.get_by_role("link"), visit.button("Начать заново")):
        visit.page.keyboard.press("Tab")
        expect(stop).to_be_focused()


def test_the_theme_is_readable_in_the_light_and_in_the_dark(visit):
    skip_without_node()
    visit.page.route("**/page.css", lambda route: route.fulfill(body=example("css"), content_type="text/css"))
    visit.open({"push": "refuse"})
    visit.start()
    expect(visit.page.locator("phone-confirm .card.call")).to_have_css("padding", "0px")
    visit.page.evaluate((PACKAGE / "node_modules/axe-core/axe.min.js").read_text("utf-8"))
    for theme in ("light", "dark"):
        visit.page.emulate_media(color_scheme=theme)
        found = visit.page.evaluate("axe.run('phone-confirm', { preload: false, runOnly: 'color-contrast' })")
        assert (found["violations"], bool(found["passes"])) == ([], True), theme
