"""What a function of the cascade reads as it starts: its parameters, and where AWS put what it uses."""

import os
from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Self

from pydantic.alias_generators import to_pascal

from phoneconfirm.aws.environment import AuthSettings, BackendSettings, EventSettings, Settings
from phoneconfirm.config.auth import SigningAlgorithm
from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.kinds import BaseUrl, Listed, Positive, Seconds, SettingsError
from phoneconfirm.config.stack import Workflow
from phoneconfirm.rules.policy import Policy

__all__ = [
    "AuthSettings",
    "BackendSettings",
    "BaseUrl",
    "CascadeSettings",
    "EventSettings",
    "Listed",
    "Positive",
    "Seconds",
    "Settings",
    "SettingsError",
    "SigningAlgorithm",
]


class CascadeSettings(CascadeParameters, Workflow, Settings):
    workflow_arn: str
    providers_secret_id: str
    hash_secret_id: str
    support_secret_id: str = ""  # a command may be run against a stack of release 1.0, which has none

    @classmethod
    def read(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """Every template gives what the policy has no default for, so a default here would hide a lost limit."""
        needed = {to_pascal(field.name) for field in fields(Policy) if field.default is MISSING}
        if lost := [name for name in cls.names() if name in needed and name not in environment]:
            raise SettingsError(f"{lost[0]} is required")
        return super().read(environment)
