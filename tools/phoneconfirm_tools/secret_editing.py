"""Changes one field of a stack's secrets, and keeps the rest as they are written. No value is ever quoted."""

import difflib
import json

from phoneconfirm.config.secret_parsing import BadSecret, parse, read_object, visible
from phoneconfirm.config.secrets import KeySecret, Secret
from phoneconfirm.ports import UserError
from phoneconfirm.providers.registry import Registry
from phoneconfirm_server.secret_files import SECRETS, homes_of_fields
from phoneconfirm_tools.target import SecretStore

_UNCHANGED = "Nothing was changed"


def secret_of(field: str, registry: Registry | None = None) -> str:
    """What was typed is not quoted, since it may be a key."""
    if field not in (homes := homes_of_fields(registry)):
        close = difflib.get_close_matches(field.lower(), homes, n=1)
        hint = f"Is {close[0]} meant?" if close else f"These are: {', '.join(homes)}"
        raise UserError(f"That is not a field of any secret. {hint}")
    return homes[field]


def change_field(store: SecretStore, field: str, value: str, registry: Registry | None = None) -> str | None:
    """Gives the field in which an old key of our own is kept, if this began a rotation."""
    name = secret_of(field, registry)
    model = SECRETS[name]
    try:
        written = read_object(store.read(name), model)
    except BadSecret as error:
        raise UserError(f"{error}. {_UNCHANGED}; `phoneconfirm doctor` says how to mend it") from None

    changes = {field: visible(value)}
    kept_in = None
    if not value and issubclass(model, KeySecret) and field == model.key_field:
        changes[model.previous_field] = ""  # or the next key to be set would bring it back to life
    elif issubclass(model, KeySecret) and field == model.key_field:
        old_key, previous_key = (_key(written.get(each), model) for each in (field, model.previous_field))
        if old_key and old_key != changes[field]:
            if previous_key:
                raise UserError(f"A rotation is under way: clear {model.previous_field} first. {_UNCHANGED}")
            kept_in = model.previous_field
            changes[kept_in] = old_key

    kept = [(spelled, old) for spelled, old in written.pairs if visible(spelled) not in changes]
    # Written pair by pair, so that a name that is repeated keeps both its values for the operator to choose from.
    text = "{" + ", ".join(f"{json.dumps(each)}: {json.dumps(old)}" for each, old in [*kept, *changes.items()]) + "}"
    _check(text, model, field, registry)
    store.write(name, text)
    return kept_in


def _key(value: object, model: type[KeySecret]) -> str:
    return value if isinstance(value, str) and len(value.strip()) >= model.shortest else ""


def _check(text: str, model: type[Secret], field: str, registry: Registry | None) -> None:
    try:
        wrong = [problem.text for problem in parse(text, model, registry).problems if problem.field == field]
    except BadSecret as error:
        wrong = [error.detail]
    if wrong:
        raise UserError(f"The service could not use that: {'; '.join(wrong)}. {_UNCHANGED}")
