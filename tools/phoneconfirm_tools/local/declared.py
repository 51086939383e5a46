"""The operator's gateways in `phoneconfirm serve`. Each is called for real, unless it is to be simulated."""

import json
import secrets
import sys
from collections.abc import Collection, Mapping

from phoneconfirm.config.gateways import Gateways
from phoneconfirm.config.kinds import SettingsError
from phoneconfirm.ports import UserError
from phoneconfirm_tools.simulators import gateway

ALL = "all"


class DeclaredGateways:
    def __init__(self, parameters: Mapping[str, str], simulate: Collection[str]) -> None:
        try:
            settings = Gateways.read(parameters)
        except SettingsError as error:
            raise UserError(str(error)) from None
        self.registry, self._declared = settings.registry, settings.gateways
        for name in set(simulate) - {ALL, *self._declared}:
            raise UserError(
                f"--simulate {name} is not one of Gateways: {', '.join(self._declared) or 'there are none'}"
            )
        self._simulated = [name for name in self._declared if name in simulate or ALL in simulate]

    @property
    def simulated(self) -> list[str]:
        return [gateway.parameter_of(name) for name in self._simulated]

    def parameters(self, simulators_url: str) -> dict[str, str]:
        """To be put over those that were given."""
        section = {
            name: gateway.stand_in(name, declaration, simulators_url)
            if name in self._simulated
            else declaration.model_dump(by_alias=True, exclude_defaults=True)
            for name, declaration in self._declared.items()
        }
        return {"Gateways": json.dumps(section, ensure_ascii=False)} if self._simulated else {}

    def with_secrets(self, given: Mapping[str, str]) -> dict[str, str]:
        """A real gateway gets no made-up key, so it is not called with someone's number until it has its own."""
        fields = dict(given)
        for name in self._declared:
            missing = [field for field in self.registry.provider_of[name].required_fields if field not in given]
            if name in self._simulated:
                fields |= {field: secrets.token_hex(16) for field in missing}
            elif missing:
                advice = f"Give --simulate {name}, or --secret {missing[0]}=VALUE"
                print(f"Warning: {name} will refuse every message. {advice}", file=sys.stderr)
        return fields
