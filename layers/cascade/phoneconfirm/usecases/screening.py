"""Puts each new request to the guard, before anything is stored or sent."""

import uuid
from dataclasses import replace
from functools import partial

from phoneconfirm import trace
from phoneconfirm.ports import CaptchaChecker
from phoneconfirm.rules import limits
from phoneconfirm.rules.answers import CaptchaRequired, CaptchaRequiredInFull, ManyRequests
from phoneconfirm.rules.guard import REFUSAL_SECONDS, ruling_on, unproven_quota
from phoneconfirm.rules.policy import GuardMode
from phoneconfirm.rules.request import Doubt, Limit, Request, Ruling, Suspicion
from phoneconfirm.trace import Metric
from phoneconfirm.usecases.callers import Caller, key_of_address
from phoneconfirm.usecases.context import Context
from phoneconfirm.usecases.guard import Guard

CAPTCHA = "captcha"  # the word in `accepts`

_METRICS = {Ruling.CHALLENGED: Metric.CHALLENGED, Ruling.REFUSED: Metric.DOUBTED_REFUSED}

Screened = Request | CaptchaRequired | ManyRequests


def screen(context: Context, guard: Guard, request: Request, caller: Caller) -> Screened:
    """The request as it may go on, or the answer that stops it."""
    is_trusted, now = caller.trusted or request.test, request.created_at
    cause = None if is_trusted else guard.suspicion(partial(_address_key, context, request), now)
    screened = _judge(context, guard, request, caller, cause) if cause else request
    guard.turned_away.store_if_due(now)
    return screened


def give_back(context: Context, request: Request) -> None:
    """For a request that a limit has stopped after all."""
    if request.is_unproven:
        context.counters.give_back(unproven_quota(request, context.policy), uuid.UUID(request.id).hex)


def _judge(context: Context, guard: Guard, request: Request, caller: Caller, cause: Suspicion) -> Screened:
    is_on, checker = context.policy.guard is GuardMode.ON, guard.checker
    token, passes = caller.captcha if is_on and checker else None, False
    if checker and token:
        verdict = _check(context, checker, request, token)
        if isinstance(verdict, ManyRequests):
            return verdict
        passes, checker = bool(verdict), None if verdict is None else checker
        # The number's ledger takes a request that is seconds old, and not yet stored, for one that has failed.
        request = replace(request, created_at=context.clock.time())
    else:
        trace.measure(Metric.DOUBTED)

    can_challenge = checker is not None and CAPTCHA in (caller.accepts or ())
    ruling = Ruling.CAPTCHA if passes else ruling_on(request, cause, context.policy, can_challenge=can_challenge)
    if ruling is Ruling.UNPROVEN and not _take_unproven(context, guard, request):
        ruling = Ruling.REFUSED
        trace.measure(Metric.REFUSALS, Limit=Limit.UNPROVEN)
    trace.event(f"doubted for the {cause}: {ruling}")
    trace.measure(_METRICS.get(ruling, Metric.DOUBTED_LET_IN))

    doubt, free_channel = Doubt(cause, ruling), next(iter(request.accepts), None)
    if not (is_on and ruling.turns_away):
        return replace(request, doubt=doubt, only=free_channel if is_on and ruling is Ruling.DIAL_IN else None)
    guard.turned_away.add(request, doubt, is_repeat=bool(token))
    if ruling is Ruling.REFUSED:
        return ManyRequests(REFUSAL_SECONDS)
    site_key = context.policy.captcha_site_key
    return CaptchaRequiredInFull(site_key, next=free_channel) if caller.wants_details else CaptchaRequired(site_key)


def _check(context: Context, checker: CaptchaChecker, request: Request, token: str) -> ManyRequests | bool | None:
    quota = limits.address_quota(_address_key(context, request), context.policy, request.created_at)
    ticket = uuid.uuid4().hex
    if not context.counters.take(quota, ticket):
        trace.measure(Metric.REFUSALS, Limit=quota.limit)
        return ManyRequests(quota.refusal(request.created_at).wait_seconds)
    passes = checker.passes(token, request.address)
    if passes:  # the request takes the unit again, so a person who is challenged uses no more than another
        context.counters.give_back(quota, ticket)
    elif passes is None:
        trace.measure(Metric.CAPTCHA_FAILURES)
    return passes


def _take_unproven(context: Context, guard: Guard, request: Request) -> bool:
    if request.created_at < guard.unproven_rests_until:
        return False
    if context.counters.take(unproven_quota(request, context.policy), uuid.UUID(request.id).hex):
        return True
    guard.unproven_rests_until = request.created_at + context.policy.poll_seconds / 2
    return False


def _address_key(context: Context, request: Request) -> str:
    return key_of_address(context.vault.keyring(), request.address)
