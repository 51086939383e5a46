"""Holds sends to support's blocks."""

from collections.abc import Callable

from phoneconfirm.keyring import Keyring
from phoneconfirm.ports import Store
from phoneconfirm.rules import blocks
from phoneconfirm.rules.blocks import LIST_ID, BlockList
from phoneconfirm.rules.limits import Refusal
from phoneconfirm.rules.request import Request


def block_list(store: Store[BlockList]) -> BlockList:
    return store.get(LIST_ID) or BlockList(id=LIST_ID)


class CachedBlocks:
    """Reads the list once in `max_age_seconds`, and the support key only while something is blocked."""

    def __init__(self, store: Store[BlockList], keyring: Callable[[], Keyring], max_age_seconds: float) -> None:
        self._store, self._keyring, self._max_age_seconds = store, keyring, max_age_seconds
        self._reading = (0.0, BlockList(id=LIST_ID))  # one value, so that no thread pairs a new time with an old list

    def is_stale(self, now: float) -> bool:
        return now >= self._reading[0]

    def keep(self, known: BlockList | None, asked_at: float) -> None:
        self._reading = (asked_at + self._max_age_seconds, known or BlockList(id=LIST_ID))

    def refusal(self, request: Request, now: float) -> Refusal | None:
        if self.is_stale(now):
            self.keep(self._store.get(LIST_ID), now)
        _, known = self._reading
        if not known.ends:
            return None
        keyring = self._keyring()
        number, owner = keyring.fingerprints("number", request.phone), keyring.fingerprints("owner", request.owner)
        return blocks.refusal(known, number, owner, now, request.address)
