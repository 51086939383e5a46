"""Each provider in use takes our credentials and has funds. Asking for the balance sends nothing."""

from dataclasses import replace

from phoneconfirm.config.cascade import CascadeParameters
from phoneconfirm.config.secrets import ProvidersSecret
from phoneconfirm.ports import MultiCurrency, Prepaid, ProviderError
from phoneconfirm.providers.registry import BUILT_IN, Registry
from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Failure
from phoneconfirm.web import Web
from phoneconfirm_tools.doctor.findings import Finding, Remedy, failed, ok, skipped, warning
from phoneconfirm_tools.doctor.remedies import change_parameter, set_fields
from phoneconfirm_tools.target import Target

TIMEOUT_SECONDS = 10
LOW_FUNDS_ROUBLES = 100
ROUBLES = "RUB"


def providers_in_use(settings: CascadeParameters) -> list[str]:
    """The fallback SMS needs no check of its own: it has the push's credentials."""
    return settings.routes_in_use


def empty_fields(provider: str, secret: ProvidersSecret, registry: Registry = BUILT_IN) -> list[str]:
    return [field for field in registry.provider_of[provider].required_fields if not getattr(secret, field, "")]


def check_provider(
    target: Target, settings: CascadeParameters, secret: ProvidersSecret | None, provider: str
) -> Finding:
    name = settings.registry.name(provider)
    if secret is None or empty_fields(provider, secret, settings.registry):
        return skipped(name, "needs its credentials in the providers secret")
    adapter = settings.registry.connect(Web(), settings, lambda: secret)[provider]
    if not isinstance(adapter, Prepaid):
        return skipped(name, f"has no balance to ask for. To try it, add --send-to NUMBER --route {provider}")
    try:
        amount, currency = (
            adapter.funds(TIMEOUT_SECONDS)
            if isinstance(adapter, MultiCurrency)
            else (adapter.balance(TIMEOUT_SECONDS), ROUBLES)
        )
    except ProviderError as error:
        return failed(name, error.failure.reason, _remedy(target, provider, error.failure))

    funds = f"{amount:,.2f} {currency}"
    if amount <= 0:
        return failed(name, f"takes the credentials, but has no funds: {funds}", _top_up(provider))
    if currency != ROUBLES:
        advice = f"Its prices will be counted as roubles. Ask {name} for a contract in roubles."
        return warning(name, f"takes the credentials, but keeps its funds in another currency: {funds}", Remedy(advice))
    if amount < LOW_FUNDS_ROUBLES:
        return warning(name, f"takes the credentials, but has only {funds}", _top_up(provider))
    return ok(name, f"takes the credentials, and has {funds}")


def _remedy(target: Target, provider: str, failure: Failure) -> Remedy:
    general, own = _general_remedy(target, provider, failure), BUILT_IN.remedy(provider, failure.cause)
    return replace(general, advice=f"{own} {general.advice}") if own else general


def _general_remedy(target: Target, provider: str, failure: Failure) -> Remedy:
    name, needs = BUILT_IN.name(provider), BUILT_IN.provider_of[provider]
    if failure.cause is Cause.NO_FUNDS:
        return _top_up(provider)
    if failure.blame is Blame.ACCOUNT and failure.cause not in (Cause.WRONG_URL, Cause.REFUSED):
        advice = (
            f"In {name}'s control panel, check that the contract is active and allows this machine's address, "
            "and set the credentials that it shows"
        )
        return set_fields(target, needs.required_fields, advice)
    address = f"{needs.url_parameter} ({target.parameters[needs.url_parameter]})"
    return change_parameter(target, f"Check {address}. If {name} is down, take it out of Channels or SmsProviders")


def _top_up(provider: str) -> Remedy:
    return Remedy(f"Top up the funds at {BUILT_IN.name(provider)}.")
