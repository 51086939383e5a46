"""Where each released name now is. Only a name that is not found brings this module in."""

from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from typing import Any, TypeVar

from phoneconfirm._released import Names, Table

TABLE = Table("phoneconfirm_server", modules={}, names={})


@TABLE.wraps("jobs.driver")
def _driver() -> dict[str, Any]:  # noqa: C901 (its classes' methods are counted)
    """PgQueuer on the server's pool."""
    import asyncio
    from collections import defaultdict

    from pgqueuer import Queries
    from pgqueuer.core.tm import TaskManager
    from psycopg.rows import dict_row

    class PollingDriver:
        def __init__(self, database: Any) -> None:
            self._database, self.shutdown, self.tm = database, asyncio.Event(), TaskManager()
            self._listeners: defaultdict[str, list[Any]] = defaultdict(list)

        async def fetch(self, query: str, *args: object) -> Any:
            return self._database.rows(query, *args, shape=dict_row)

        async def execute(self, query: str, *args: object) -> str:
            self._database.rows(query, *args)
            return ""

        async def add_listener(self, channel: str, callback: Any) -> None:
            self._listeners[channel].append(callback)

        async def notify(self, channel: str, payload: str) -> None:
            for callback in self._listeners[channel]:
                callback(payload)

        async def __aenter__(self) -> Any:
            return self

        async def __aexit__(self, *_: object) -> None:
            self.shutdown.set()

    class PollingQueries(Queries):
        async def dequeue(self, batch_size: int, *arguments: Any, **options: Any) -> Any:
            return await super().dequeue(batch_size, *arguments, **options)

        async def log_jobs(self, job_status: list[Any]) -> None:
            await super().log_jobs([entry for entry in job_status if entry[1] == "successful"])

    return {"PollingDriver": PollingDriver, "PollingQueries": PollingQueries}


@TABLE.wraps("web.call")
def _call() -> dict[str, Any]:
    return {"MOST_DISCARDED": 10 * 1024 * 1024}


@TABLE.wraps("cli")
def _cli() -> dict[str, Any]:
    from importlib.resources import files

    return {"SAMPLES": files("phoneconfirm_server") / "deploy"}


@TABLE.wraps("postgres.records", "service", "web.api")
def _wrappers() -> Names:
    from phoneconfirm.config.secret_cache import SecretCache
    from phoneconfirm.config.secrets import name_of
    from phoneconfirm.stored import NEWEST_FORMAT, UnknownFormat
    from phoneconfirm_server.secret_files import SECRETS

    @dataclass(frozen=True)
    class Route:
        name: str
        answer: Any
        needs_token: bool = False
        open_in_maintenance: bool = False

    def from_text(json: Any, stored_format: int, text: str) -> Any:
        if stored_format > NEWEST_FORMAT:
            raise UnknownFormat
        return json.validate_json(text)

    return {
        "Route": Route,
        "T": TypeVar("T"),
        "cached": lambda setup, model: SecretCache(partial(setup.secrets.read, name_of(model, SECRETS)), model),
        "from_text": from_text,
        "status_line": lambda reply: f"{reply['statusCode']} {HTTPStatus(reply['statusCode']).phrase}",
        "to_text": lambda json, value: json.dump_json(value, exclude_defaults=True).decode(),
    }
