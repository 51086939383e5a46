"""The Auth API's signing keys (RFC 7517), cached so as to follow their rotation and outlast a short outage."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from jwt import PyJWK, PyJWTError

from phoneconfirm.auth.exchange import TIMEOUT_SECONDS, AuthApiUnavailable, json_object, reaching_auth_api, unavailable
from phoneconfirm.config.auth import AuthParameters
from phoneconfirm.web import Web

# How long a withdrawn key goes on working: the first while the Auth API answers, the second while it doesn't.
FRESH_SECONDS = 300
USABLE_SECONDS = 3600
# Anyone can send a token with an unknown key id, so the fetches that those cause are rationed.
FETCH_PAUSE_SECONDS = 10
# RFC 9864 names EdDSA by its curve. PyJWT knows only the older name, and takes the curve from the key.
EDDSA_NAMES = ("Ed25519", "Ed448")


def family(algorithm: str) -> str:
    return "EdDSA" if algorithm in EDDSA_NAMES else algorithm


class PublishedKeys:
    def __init__(self, settings: AuthParameters, web: Web, now: Callable[[], float]) -> None:
        self._settings = settings
        self._web = web
        self._now = now
        self._lock = threading.Lock()
        self._keys: list[PyJWK] = []
        self._fetched_at = -math.inf
        self._tried_at = -math.inf
        self._failure: str | None = None

    def matching(self, algorithm: str, key_id: str | None) -> list[PyJWK]:
        """The keys that may have signed such a token. Raises Unavailable when we have none but the Auth API might."""
        with self._lock:
            if not self._cached(algorithm, key_id, FRESH_SECONDS):
                self._refresh()
            keys = self._cached(algorithm, key_id, USABLE_SECONDS)
            if not keys and self._failure:
                raise unavailable(self._failure)
            return keys

    def _cached(self, algorithm: str, key_id: str | None, max_age: float) -> list[PyJWK]:
        if self._now() - self._fetched_at >= max_age:
            return []
        return [key for key in self._keys if key.algorithm_name == family(algorithm) and key_id in (None, key.key_id)]

    def _refresh(self) -> None:
        if self._now() - self._tried_at < FETCH_PAUSE_SECONDS:
            return
        try:
            self._keys = self._fetch()
        except AuthApiUnavailable as error:
            self._failure = error.cause
        else:
            self._fetched_at = self._now()
            self._failure = None if self._keys else "it publishes no key that fits AuthAlgorithms"
        self._tried_at = self._now()

    def _fetch(self) -> list[PyJWK]:
        with reaching_auth_api():
            entries = json_object(self._web.get(self._settings.auth_url, TIMEOUT_SECONDS)).get("keys")
        if not isinstance(entries, list):
            raise unavailable("its reply is not a key set")
        return [key for entry in entries for key in _signing_keys(entry, self._settings.auth_algorithms)]


def _signing_keys(entry: object, algorithms: Sequence[str]) -> Iterator[PyJWK]:
    """The entry, bound to each algorithm that it can serve. One that we can't use must not spoil the others."""
    # "d" is a key's private half: once that is published, anyone can sign.
    if not isinstance(entry, dict) or entry.get("use", "sig") != "sig" or "d" in entry:
        return
    for algorithm in set(map(family, algorithms)):
        if family(entry.get("alg", algorithm)) == algorithm:
            with suppress(PyJWTError, TypeError, ValueError):
                yield PyJWK(entry, algorithm)
