"""HTTP to providers and the Auth API: one try, a hard time limit, and errors that quote nothing."""

import json
import logging
import socket
import ssl
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from urllib.parse import urlencode

import urllib3
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import ConnectTimeoutError, HTTPError, ReadTimeoutError
from urllib3.util import create_urllib3_context

MAX_REPLY_BYTES = 256 * 1024
# A connection can die unnoticed, in a frozen function or at a NAT gateway, and a send on it would end in doubt.
MAX_IDLE_SECONDS = 45

# It warns of a malformed reply with the call's whole address, where a gateway may take a key, a number and a code.
logging.getLogger("urllib3").setLevel(logging.ERROR)


class WebError(Exception):
    """No reply came. `sent` is false only when the other side can't have seen the request."""

    def __init__(self, reason: str, *, sent: bool) -> None:
        super().__init__(reason)
        self.sent = sent


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes = field(repr=False)

    def text(self) -> str:
        try:
            return self.body.decode("utf-8-sig").strip()
        except UnicodeDecodeError:
            return self.body.decode("cp1251", "replace").strip()

    def json(self) -> Any:
        """The body's value, or None when it is not JSON."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return None


class _Line:
    """One exchange's hold on its socket, by which another thread can hang up on it."""

    def __init__(self, seconds: float) -> None:
        self._ends_at = time.monotonic() + seconds
        self._lock = threading.Lock()
        self._socket: socket.socket | None = None
        self._is_hung_up = False

    def hold(self, connected: socket.socket) -> None:
        """By a copy, since TLS takes the original away for the length of its handshake."""
        with self._lock:
            if self._is_hung_up:
                connected.close()
                raise TimeoutError
            self._socket = self._socket or socket.fromfd(connected.fileno(), connected.family, connected.type)

    def let_go(self) -> None:
        with self._lock:
            if self._socket:
                self._socket.close()
            self._socket = None

    def hang_up(self) -> None:
        """Wakes the thread that waits on the socket, which then closes it."""
        with self._lock, suppress(OSError):
            self._is_hung_up = True
            if self._socket:
                self._socket.shutdown(socket.SHUT_RDWR)

    @contextmanager
    def hanging_up_in_time(self) -> Iterator[None]:
        """For when no caller is waiting, who would do it."""
        timer = threading.Timer(self._ends_at - time.monotonic(), self.hang_up)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()


_line: ContextVar[_Line] = ContextVar("line")


class _Connection(HTTPConnection):
    """Calls itself closed once it has been idle too long, and its pool then opens another."""

    _used_at = 0.0

    def _new_conn(self) -> socket.socket:
        connected = super()._new_conn()
        _line.get().hold(connected)
        return connected

    def request(self, *arguments: Any, **options: Any) -> None:
        self._used_at = time.time()
        if self.sock:
            _line.get().hold(self.sock)
        super().request(*arguments, **options)

    @property
    def is_connected(self) -> bool:
        return time.time() - self._used_at <= MAX_IDLE_SECONDS and super().is_connected


class _TlsConnection(_Connection, HTTPSConnection):
    pass


class _HttpPool(urllib3.HTTPConnectionPool):
    ConnectionCls = _Connection

    def _put_conn(self, conn: Any) -> None:
        _line.get().let_go()  # first, or a late hang-up could cut off the connection's next user
        super()._put_conn(conn)


class _HttpsPool(_HttpPool, urllib3.HTTPSConnectionPool):
    ConnectionCls = _TlsConnection


class Web:
    def __init__(self, connections: int = 4) -> None:
        """So many are kept open to each host. More are made when needed, and closed after use."""
        self._pool = urllib3.PoolManager(retries=False, maxsize=connections)
        self._pool.pool_classes_by_scheme = {"http": _HttpPool, "https": _HttpsPool}

    def get(self, url: str, timeout: float, headers: Mapping[str, str] | None = None) -> Reply:
        return self.request("GET", url, None, dict(headers or {}), timeout)

    def post_json(
        self, url: str, fields: Mapping[str, object], timeout: float, headers: Mapping[str, str] | None = None
    ) -> Reply:
        headers = {"Content-Type": "application/json", **(headers or {})}
        return self.request("POST", url, json.dumps(fields).encode(), headers, timeout)

    def post_form(
        self, url: str, fields: Mapping[str, object], timeout: float, headers: Mapping[str, str] | None = None
    ) -> Reply:
        headers = {"Content-Type": "application/x-www-form-urlencoded", **(headers or {})}
        return self.request("POST", url, urlencode(fields).encode(), headers, timeout)

    def request(self, method: str, url: str, body: bytes | None, headers: dict[str, str], timeout: float) -> Reply:
        return self._exchange(method, url, body, headers, timeout)

    def deliver_json(self, url: str, text: str, timeout: float, headers: Mapping[str, str]) -> int:
        """The answer's status, as soon as it is known. What follows it may be long, or never end."""
        headers = {"Content-Type": "application/json", **headers}
        return self._exchange("POST", url, text.encode(), headers, timeout, status_only=True).status

    def _exchange(
        self,
        method: str,
        url: str,
        body: bytes | None,
        headers: dict[str, str],
        timeout: float,
        status_only: bool = False,
    ) -> Reply:
        # urllib3 times each read, so a slow name lookup or a trickling reply would outlast its time-out.
        outcome: Future[Reply] = Future()
        line = _Line(timeout)

        def exchange() -> None:
            _line.set(line)
            try:
                response = self._request(method, url, body, headers, timeout)
                outcome.set_result(Reply(response.status, b"") if status_only else _read_reply(response))
            except Exception as error:
                outcome.set_exception(error)
            else:
                if status_only:
                    with line.hanging_up_in_time(), suppress(WebError):
                        _read_body(response)  # which frees the connection for the next request
            finally:
                line.let_go()

        try:
            threading.Thread(target=exchange, daemon=True).start()
            return outcome.result(timeout)
        except BaseException as error:  # a server also stops a call that has outlived its own time
            line.hang_up()
            if isinstance(error, TimeoutError):
                raise WebError("no answer in time", sent=True) from None
            raise

    def _request(
        self, method: str, url: str, body: bytes | None, headers: dict[str, str], timeout: float
    ) -> urllib3.BaseHTTPResponse:
        try:
            if url.lower().startswith("https:"):
                self._pool.connection_pool_kw["ssl_context"] = _tls_context()
            return self._pool.request(
                method,
                url,
                body=body,
                headers=_last_of_each({"Accept": "application/json", **headers}),
                # Connecting gives up first, so that a host that is down is not mistaken for a lost answer.
                timeout=urllib3.Timeout(connect=timeout * 0.75, read=timeout),
                redirect=False,
                preload_content=False,
            )
        except ValueError:
            raise WebError("the address or a credential can't be put in a request", sent=False) from None
        except (HTTPError, OSError) as error:
            raise _explain(error) from None


def _last_of_each(headers: Mapping[str, str]) -> dict[str, str]:
    """An operator's content-type takes the place of our Content-Type."""
    return dict({name.lower(): (name, value) for name, value in headers.items()}.values())


def _read_reply(response: urllib3.BaseHTTPResponse) -> Reply:
    try:
        return Reply(response.status, _read_body(response))
    except WebError:
        if 300 <= response.status < 500:  # the status alone says what became of the request
            return Reply(response.status, b"")
        raise


def _read_body(response: urllib3.BaseHTTPResponse) -> bytes:
    try:
        body = response.read(MAX_REPLY_BYTES + 1)
    except (HTTPError, OSError, ValueError) as error:  # a negative chunk length is a ValueError
        raise _explain(error) from None
    if len(body) > MAX_REPLY_BYTES:
        response.close()
        raise WebError("the reply is too long", sent=True)
    response.release_conn()
    return body


@cache
def _tls_context() -> ssl.SSLContext:
    """urllib3 would read the trusted certificates again for each connection, which takes tens of milliseconds."""
    context = create_urllib3_context()
    context.load_default_certs()
    return context


def _explain(error: Exception) -> WebError:
    if isinstance(error, ConnectTimeoutError):  # also a refused connection or an unknown name
        return WebError("no connection", sent=False)
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in error.args):
        return WebError("the certificate is not trusted", sent=False)
    if isinstance(error, ReadTimeoutError):
        return WebError("no answer in time", sent=True)
    return WebError("the connection broke", sent=True)
