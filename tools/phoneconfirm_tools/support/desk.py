"""Support's use cases, on the stack that a command names."""

from typing import Self

from phoneconfirm.aws.settings import CascadeSettings, SettingsError
from phoneconfirm.config.secrets import HashSecret, SupportSecret
from phoneconfirm.ports import UserError
from phoneconfirm.support import desk
from phoneconfirm.support.context import Oversight
from phoneconfirm_tools.target import Target


class Desk(desk.Desk):
    @classmethod
    def of(cls, target: Target) -> Self:
        try:
            settings = CascadeSettings.read(target.environment)
        except SettingsError as error:
            raise UserError(f"The stack's settings are wrong: {error}. Run `phoneconfirm doctor`") from None
        storage, books = target.storage(), None
        if "SupportSecretId" in target.outputs:
            books = Oversight.of(storage, target.trail(), target.secret("SupportSecretId", SupportSecret).keyring)
        return cls(
            policy=settings.policy,
            requests=storage.requests(),
            ledgers=storage.ledgers(),
            index=storage.index(),
            keyring=target.secret("HashSecretId", HashSecret).keyring,
            books=books,
        )
