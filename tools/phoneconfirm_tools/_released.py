"""Where each released name now is. Only a name that is not found brings this module in."""

from phoneconfirm._released import Names, Table, add_members

MODULES = {
    "errors": "phoneconfirm.ports",
    "provider_names": "phoneconfirm.providers.registry",
    "support.cases": "phoneconfirm.support.cases",
    "support.reasons": "phoneconfirm.support.reasons",
    "support.wording": "phoneconfirm.support.wording",
}

NAMES = {
    "provider_names:provider_name": "phoneconfirm.adapters.providers.catalogue:provider_name",
    "local.cloud:MADE_UP": "local.stand_ins:MADE_UP",
    "local.cloud:MADE_UP_KEYS": "local.stand_ins:MADE_UP_KEYS",
    "demo.scene:Reply": "demo.scene:Fields",
    "playground.progress:Standing": "playground.progress:Progress",
    "support.desk:MAX_UNBLOCKS": "phoneconfirm.support.blocking:MAX_UNBLOCKS",
}

TABLE = Table("phoneconfirm_tools", MODULES, NAMES)


@TABLE.wraps("server_home")
def _server_home() -> Names:
    from phoneconfirm_server.secret_files import SECRETS
    from phoneconfirm_tools.server_folder import ServerFolder

    def outputs(self: ServerFolder) -> dict[str, str]:
        secrets = {name: str(self.setup.secrets.path(name)) for name in SECRETS}
        return {"ApiUrl": self.setup.server.api_url, "TableName": "", "WorkflowArn": "", **secrets}

    add_members(ServerFolder, outputs=property(outputs))
    return {"ServerHome": ServerFolder}


@TABLE.wraps("doctor.providers")
def _doctor_providers() -> Names:
    from dataclasses import dataclass

    from phoneconfirm.providers.registry import BUILT_IN

    @dataclass(frozen=True)
    class Needs:
        url_parameter: str
        secret_fields: tuple[str, ...]

    starting = ((route, each) for route, each in BUILT_IN.provider_of.items() if not BUILT_IN.routes[route].is_fallback)
    return {"Needs": Needs, "NEEDS": {name: Needs(each.url_parameter, each.required_fields) for name, each in starting}}
