"""What an operator sets in server.yaml. The service's own parameters are those of any stack."""

import re
from functools import cached_property
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Annotated, Self

import psycopg
from pydantic import AfterValidator, Field, model_validator

from phoneconfirm.config.kinds import BaseUrl, Group, OptionalInnerUrl

STAGE = "/phoneconfirm"


def _database(url: str) -> str:
    url = url.strip()
    try:
        psycopg.conninfo.conninfo_to_dict(url)
    except psycopg.Error:
        raise ValueError("must be a PostgreSQL address, such as postgresql:///phoneconfirm") from None
    return url


def _listening(address: str) -> str:
    found = re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):([0-9]{1,5})|fd://[0-9]+", address)
    if not found or int(found[1] or 0) > 65535:
        raise ValueError("must be an address and a port, such as 127.0.0.1:8080")
    return address


def _networks(text: str) -> list[IPv4Network | IPv6Network]:
    try:
        networks = [ip_network(entry, strict=False) for entry in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError("must list addresses or networks, such as 127.0.0.1, 10.0.0.0/24") from None
    if any(network.prefixlen == 0 for network in networks):
        raise ValueError("must not take in every address: any caller could then name their own")
    return networks


def _proxies(text: str) -> str:
    _networks(text)
    return text


Address = Annotated[str, AfterValidator(_listening)]


class ServerParameters(Group):
    database: Annotated[str, Field(min_length=1), AfterValidator(_database)] = Field(
        description="PostgreSQL's address, such as postgresql:///phoneconfirm.", repr=False
    )
    public_url: BaseUrl = Field(description="The server's public address, such as https://confirm.example.com.")
    stack_name: str = Field("phoneconfirm", min_length=1, description="The name shown in events and by the commands.")
    listen: Address = Field("127.0.0.1:8080", description="Where the API listens, in plain HTTP.")
    operations_listen: Address = Field("127.0.0.1:9180", description="Where /health, /ready and /metrics are.")
    proxies: Annotated[str, AfterValidator(_proxies)] = Field(
        "", description="The addresses or networks whose X-Forwarded-For is believed, with commas between."
    )
    workers: int = Field(2, ge=1, le=256, description="Worker processes. One for each core is enough.")
    connections_per_worker: int = Field(
        8, ge=2, le=100, description="The most connections to PostgreSQL that a worker opens."
    )
    webhook_url: OptionalInnerUrl = Field("", description="Where PhoneConfirmed events are posted. Empty posts none.")

    @model_validator(mode="after")
    def _ports_differ(self) -> Self:
        """A call's port is all that tells the two apart."""
        if self.listen.rpartition(":")[2] == self.operations_listen.rpartition(":")[2]:
            raise ValueError("OperationsListen must have another port than Listen")
        return self

    @property
    def api_url(self) -> str:
        return self.public_url.removesuffix(STAGE) + STAGE

    @cached_property
    def trusted_proxies(self) -> list[IPv4Network | IPv6Network]:
        return _networks(self.proxies)
