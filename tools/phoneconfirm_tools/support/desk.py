"""Support's use cases, on the stack that a command names."""

from typing import Self

from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import UserError
from phoneconfirm.support import desk
from phoneconfirm_tools.target import Target


class Desk(desk.Desk):
    @classmethod
    def of(cls, target: Target) -> Self:
        try:
            return cls(**vars(target.core().desk()))
        except SettingsError as error:
            raise UserError(f"The stack's settings are wrong: {error}. Run `phoneconfirm doctor`") from None
