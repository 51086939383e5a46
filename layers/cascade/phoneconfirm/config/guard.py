"""The guard against bots, and its captcha."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from phoneconfirm.config.kinds import Group, Url, matching
from phoneconfirm.providers import smartcaptcha
from phoneconfirm.rules.policy import GuardMode

_HOST = r" *[a-z0-9-]+(\.[a-z0-9-]+)*(:[0-9]{1,5})? *"


class GuardParameters(Group):
    guard: GuardMode = Field(
        GuardMode.OFF,
        description="`on` challenges or refuses new requests that look like a bot's. "
        "`watch` counts what it would do, and stops nobody.",
    )
    unproven_per_hour: int = Field(
        2000,
        ge=0,
        description="While the guard is on alert, how many requests in a clock hour it lets in from apps that offer "
        "neither a captcha nor dial-in. One that confirms is not counted.",
    )
    captcha_site_key: Annotated[str, matching(r"^[!-~]{0,200}$", "must be one word of 200 characters at most")] = Field(
        "", description="SmartCaptcha's client key. Empty asks nobody for a captcha."
    )
    captcha_hosts: Annotated[
        str, matching(f"^({_HOST}(,{_HOST})*)?$", "must list bare hosts in lower case", is_list=True)
    ] = Field("", description="The hosts of the pages that show the captcha. One solved elsewhere does not pass.")
    captcha_url: Url = Field(smartcaptcha.DEFAULT_URL, description="Where a captcha is checked.")

    @property
    def hosts_of_captcha(self) -> frozenset[str]:
        return frozenset(host.strip() for host in self.captcha_hosts.split(",")) - {""}

    @model_validator(mode="after")
    def _a_captcha_can_pass(self) -> Self:
        if self.captcha_site_key and not self.captcha_hosts:
            raise ValueError("CaptchaHosts is required with CaptchaSiteKey, or no captcha could pass")
        return self
