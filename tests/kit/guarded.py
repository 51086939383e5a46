"""The cascade behind the guard, with a captcha that a test can solve."""

from dataclasses import replace

from phoneconfirm.rules.answers import Started
from phoneconfirm.rules.guard import ALERT_ID
from tests.kit.routed import Routed, answer

SOLVED, NO_VERDICT = "solved", "no-verdict"
SETTINGS = {"Guard": "on", "UnprovenPerHour": 0, "Channels": "sms,dial-in", "SendUnattended": "false"}
SETTINGS |= {"WindowSeconds": 20, "CaptchaSiteKey": "site-key", "CaptchaHosts": "shop.example"}


class FakeCaptcha:
    def __init__(self):
        self.checked = []

    def passes(self, token, address):
        self.checked.append((token, address))
        return None if token == NO_VERDICT else token == SOLVED


class Guarded(Routed):
    def __init__(self, **parameters):
        super().__init__(**SETTINGS | parameters)
        self.captcha = FakeCaptcha()
        if self.context.guard and self.context.guard.checker:
            self.context.guard.checker = self.captcha

    @property
    def is_on_alert(self):
        alert = self.storage.alerts().get(ALERT_ID)
        return alert is not None and alert.is_on(self.clock.now)

    def comes(self, address=None, **caller):
        """Someone new has just asked, and `first` is their answer."""
        serial = next(self._serial)
        address = address or f"10.{serial // 256}.{serial % 256}.1"
        user = self.user(f"7916{serial:07d}", f"user-{serial}", address, **caller)
        user.first = user.start()
        return user

    def asks_again(self, user, **caller):
        user.caller = replace(user.caller, **caller)
        return user.start()

    def people(self, count, address=None):
        """Gives how many got in."""
        admitted = [user for user in (self.comes(address) for _ in range(count)) if isinstance(user.first, Started)]
        for user in admitted:
            answer(user)
        return len(admitted)

    def bots(self, count, address=None):
        """Gives how many got in."""
        return sum(isinstance(self.comes(address).first, Started) for _ in range(count))

    def notices(self):
        self.wait(self.context.policy.window_seconds + 2 * self.context.policy.poll_seconds)
