"""The least HTTP that will do, so that the load and the provider take little of the machine from what is measured."""

import asyncio
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self
from urllib.parse import parse_qsl

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


async def _message(reader: asyncio.StreamReader) -> tuple[bytes, bytes]:
    head = await reader.readuntil(b"\r\n\r\n")
    if length := _LENGTH.search(head):
        return head, await reader.readexactly(int(length[1]))
    body = b""  # in chunks
    while size := int(await reader.readline(), 16):
        body += (await reader.readexactly(size + 2))[:-2]
    await reader.readline()
    return head, body


class Client:
    """One connection, kept open."""

    def __init__(self, port: int, token: str, address: str = "127.0.0.1") -> None:
        self._port, self._source = port, (address, 0)
        self._headers = f"Host: 127.0.0.1\r\nAuthorization: Bearer {token}\r\nContent-Type: application/json"

    async def __aenter__(self) -> Self:
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", self._port, local_addr=self._source)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._writer.close()

    async def exchange(self, path: str, **fields: object) -> tuple[bytes, bytes]:
        """The answer's head and body."""
        body = json.dumps(fields)
        self._writer.write(
            f"POST {path} HTTP/1.1\r\n{self._headers}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        return await _message(self._reader)

    async def post(self, path: str, **fields: str) -> dict[str, Any]:
        head, reply = await self.exchange(path, **fields)
        if not head.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(f"{path} answered {head[:12]!r} {reply[:300]!r}")
        return dict(json.loads(reply))


class Outside:
    """SMS.RU and the Auth API, both of which answer at once. A token is its account's name."""

    def __init__(self) -> None:
        self.codes: dict[str, str] = {}
        self.hanging = 0
        self.lets_go = asyncio.Event()
        self.lets_go.set()

    async def start(self) -> str:
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0, backlog=1000)
        return f"http://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError):
            while True:
                head, form = await _message(reader)
                body = json.dumps(await self._answer(head.split()[1].decode(), dict(parse_qsl(form.decode()))))
                writer.write(f"HTTP/1.1 200 OK\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        writer.close()

    async def _answer(self, path: str, form: Mapping[str, str]) -> dict[str, object]:
        if path == "/introspect":
            return {"active": True, "sub": form["token"]}
        if path == "/sms/status":
            return {"status": "OK", "sms": {form["sms_id"]: {"status": "OK", "status_code": 103, "cost": "4.00"}}}
        self.hanging += 1
        await self.lets_go.wait()
        self.hanging -= 1
        self.codes[form["to"]] = re.findall(r"\d{4,}", form["msg"])[0]
        return {"status": "OK", "sms": {form["to"]: {"status": "OK", "sms_id": f"1-{len(self.codes)}"}}}
