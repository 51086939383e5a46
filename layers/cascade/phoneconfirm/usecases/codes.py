"""Our own codes: which one a message carries, and whether an offered one is right. Only their hashes are stored."""

from phoneconfirm.keyring import Keyring, code_of, codes_of
from phoneconfirm.rules.request import Request
from phoneconfirm.usecases.context import Context


def to_send(context: Context, request: Request) -> str:
    if listed := request.test and context.vault.test_code(request.phone, context.clock.time()):
        return listed.zfill(request.code_digits)
    if request.one_code is None:
        return code_of(context.draw(codes_of(request.code_digits)), request.code_digits)
    sent_hash = next((message.code_hash for _, message in reversed(request.coded_messages)), None)
    return _keyring_for(context, sent_hash).code_from(request.one_code.seed, sent_hash, request.code_digits)


def matches(context: Context, request_id: str, code: str, code_hash: str, step: int) -> bool | None:
    """None when the hash's key is gone."""
    keyring = _keyring_for(context, code_hash)
    return keyring.matches(code_hash, code, request_id, step) if keyring.can_check(code_hash) else None


def _keyring_for(context: Context, code_hash: str | None) -> Keyring:
    """The function that made the hash may have seen a rotation before us."""
    keyring = context.vault.keyring()
    return keyring if code_hash is None or keyring.can_check(code_hash) else context.vault.keyring(fresh=True)
