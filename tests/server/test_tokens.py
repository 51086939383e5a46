"""The server's memory of good tokens."""

import tracemalloc

from phoneconfirm.ports import Identity
from phoneconfirm_server.web.tokens import Tokens


class AdmitsAnyone:
    def identify(self, token):
        return Identity(token, None)


def test_a_token_that_is_padded_in_many_ways_takes_little_memory():
    tokens = Tokens(AdmitsAnyone(), 60)
    tracemalloc.start()
    try:
        owners = {tokens.grant(f"Bearer {' ' * spaces}guest").owner for spaces in range(8000, 8200)}
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()

    assert len(owners) == 1
    assert kept < 200 * 4000
