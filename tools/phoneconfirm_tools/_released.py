"""Where each released name now is. Only a name that is not found brings this module in."""

from phoneconfirm._released import Table

MODULES = {
    "errors": "phoneconfirm.ports",
    "provider_names": "phoneconfirm.providers.registry",
    "support.cases": "phoneconfirm.support.cases",
    "support.reasons": "phoneconfirm.support.reasons",
    "support.wording": "phoneconfirm.support.wording",
}

NAMES = {
    "local.cloud:MADE_UP": "local.stand_ins:MADE_UP",
    "local.cloud:MADE_UP_KEYS": "local.stand_ins:MADE_UP_KEYS",
    "support.desk:MAX_UNBLOCKS": "phoneconfirm.support.blocking:MAX_UNBLOCKS",
}

TABLE = Table("phoneconfirm_tools", MODULES, NAMES)
