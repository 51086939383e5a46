"""Whether the database can serve, and how far the servers are behind with what they do off the app's path."""

from phoneconfirm_server.postgres.database import Statements

# An event is due from its confirmation, however often its tries have been put off.
_QUERY = """
    SELECT kind, greatest(0, extract(epoch FROM now() - due))::float FROM (VALUES
        ('timers', (SELECT min(execute_after) FROM pgqueuer WHERE entrypoint = 'escalate' AND status = 'queued')),
        ('events', (SELECT min(created) FROM pgqueuer WHERE entrypoint = 'announce')),
        ('outcomes', (SELECT made_at FROM changes ORDER BY position LIMIT 1))
    ) AS oldest (kind, due)
"""
# The series is too long for its memory, so PostgreSQL writes 140 kB to a temporary file beside the tables.
_TRY_WRITING = """
    DO $$ BEGIN
        UPDATE requests SET version = version WHERE false;
        SET LOCAL work_mem = '64kB';
        SET LOCAL temp_tablespaces = '';
        PERFORM count(*) FROM generate_series(1, 10000);
    EXCEPTION WHEN configuration_limit_exceeded THEN  -- temp_file_limit, which holds no table back
    END $$
"""


def check_writable(database: Statements) -> None:
    """Raises Unavailable wherever a real write would, on a replica or a full disk, and changes nothing."""
    database.rows(_TRY_WRITING)


def backlog(database: Statements) -> dict[str, float]:
    """In seconds, for timers, events and outcomes."""
    return dict(database.rows(_QUERY))
