"""Calls whose time runs out at random, on a pool of three. It prints how many were stopped, and the connections left.

It needs a process of its own, which gevent has patched.
"""

import json
import random
import sys
from contextlib import suppress

from phoneconfirm_server.process import prepared

with prepared():
    import gevent

    from phoneconfirm.ports import Unavailable
    from phoneconfirm_server import lifetime
    from phoneconfirm_server.postgres.database import Database
    from phoneconfirm_server.waiting import wait

    database, stopped = Database(sys.argv[1], 3, lifetime.statement, lifetime.shielded, wait), []

    def calls():
        for _ in range(20):
            lifetime.SECONDS = random.uniform(0, 0.02)
            lifetime.STATEMENT_SECONDS = random.choice([2] * 20 + [-0.499])
            with suppress(Unavailable), lifetime.limited():
                try:
                    while True:
                        database.rows("SELECT")
                        with database.transaction() as transaction:
                            transaction.rows("SELECT")
                finally:
                    stopped.append(True)

    gevent.joinall([gevent.spawn(calls) for _ in range(30)], raise_error=True)
    lifetime.STATEMENT_SECONDS, sessions = 2, set()
    for _ in range(20):
        together = [gevent.spawn(database.rows, "SELECT pg_backend_pid() FROM pg_sleep(0.1)") for _ in range(3)]
        if len(sessions := {each.get()[0] for each in together}) == 3:
            break
    print(json.dumps([len(stopped), len(sessions)]))
    database.close()
