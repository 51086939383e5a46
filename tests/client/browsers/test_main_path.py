"""The element's main path in Firefox and WebKit. Playwright drives only its own builds of them, so this is Selenium."""

import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from tests.kit.app import App, eventually


def program(name):
    return shutil.which(name) or pytest.fail(f"These tests need {name} on PATH")


def firefox(site):
    options = webdriver.FirefoxOptions()
    options.binary_location = program("firefox-esr")
    options.add_argument("-headless")
    # Firefox calls home as it starts. Loopback bypasses a proxy, and the rest ends at our own site.
    address = site.url.removeprefix("http://")
    options.proxy = webdriver.Proxy({"httpProxy": address, "sslProxy": address})
    options.set_preference("network.proxy.failover_direct", False)
    options.set_preference("network.proxy.allow_bypass", False)
    return webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver")))


def webkit(_site):
    return webdriver.WebKitGTK(webdriver.WebKitGTKOptions(), webdriver.WebKitGTKService(program("WebKitWebDriver")))


@pytest.mark.parametrize("launch", [firefox, webkit])
def test_a_declined_push_a_reload_and_a_wrong_code_end_in_a_form_with_the_id(launch, site, stack, tmp_path):
    def part(selector):
        return browser.find_element(By.TAG_NAME, "phone-confirm").shadow_root.find_element(By.CSS_SELECTOR, selector)

    def says(selector, text):
        eventually(lambda: text in part(selector).get_property("textContent"))

    def form():
        script = "const [form] = document.forms; return [form.checkValidity(), new FormData(form).get('request_id')]"
        return browser.execute_script(script)

    def click(selector):
        # WebKit's driver takes the element for something that covers its own parts, so the pointer is moved by hand.
        webdriver.ActionChains(browser).click(part(selector)).perform()

    def press(*keys):
        webdriver.ActionChains(browser).send_keys(*keys).perform()

    app = App(stack)
    with launch(site) as browser:
        browser.get(f"{site.url}/?api={stack.api_url}&token={app.token}&lang=en")
        click("#phone")
        press(f"8{app.phone[1:]}")
        assert part("#phone").get_property("value").startswith("8 926 ")
        press(Keys.TAB, Keys.ENTER)
        says(".title", "Check your phone")
        app.handset.decline()
        says(".title", "Enter the SMS code")

        browser.refresh()
        says(".title", "Enter the SMS code")
        assert form() == [False, None]
        eventually(lambda: app.handset.code)
        click("#code")
        press(app.handset.wrong_code)
        says(".notice", "Wrong code")
        browser.save_screenshot(tmp_path / "wrong-code.png")
        press(app.handset.code)
        says(".title", "Number confirmed")
        is_valid, app.request_id = form()

    assert is_valid
    assert app.redeem()["phone"] == f"+{app.phone}"
    assert app.handset.kinds == ["push", "fallback-sms"]
