"""What stands in for the outside world in `phoneconfirm serve`: the simulators' addresses, and made-up secrets."""

import json
import secrets
import sys
from collections.abc import Mapping
from wsgiref.types import WSGIApplication

from phoneconfirm.config.secret_parsing import BadSecret, parse
from phoneconfirm.config.secrets import Secret
from phoneconfirm.ports import UserError
from phoneconfirm.providers.registry import BUILT_IN, Registry
from phoneconfirm_tools.simulators import auth, smartcaptcha, staff_sign_in
from phoneconfirm_tools.simulators.app import PATHS, provider_app
from phoneconfirm_tools.simulators.world import World

# What the operator would fill in. Each simulator takes any credentials.
_FIELDS = [field for provider in BUILT_IN.providers for field in provider.secret_fields]
MADE_UP = {field.name: field.example for field in _FIELDS if field.example} | {"auth_client_id": "local"}
MADE_UP_KEYS = (
    *(field.name for field in _FIELDS if field.required and not field.example),
    "auth_client_secret",
    "token_key",
    "captcha_key",
)

Values = Mapping[str, Mapping[str, str]]  # each secret's fields


def simulated(given: Mapping[str, str]) -> list[str]:
    """AuthUrl is among them whenever the stack can make a user's token by itself."""
    signs_its_own = given.get("AuthMode") == "backend"
    return [
        name for name in (*PATHS, "CaptchaUrl", "AuthUrl") if name not in given or (name == "AuthUrl" and signs_its_own)
    ]


def parameters(given: Mapping[str, str], simulators_url: str, api_url: str) -> dict[str, str]:
    """Those that are given, and the simulators wherever an address is not."""
    mode = given.get("AuthMode", "introspection")
    stand_ins = {name: simulators_url + path for name, path in PATHS.items()}
    stand_ins |= {"CallbackBaseUrl": api_url, "AuthMode": mode, "CaptchaUrl": simulators_url + smartcaptcha.PATH}
    if "AuthUrl" not in given:
        stand_ins["AuthUrl"] = f"{simulators_url}/auth{auth.PATHS[mode]}" if mode in auth.PATHS else ""
        if mode == "jwt":
            stand_ins |= {"AuthIssuer": auth.ISSUER, "AuthAudience": auth.AUDIENCE}
    if "DeskIssuer" not in given:
        stand_ins |= staff_sign_in.stand_ins(simulators_url)
    return {**stand_ins, **given}


def simulators_app(world: World) -> WSGIApplication:
    """The providers, under /auth the Auth API, the captcha's checker and the web desk's issuer."""
    app = provider_app(world)
    app.register_blueprint(auth.blueprint(), url_prefix="/auth")
    app.register_blueprint(smartcaptcha.blueprint())
    app.register_blueprint(staff_sign_in.blueprint())
    return app


def filled_in(values: Values, given: Mapping[str, str]) -> dict[str, dict[str, str]]:
    known = [name for fields in values.values() for name in fields]
    for name in given.keys() - known:
        raise UserError(f"{name} is not a field of any secret. These are: {', '.join(known)}")
    chosen = MADE_UP | {name: secrets.token_hex(16) for name in MADE_UP_KEYS} | dict(given)
    return {secret: {name: chosen.get(name, old) for name, old in fields.items()} for secret, fields in values.items()}


def checked(values: Values, models: Mapping[str, type[Secret]], registry: Registry | None = None) -> dict[str, str]:
    """All the fields together. The service reads a secret when first called, too late to tell the command's user."""
    fields = {name: value for each in values.values() for name, value in each.items()}
    try:
        problems = [each for model in models.values() for each in parse(json.dumps(fields), model, registry).problems]
    except BadSecret as error:
        raise UserError(f"The secret {error.detail}") from None
    for problem in problems:
        print(f"Warning: {problem.text}", file=sys.stderr)
    return fields
