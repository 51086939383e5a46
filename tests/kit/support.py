"""Support's use cases beside a cascade in memory."""

from dataclasses import replace

from phoneconfirm.keyring import Keyring
from phoneconfirm.support.context import Oversight
from phoneconfirm.support.desk import Desk
from phoneconfirm.usecases.blocks import CachedBlocks
from phoneconfirm_tools.memory import MemoryIndex, MemoryStore, MemoryTrail
from tests.kit.cascade import CALL, PUSH, SMS
from tests.kit.routed import Routed

SUPPORT_KEYRING = Keyring(("support-key",))
SIGNED = ("agent", "Ticket 17")


class Supported(Routed):
    """It is a Storage too."""

    def __init__(self, **parameters):
        super().__init__(**parameters)
        self.block_store, self.session_store, self.trail = MemoryStore(), MemoryStore(), MemoryTrail()
        cached = CachedBlocks(self.block_store, lambda: SUPPORT_KEYRING, self.context.policy.poll_seconds)
        self.context = replace(self.context, blocks=cached)

    def wait(self, seconds):
        """In one step, since tests wait for days."""
        super(Routed, self).wait(seconds)
        self.count()

    def __getattr__(self, name):
        return getattr(self.storage, name)

    def requests(self):
        return self.context.requests

    def ledgers(self):
        return self.context.ledgers

    def index(self):
        return MemoryIndex(self.context.requests, self.counters)

    accounts = index

    def blocks(self):
        return self.block_store

    def sessions(self):
        return self.session_store

    @property
    def desk(self):
        return Desk(
            policy=self.context.policy,
            requests=self.requests(),
            ledgers=self.ledgers(),
            index=self.index(),
            keyring=self.vault.keyring(),
            clock=self.clock,
            books=Oversight.of(self, self.trail, SUPPORT_KEYRING),
        )

    @property
    def everything_stored(self):
        stores = (self.requests(), self.ledgers(), self.block_store, self.session_store, self.tallies(), self.watches())
        return repr([[store.records for store in stores], self.counters.used, self.trail.entries])

    def stranded(self, **caller):
        self.fault("refuse", PUSH, CALL, SMS)
        (user := self.user(**caller)).start()
        self.fault(None, PUSH, CALL, SMS)
        return user
