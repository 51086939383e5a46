"""Keyed hashes. Four digits or a phone number can be tried in full, so a plain hash would hide neither."""

import hashlib
import hmac
from base64 import urlsafe_b64encode
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Keyring:
    """The current key first, then any that a rotation has not yet retired."""

    keys: tuple[str, ...] = field(repr=False)

    def fingerprints(self, kind: str, value: str) -> list[str]:
        """A stand-in for a number, account or address, under each key."""
        return [_mac(key, kind, value) for key in self.keys]

    def hash_code(self, code: str, request_id: str, step: int) -> str:
        return _hash_code(self.keys[0], code, request_id, step)

    def code_from(self, seed: str, sent_hash: str | None, digits: int = 4) -> str:
        """A request's one code. It stays under the key that hashed it when first sent, so a rotation keeps it."""
        key = next((key for key in self.keys if sent_hash and sent_hash.startswith(_key_id(key))), self.keys[0])
        return code_of(int.from_bytes(_mac(key, "one-code", seed).encode()), digits)

    def can_check(self, code_hash: str) -> bool:
        return any(code_hash.startswith(_key_id(key)) for key in self.keys)

    def matches(self, code_hash: str, code: str, request_id: str, step: int) -> bool:
        return any(hmac.compare_digest(code_hash, _hash_code(key, code, request_id, step)) for key in self.keys)


def codes_of(digits: int) -> int:
    """How many there are. None is all zeros, which a call can't carry."""
    return int(10**digits - 1)


def code_of(drawn: int, digits: int = 4) -> str:
    return str(drawn % codes_of(digits) + 1).zfill(digits)


def digest(secret: str) -> str:
    """A hash with no key, for values too long to guess."""
    return _short(hashlib.sha256(secret.encode(errors="surrogatepass")).digest())


def _hash_code(key: str, code: str, request_id: str, step: int) -> str:
    return _key_id(key) + _mac(key, "code", request_id, str(step), code)


def _key_id(key: str) -> str:
    return _mac(key, "key-id")[:6] + "."


def _mac(key: str, *parts: str) -> str:
    return _short(hmac.digest(key.encode(), "\0".join(parts).encode(errors="surrogatepass"), "sha256"))


def _short(raw: bytes) -> str:
    """144 bits: ample, and it keeps a request inside one write unit for longer."""
    return urlsafe_b64encode(raw[:18]).decode()
