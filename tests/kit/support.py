"""Support's use cases beside a cascade in memory."""

from phoneconfirm.keyring import Keyring
from phoneconfirm_tools.memory import MemoryHome
from tests.kit.cascade import CALL, PUSH, SMS
from tests.kit.routed import Routed

SUPPORT_KEYRING = Keyring((MemoryHome.SUPPORT_KEY,))
SIGNED = ("agent", "Ticket 17")


class Supported(Routed):
    """It is a Storage too."""

    def __init__(self, purposes=None, **parameters):
        super().__init__(purposes, **parameters)
        self.block_store, self.session_store, self.trail = self.home.blocks(), self.home.sessions(), self.home.trail()

    def wait(self, seconds):
        """In one step, since tests wait for days."""
        super(Routed, self).wait(seconds)
        self.count()

    def __getattr__(self, name):
        return getattr(self.storage, name)

    @property
    def desk(self):
        return self.core.desk()

    @property
    def everything_stored(self):
        stores = (self.requests(), self.ledgers(), self.block_store, self.session_store, self.tallies(), self.watches())
        return repr([[store.records for store in stores], self.counters.used, self.trail.entries])

    def stranded(self, **caller):
        self.fault("refuse", PUSH, CALL, SMS)
        (user := self.user(**caller)).start()
        self.fault(None, PUSH, CALL, SMS)
        return user
