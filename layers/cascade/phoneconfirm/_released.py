"""Where each released name now is. Only a name that is not found brings this module in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# An old module, and those that hold its names now. The modules of an old package went with it, unless they are listed.
MODULES = {
    "adapters": "aws",
    "adapters.auth": "auth auth.modes",
    "adapters.aws": "aws.clients",
    "adapters.providers": "providers",
    "adapters.providers.catalogue": "providers.registry",
    "adapters.secret_cache": "config.secret_cache",
    "adapters.web": "web",
    "api.authorizer": "aws.gateway",
    "api.call": "aws.gateway",
    "api.handlers": "aws.frames",
    "assembly": "app",
    "credentials": "config.secrets",
    "environment": "aws.environment",
    "errors": "ports",
    "parameters": "config",
    "parameters.events": "config.stack",
    "parameters.routing": "config.cascade",
    "parameters.workflow": "config.stack",
    "problems": "config.problems",
    "rejections": "auth.rejections",
    "rules.announcement": "rules.views",
    "rules.model": "rules.request rules.policy",
    "rules.operators": "rules.carriers",
    "rules.transitions.claims": "rules.transitions.leases",
    "saved_text": "config.saved_text",
    "secret_parsing": "config.secret_parsing",
    "settings": "aws.settings",
    "spreadsheet": "support.spreadsheet",
    "start_up": "aws.start_up",
    "telemetry": "aws.telemetry trace",
    "usecases.announce": "outcomes.announce",
    "usecases.follow_up": "usecases.escalate",
    "usecases.outcomes": "outcomes.counting",
    "usecases.redeem": "usecases.results",
    "usecases.report": "outcomes.report",
    "usecases.support": "support",
    "usecases.verify": "usecases.results",
    "wiring": "aws.wiring",
}

# A name that has changed, or has gone elsewhere than the rest of its module.
NAMES = {
    "rules.announcement:detail": "rules.views:announcement",
    "rules.health:Verdict": "rules.health:Turn",
    "rules.model:Claim": "rules.request:Lease",
    "rules.operators:OPERATORS": "rules.carriers:CARRIERS",
    "rules.operators:operator_of": "rules.carriers:carrier_of",
    "rules.transitions.claims:CLAIM_SECONDS": "rules.transitions.leases:LEASE_SECONDS",
    "rules.transitions.claims:lapse_claim": "rules.transitions.leases:lapse_lease",
    "rules.transitions.claims:take_claim": "rules.transitions.leases:take_lease",
    "rules.transitions:CLAIM_SECONDS": "rules.transitions:LEASE_SECONDS",
    "rules.transitions:take_claim": "rules.transitions:take_lease",
    "usecases.outcomes:Books": "outcomes.counting:Counting",
    "usecases.support.context:Books": "support.context:Oversight",
    "usecases.support.story:Standing": "support.story:Situation",
}

Wrappers = Callable[[], Mapping[str, Any]]


@dataclass
class Table(Loader):
    """One package's. Its rows leave the package's name out, but for a place in another package."""

    package: str
    modules: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    wrappers: dict[str, Wrappers] = field(default_factory=dict)

    def wraps(self, *modules: str) -> Callable[[Wrappers], None]:
        """For a function that makes what these modules had, and nothing has now. It runs when that is first needed."""
        return lambda make: self.wrappers.update(dict.fromkeys(modules, cache(make)))

    def find(self, module: str, name: str) -> Any:
        old = module.partition(".")[2]
        if old in self.wrappers and name in self.wrappers[old]():
            return self.wrappers[old]()[name]
        if row := self.names.get(f"{old}:{name}"):
            home, _, new_name = row.partition(":")
            return getattr(self._import(home), new_name)
        for home in self.homes(old):
            if name in vars(found := self._import(home)) and not isinstance(vars(found)[name], ModuleType):
                return vars(found)[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    def homes(self, old: str) -> list[str]:
        if old in self.modules:
            return self.modules[old].split()
        parent, _, last = old.rpartition(".")
        places = [f"{home}.{last}" for home in self.homes(parent)[:1]] if parent else []
        return [place for place in places if find_spec(self._whole(place))]

    def spec_of(self, module: str) -> ModuleSpec | None:
        old = module.partition(".")[2]
        return ModuleSpec(module, self, is_package=True) if old in self.wrappers or self.homes(old) else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name, self)

    def exec_module(self, module: ModuleType) -> None:
        pass

    def _import(self, home: str) -> ModuleType:
        return import_module(self._whole(home))

    def _whole(self, home: str) -> str:
        return home if home.startswith("phoneconfirm") else f"{self.package}.{home}"


class _OldModule(ModuleType):
    _table: Table

    def __init__(self, name: str, table: Table) -> None:
        super().__init__(name)
        vars(self)["_table"] = table

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self._table.find(self.__name__, name)

    def __setattr__(self, name: str, value: object) -> None:
        """A test that patches an old module means the code that runs."""
        homes = [] if name.startswith("__") else self._table.homes(self.__name__.partition(".")[2])
        owners = [home for home in map(self._table._import, homes) if name in vars(home)]
        vars(owners[0] if owners and not isinstance(value, _OldModule) else self)[name] = value


TABLE = Table("phoneconfirm", MODULES, NAMES)


@TABLE.wraps("rules.operators")
def _operators() -> dict[str, Any]:
    from phoneconfirm.rules import carriers

    return {"scope": lambda route, operator: carriers.scope(route, operator)}
