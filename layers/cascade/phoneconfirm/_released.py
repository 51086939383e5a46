"""Where each released name now is. Only a name that is not found brings this module in."""

import os
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import MappingProxyType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple, Protocol, TypedDict

from pydantic import TypeAdapter
from pydantic.alias_generators import to_pascal

# An old module, and those that hold its names now. The modules of an old package went with it, unless they are listed.
MODULES = {
    "adapters": "aws",
    "adapters.auth": "auth auth.modes",
    "adapters.aws": "aws.clients",
    "adapters.providers": "providers",
    "adapters.providers.catalogue": "providers.registry",
    "adapters.secret_cache": "config.secret_cache",
    "adapters.items": "aws.items stored",
    "adapters.secretsmanager": "aws.clients config.secret_cache config.secret_parsing",
    "adapters.web": "web",
    "api.authorizer": "aws.gateway",
    "api.call": "aws.gateway api.incoming",
    "api.grants": "api.incoming",
    "api.handlers": "aws.frames",
    "api.replies": "api.responses",
    "credentials": "config.secrets",
    "environment": "aws.home",
    "errors": "ports",
    "parameters": "config",
    "parameters.events": "config.stack",
    "parameters.routing": "config.cascade",
    "parameters.workflow": "config.stack",
    "problems": "config.problems",
    "rejections": "auth.rejections",
    "rules.announcement": "rules.views",
    "rules.model": "rules.request rules.policy",
    "rules.operators": "rules.carriers",
    "rules.transitions.claims": "rules.transitions.leases",
    "saved_text": "config.saved_text",
    "secret_parsing": "config.secret_parsing",
    "settings": "aws.home config.kinds config.auth",
    "spreadsheet": "support.spreadsheet",
    "start_up": "aws.start_up",
    "telemetry": "aws.telemetry trace",
    "usecases.announce": "outcomes.announce",
    "usecases.follow_up": "usecases.escalate",
    "usecases.outcomes": "outcomes.counting",
    "usecases.redeem": "usecases.results",
    "usecases.report": "outcomes.report",
    "usecases.support": "support",
    "usecases.verify": "usecases.results",
}

# A name that has changed, or has gone elsewhere than the rest of its module.
NAMES = {
    "keyring:four_digits": "keyring:code_of",
    "rules.announcement:detail": "rules.views:announcement",
    "rules.health:Verdict": "rules.health:Turn",
    "rules.model:Claim": "rules.request:Lease",
    "rules.operators:OPERATORS": "rules.carriers:CARRIERS",
    "rules.operators:operator_of": "rules.carriers:carrier_of",
    "rules.transitions.claims:CLAIM_SECONDS": "rules.transitions.leases:LEASE_SECONDS",
    "rules.transitions.claims:lapse_claim": "rules.transitions.leases:lapse_lease",
    "rules.transitions:CLAIM_SECONDS": "rules.transitions:LEASE_SECONDS",
    "rules.transitions.steps:pass_push": "rules.transitions.steps:pass_send",
    "rules.transitions:CALLBACK_BURST": "rules.transitions.reports:CALLBACK_BURST",
    "rules.transitions:HANDOVER_SECONDS": "rules.transitions.asking:HANDOVER_SECONDS",
    "rules.transitions:Matches": "rules.transitions.codes:Matches",
    "rules.transitions:REDEEM_SECONDS": "rules.transitions.closing:REDEEM_SECONDS",
    "rules.transitions:SECONDS_PER_CALLBACK": "rules.transitions.reports:SECONDS_PER_CALLBACK",
    "rules.transitions:SETTLING_SECONDS": "rules.transitions.codes:SETTLING_SECONDS",
    "usecases.provider_calls:ask_about_push": "usecases.provider_calls:ask_for_word",
    "usecases.provider_calls:news_of_push": "usecases.provider_calls:news_of_word",
    "usecases.outcomes:Books": "outcomes.counting:Counting",
    "usecases.support.context:Books": "support.context:Oversight",
    "usecases.support.story:Standing": "support.story:Situation",
}

Names = Mapping[str, Any]
Wrappers = Callable[[], Names]


@dataclass
class Table(Loader):
    """One package's. Its rows leave the package's name out, but for a place in another package."""

    package: str
    modules: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    wrappers: dict[str, Wrappers] = field(default_factory=dict)

    def wraps(self, *modules: str) -> Callable[[Wrappers], None]:
        """For a function that makes what these modules had, and nothing has now. It runs when that is first needed."""
        return lambda make: self.wrappers.update(dict.fromkeys(modules, cache(make)))

    def find(self, module: str, name: str) -> Any:
        old = module.partition(".")[2]
        if old in self.wrappers and name in self.wrappers[old]():
            return self.wrappers[old]()[name]
        if row := self.names.get(f"{old}:{name}"):
            home, _, new_name = row.partition(":")
            return getattr(self._import(home), new_name)
        for home in self.homes(old):
            if name in vars(found := self._import(home)) and not isinstance(vars(found)[name], ModuleType):
                return vars(found)[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    def homes(self, old: str) -> list[str]:
        if old in self.modules:
            return self.modules[old].split()
        parent, _, last = old.rpartition(".")
        places = [f"{home}.{last}" for home in self.homes(parent)[:1]] if parent else []
        return [place for place in places if find_spec(self._whole(place))]

    def spec_of(self, module: str) -> ModuleSpec | None:
        old = module.partition(".")[2]
        return ModuleSpec(module, self, is_package=True) if old in self.wrappers or self.homes(old) else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name, self)

    def exec_module(self, module: ModuleType) -> None:
        TABLE.wrappers["rules.model"]()  # whatever is imported, it may hand out a request or a policy

    def _import(self, home: str) -> ModuleType:
        return import_module(self._whole(home))

    def _whole(self, home: str) -> str:
        return home if home.startswith("phoneconfirm") else f"{self.package}.{home}"


class _OldModule(ModuleType):
    _table: Table
    _patched: dict[str, list[tuple[ModuleType, object]]]  # for each name, where it was set and what it was before

    def __init__(self, name: str, table: Table) -> None:
        super().__init__(name)
        vars(self).update(_table=table, _patched=defaultdict(list))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self._table.find(self.__name__, name)

    def __setattr__(self, name: str, value: object) -> None:
        """A test that patches an old module means the code that runs."""
        homes = [] if name.startswith("__") else self._table.homes(self.__name__.partition(".")[2])
        owners = [home for home in map(self._table._import, homes) if name in vars(home)]
        if owners and not isinstance(value, _OldModule):
            self._patched[name].append((owners[0], vars(owners[0])[name]))
            setattr(owners[0], name, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """This is how `mock` and `monkeypatch` undo a patch of a name that the module did not itself hold."""
        if self._patched[name]:
            owner, before = self._patched[name].pop()
            setattr(owner, name, before)
        else:
            super().__delattr__(name)


TABLE = Table("phoneconfirm", MODULES, NAMES)


def add_members(kind: type, **members: Any) -> None:
    for name, member in members.items():
        setattr(kind, name, member)


TABLE.wraps("keyring")(lambda: {"CODES": 9999})


@TABLE.wraps("rules.operators")
def _operators() -> Names:
    from phoneconfirm.rules import carriers

    return {"scope": lambda route, operator: carriers.scope(route, operator)}


@TABLE.wraps("rules.model")
def _model() -> Names:
    """A policy that is made by hand names its routes, and their channels once said all the rest."""
    from phoneconfirm.rules.policy import Policy, Route
    from phoneconfirm.rules.request import Channel, Request, Send

    make: Any = Policy.__init__

    def init(self: Policy, *, routes: tuple[Route, ...], fallback_provider: str = "", **fields: Any) -> None:
        if fallback_provider:
            sms = Route(Channel.SIM_PUSH, fallback_provider, is_fallback=True)
            push = {"carries_code": False, "calls_back": True, "fallback": sms}
            traits: Any = {Channel.SIM_PUSH: push, Channel.CALL: {"is_instant": True}}
            routes = tuple(replace(route, **traits.get(route.channel, {})) for route in routes)
            fields["known_routes"] = {each.provider: each for route in routes for each in route.with_fallback}
        make(self, routes=routes, **fields)

    def fallback_provider(self: Policy) -> str:
        return next((name for name, route in self.known_routes.items() if route.is_fallback), "")

    add_members(Policy, __init__=init, fallback_provider=property(fallback_provider))
    add_members(Request, held_claim=Request.held_lease, carriers=Request.coded_messages)
    add_members(Send, push_may_pass=Send.may_pass)
    return {}


@TABLE.wraps(
    "rules.transitions",
    *(f"rules.transitions.{job}" for job in ("asking", "claims", "sending", "steps", "waking")),
    "rules.schedule",
    "rules.views",
)
def _rules() -> Names:
    from phoneconfirm.rules import schedule, transitions, views
    from phoneconfirm.rules.request import Message, Send
    from phoneconfirm.rules.transitions import Job, leases, steps

    def route_on(channel: Any, policy: Any) -> Any:
        return next((route for route in policy.routes if route.channel is channel), policy.routes[-1])

    def named(request: Any, claim_id: str, before: Any) -> Any:
        is_new = request.lease not in (None, before.lease)
        return replace(request, claim=replace(request.lease, id=claim_id)) if is_new else request

    def ask_for_channel(request: Any, known: Any, claim_id: str, policy: Any, now: float) -> Any:
        after, outcome = transitions.on_confirm(request, known, policy, now)
        return named(after, claim_id, request), outcome

    def wake(request: Any, claim_id: str, policy: Any, now: float) -> Any:
        after, job = transitions.on_wake(request, policy, now)
        return named(after, claim_id, request), job

    def window_end(request: Any, policy: Any, now: float, channel: Any = None) -> float:
        message = Message(provider=route_on(channel, policy).provider if channel else "", sent_at=now)
        send = Send(step=len(request.sends), channel=channel, message=message, window_ends_at=0)
        return steps.restart_window(request, send, policy, now).sends[-1].window_ends_at

    def begin_fallback(request: Any, claim: Any, sms: Any, policy: Any, now: float) -> Any:
        draft = request.current and replace(request.current, message=sms)
        return transitions.begin_message(request, claim, Job.SEND_FALLBACK, draft, policy, now)

    def record(request: Any, claim: Any, step: int, report: Any, policy: Any, now: float) -> Any:
        return transitions.record_message(request, claim, step, report, policy, now)

    return {
        "after_sending": lambda request, claim, limit, policy, now: views.sent(request, claim, limit, policy, now),
        "ask_for_channel": ask_for_channel,
        "begin_fallback": begin_fallback,
        "begin_send": lambda request, claim, send, policy, now: transitions.begin_message(
            request, claim, Job.SEND_NEXT_CHANNEL, send, policy, now
        ),
        "first_wait": lambda channel, policy: schedule.seconds_to_first_wake(route_on(channel, policy), policy),
        "may_send": lambda request, claim, now: leases.may_send(request, claim, now),
        "new_send": lambda request, claim: request.sent_under(claim),
        "record_fallback": record,
        "record_send": record,
        "release_claim": lambda request, claim, limit, policy, now: transitions.release_lease(
            request, claim, limit, policy, now
        ),
        "take_claim": lambda request, claim_id, now, *, by_service: named(
            leases.take_lease(request, now, by_service=by_service), claim_id, request
        ),
        "wake": wake,
        "window_end": window_end,
    }


@TABLE.wraps("usecases.allowances", "usecases.pacing", "usecases.sending")
def _usecases() -> Names:
    from phoneconfirm.rules.transitions import Job
    from phoneconfirm.usecases import allowances, sending

    def for_fallback(context: Any, request: Any, *, by_service: bool) -> Any:
        route = context.policy.route_of(request.current).fallback
        return allowances.for_send(context, request, by_service=by_service, routes=[route])

    return {
        "for_fallback": for_fallback,
        "resting_once_rejected": lambda context, provider: context.pacing.resting_once_rejected(
            provider, context.policy, context.clock
        ),
        "send_fallback": lambda context, request, claim, deadline: sending.send(
            context, request, Job.SEND_FALLBACK, deadline
        ),
        "send_next_channel": lambda context, request, claim, deadline, permit=None: sending.send(
            context, request, Job.SEND_NEXT_CHANNEL, deadline, permit
        ),
        "turn_to_poll": lambda context, provider: context.pacing.turn_to_poll(provider, context.policy),
    }


@TABLE.wraps("ports")
def _ports() -> Names:
    from phoneconfirm import ports
    from phoneconfirm.rules.request import Report, State

    class Receipt(str, Report):
        def __new__(cls, ref: str, *, price: float | None = None, failure: Any = None) -> Any:
            return super().__new__(cls, ref)

        def __init__(self, ref: str, *, price: float | None = None, failure: Any = None) -> None:
            Report.__init__(self, State.FAILED if failure else State.PENDING, failure, ref, price)

        @property
        def report(self) -> Report:
            return Report(self.state, self.failure, self.ref, self.price)

    class Provider(ports.Sender, ports.Tracker, ports.Prepaid, Protocol):
        repeats_safely: bool

    return {"Provider": Provider, "Receipt": Receipt}


_BUILT_IN = ("smsaero", "smsc", "smsru", "ucaller")


@TABLE.wraps(*(f"adapters.providers.{name}" for name in ("catalogue", "description")))
def _catalogue() -> Names:
    from phoneconfirm.providers.registry import BUILT_IN, Registry
    from phoneconfirm.rules.policy import Pace

    class Service(NamedTuple):
        route: str
        channel: Any
        adapter: Any
        options: tuple[str, ...] = ()
        is_fallback: bool = False

        @property
        def label(self) -> str:
            return "Fallback SMS" if self.is_fallback else {"sim-push": "Push", "call": "Call"}.get(self.channel, "SMS")

    class Description(NamedTuple):
        key: str
        name: str
        url_parameter: str
        default_url: str
        secret_fields: Any
        services: Any
        pace: Pace = Pace()
        remedies: Any = MappingProxyType({})

        @property
        def required_fields(self) -> tuple[str, ...]:
            return tuple(each.name for each in self.secret_fields if each.required)

    def with_receipts(adapter: Any) -> type:
        def send(self: Any, order: Any, timeout: float) -> Any:
            report = adapter.send(self, order, timeout)
            return TABLE.find(".ports", "Receipt")(report.ref, price=report.price, failure=report.failure)

        return type(adapter.__name__, (adapter,), {"send": send})

    registry = Registry(
        *(
            each._replace(adapters={route: with_receipts(made) for route, made in each.adapters.items()})
            for each in BUILT_IN.providers
        )
    )
    providers = tuple(
        Description(
            *(getattr(each, name) for name in Description._fields[:5]),
            tuple(
                Service(r.provider, r.channel, made, each.options, r.is_fallback) for r, made in each.adapters.items()
            ),
            each.pace,
            each.remedies,
        )  # type: ignore[call-arg]
        for each in registry.providers
    )
    return {
        "Description": Description,
        "FALLBACK_ROUTE": "smsaero-sms",
        "PROVIDERS": providers,
        "PROVIDER_OF": {service.route: each for each in providers for service in each.services},
        "SERVICES": {service.route: service for each in providers for service in each.services},
        "Service": Service,
        "connect": registry.connect,
        "provider_name": lambda provider: registry.name(provider),
        "remedy": registry.remedy,
        "routes_of": registry.starting,
    }


def _provider(key: str) -> Names:
    (provider,) = (each for each in TABLE.find(".adapters.providers.catalogue", "PROVIDERS") if each.key == key)
    return {"PROVIDER": provider, **{service.adapter.__name__: service.adapter for service in provider.services}}


for _key in _BUILT_IN:
    TABLE.wraps(f"adapters.providers.{_key}")(partial(_provider, _key))


@TABLE.wraps("credentials", "parameters.providers", "released_fields")
def _generated() -> Names:
    from pydantic import create_model

    from phoneconfirm.config import cascade, secrets
    from phoneconfirm.config.kinds import Group
    from phoneconfirm.providers.registry import BUILT_IN

    fields: Any = dict.fromkeys(BUILT_IN.secret_fields, (str, ""))
    declared = cascade.Providers.model_fields.items()
    urls: Any = {name: (each.annotation, each) for name, each in declared if each.default and name.endswith("_url")}
    secret = create_model("ProvidersSecret", __base__=secrets.ProvidersSecret, **fields)
    return {
        "Addresses": create_model("Addresses", __base__=Group, **urls),
        "Credentials": create_model("Credentials", **fields),
        "ProvidersSecret": secret,
        "SECRETS": secrets.SECRETS | {"ProvidersSecretId": secret},
        "SmsProvider": str,
    }


@TABLE.wraps("environment", "settings")
def _settings() -> Names:
    from phoneconfirm.aws.home import Settings, require_limits
    from phoneconfirm.config.auth import AuthParameters
    from phoneconfirm.config.cascade import CascadeParameters
    from phoneconfirm.config.stack import Events, Workflow

    class AuthSettings(AuthParameters, Settings):
        auth_secret_id: str

    class BackendSettings(Settings):
        backend_secret_id: str

    class EventSettings(Events, Settings):
        pass

    class CascadeSettings(CascadeParameters, Workflow, Settings):
        workflow_arn: str
        providers_secret_id: str
        hash_secret_id: str
        support_secret_id: str = ""

        @classmethod
        def read(cls, environment: Mapping[str, str] = os.environ) -> Any:
            require_limits(environment)
            return super().read(environment)

    return {each.__name__: each for each in (AuthSettings, BackendSettings, CascadeSettings, EventSettings)}


@TABLE.wraps("assembly")
def _assembly() -> Names:
    from phoneconfirm.app import Home, build
    from phoneconfirm.config.secret_cache import SecretsVault
    from phoneconfirm.usecases.blocks import CachedBlocks

    def assemble(
        settings: Any,
        storage: Any,
        *,
        counters: Any,
        timer: Any,
        web: Any,
        hashing: Any,
        credentials: Any,
        support: Any,
    ) -> Any:
        home = Home()
        vars(home).update(storage=lambda: storage, timer=lambda: timer, reader_of=lambda _: str)
        home.vault, home.providers = (
            SecretsVault(hashing, credentials),
            settings.registry.connect(web, settings, credentials),
        )
        blocks = CachedBlocks(storage.blocks(), lambda: support().keyring, settings.poll_seconds)
        return replace(build(settings, home).context, counters=counters, blocks=blocks)

    return {"assemble": assemble}


@TABLE.wraps("wiring", "adapters.dynamodb", "adapters.items", "adapters.relay", "adapters.secretsmanager")
def _aws() -> Names:
    from phoneconfirm import web
    from phoneconfirm.app import build
    from phoneconfirm.aws import clients, dynamodb, items, relay
    from phoneconfirm.aws.home import LambdaHome
    from phoneconfirm.config.secret_cache import SecretCache

    class CachedSecret(SecretCache[Any]):
        def __init__(self, client: Any, secret_id: str, model: Any, clock: Any = time) -> None:
            super().__init__(partial(clients.secret_text, client, secret_id), model, clock)

    class Relay(relay.Relay):
        def __init__(self, timer: Any, wake: Any, claim: Any) -> None:
            super().__init__(timer, wake, claim)

        claim = property(lambda self: self.is_first)

    def home_of(settings: Any, routes: bool = False) -> Any:
        given = {to_pascal(name): str(value) for name, value in vars(settings).items()}
        return LambdaHome(given, starts_requests=routes)

    def table_and_timer(settings: Any) -> Any:
        home = home_of(settings)
        return home.table, home.workflow

    def wire(settings: Any, made: Any = None, *, routes: bool = False) -> Any:
        home = home_of(settings, routes)
        home.table, home.workflow = made or (home.table, home.workflow)
        return build(settings, home).context

    def providers(settings: Any, credentials: Any) -> Any:
        made = vars(sys.modules["phoneconfirm.wiring"]).get("Web", web.Web)
        return TABLE.find(".adapters.providers.catalogue", "connect")(made(), settings, credentials)

    add_members(dynamodb.Table, claim=dynamodb.Table.is_first)
    add_members(items.Layout, json=property(lambda self: TypeAdapter(self.record_type)))
    return {each.__name__: each for each in (CachedSecret, Relay, web.Web, providers, table_and_timer, wire)}


_METHODS = ("callback", "check_code", "confirm", "redeem", "verify")


@TABLE.wraps(
    "api.cors",
    "api.grants",
    "api.methods",
    "api.replies",
    "api.responding",
    "api.authorizer",
    *(f"api.methods.{n}" for n in _METHODS),
)
def _api() -> Names:
    from phoneconfirm.api import answering, endpoints, responses
    from phoneconfirm.api.incoming import Grant

    class Reply(TypedDict):
        statusCode: int
        headers: dict[str, str]
        body: str

    def old(response: Any) -> Any:
        return response and {"statusCode": response.status, "headers": dict(response.headers), "body": response.body}

    def respond(name: str, settings: Any, answer: Any, *, open_in_maintenance: bool = False) -> Any:
        endpoint = endpoints.ENDPOINTS.get(name, endpoints.NOT_FOUND)
        return old(endpoint._replace(open_in_maintenance=open_in_maintenance).respond(settings, answer))

    def allowing(origin: str, method: str, reply: Any) -> Any:
        response = responses.Response(reply["statusCode"], reply["headers"], reply["body"])
        return old(endpoints.ENDPOINTS.get(method, endpoints.NOT_FOUND).allowing(origin, response))

    def core(context: Any = None, base: str = "", requests: Any = None, secret: Any = None) -> Any:
        storage, settings = SimpleNamespace(requests=lambda: requests), SimpleNamespace(callback_base_url=base)
        made = SimpleNamespace(context=context, settings=settings, storage=storage, home=SimpleNamespace(clock=time))
        made.secret, made.read = lambda _: secret, lambda group: group.read({})
        return made

    class Owned:
        """A call that may know its owner and no more."""

        def __init__(self, call: Any) -> None:
            self._call = call

        def __getattr__(self, name: str) -> Any:
            is_lacking = name == "granted" and not hasattr(type(self._call), name)
            return Grant(self._call.owner, None) if is_lacking else getattr(self._call, name)

    add_members(Grant, owner_at=lambda self, now: self.live_at(now).owner)
    return {
        "METHODS": tuple(endpoint.name for endpoint in endpoints.FOR_APPS.values()),
        "Reply": Reply,
        "allowing": allowing,
        "callback": lambda context, call: answering.heeding_callbacks(core(context))(Owned(call)),
        "check_code": lambda context, call: answering.checking_codes(core(context))(Owned(call)),
        "confirm": lambda context, callback_base_url, call: answering.confirming(core(context, callback_base_url))(
            call
        ),
        "preflight": lambda origin, http_method, path: old(endpoints.preflight(origin, http_method, path)),
        "redeem": lambda requests, secret, call: answering.redeeming(core(requests=requests, secret=secret))(
            Owned(call)
        ),
        "respond": respond,
        "to_answer": lambda answer: old(responses.to_answer(answer)),
        "to_fault": lambda fault: old(responses.to_fault(fault)),
        "verify": lambda requests, call: answering.verifying(core(requests=requests))(Owned(call)),
    }


@TABLE.wraps("api.handlers")
def _handlers() -> Names:
    from phoneconfirm.api.endpoints import ENDPOINTS, NOT_FOUND
    from phoneconfirm.app import Home, build
    from phoneconfirm.aws.frames import api_handler, task_handler

    def endpoint(name: str, settings: Any, *, open_in_maintenance: bool = False) -> Any:
        known = ENDPOINTS.get(name, NOT_FOUND)._replace(name=name, open_in_maintenance=open_in_maintenance)
        return lambda answer: api_handler(known._replace(method=lambda _: answer), build(settings, Home()))

    return {"endpoint": endpoint, "task": lambda name, settings: task_handler(name, build(settings, Home()))}
