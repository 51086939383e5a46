"""What to tell the caller, as keys of the words' `advice` section."""

import time
from collections.abc import Iterator

from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import DAY, Blame, Channel, State
from phoneconfirm.support.cases import Case, Confirmed, Dossier, Tried
from phoneconfirm.support.story import Note, Situation

_BY_CAUSE = {
    Cause.BAD_NUMBER: "check_digits",
    Cause.BARRED: "barred",
    Cause.FILTERED: "barred",
    Cause.SIM_REPLACED: "new_sim",
    Cause.NUMBER_LIMIT: "later",
    Cause.USER_ADDRESS: "vpn",
    Cause.DECLINED: "push",
    Cause.NO_CALL: "no_call",
}
_BY_BLAME = {Blame.NUMBER: "handset", Blame.ACCOUNT: "ours", Blame.TEMPORARY: "later"}
_HOW_TO_READ = {Channel.CALL: "call_code"}
_BY_SITUATION = {
    **dict.fromkeys((Situation.BLOCKED, Situation.NO_ALLOWANCE, Situation.CALLER_SHARE), "free_again"),
    Situation.OPEN_CHECK: "open_check",
    Situation.NO_DIAL_INS: "ours",
    Situation.NO_CHANNEL: "ours",
}
_BY_NOTE = {Note.NO_ATTEMPTS: "newest_code", Note.CHECK_FAILED: "later", Note.APP_AWAY: "keep_open"}


def advice(case: Case, dossier: Dossier, now: float | None = None) -> list[str]:
    """The most pressing first. What stops every new try hides the rest."""
    if case.confirmation:
        return [_once_confirmed(case, case.confirmation)]
    if case.newer and case.newer.status == "confirmed":
        return ["got_in"]
    found = ["newer"] if case.newer else []
    if dossier.block or case.account in dossier.account_blocks:
        return [*found, "blocked"]
    if dossier.network_blocks:
        return [*found, "blocked_network"]
    found += ["doubted"] if case.doubted else []
    if case.test:
        return [*found, "test"]
    still_open = [tried for tried in case.tried if Note.STILL_OPEN in tried.notes and not case.newer]
    found += ["ring_now" if tried.user_rings else "still_open" for tried in still_open]
    last_resort = ["or_confirm"] if case.support_confirms else []
    if dossier.allowance.blocked_until:
        return [*found, "allowance", *last_resort]
    if case.standing is Situation.CALLER_SHARE and _has_no_sends_back(case, dossier, now or time.time()):
        return [*found, "share"]
    found += [_BY_SITUATION[case.standing]] if case.standing in _BY_SITUATION else []
    found += [key for tried in case.tried for key in _about(tried, is_over=case.expired)]
    if not (still_open or case.newer):
        found += ["go_on"] if case.standing is Situation.PENDING else ["again", *last_resort]
    return list(dict.fromkeys(found))


def _once_confirmed(case: Case, confirmation: Confirmed) -> str:
    if case.newer:
        return "got_in" if case.newer.status == "confirmed" else "confirm_newer"
    return "redeemed" if confirmation.redeemed else "lapsed" if case.expired else "confirmed"


def _has_no_sends_back(case: Case, dossier: Dossier, now: float) -> bool:
    since, allowance = case.stranded_at or case.created_at, dossier.allowance
    is_within_the_day = allowance.used > 0 and now < since.timestamp() + DAY
    return is_within_the_day and all(unblock.at < since for unblock in allowance.unblocks)


def _about(tried: Tried, *, is_over: bool) -> Iterator[str]:
    if tried.user_rings and tried.state is State.PENDING:
        yield "no_call"
        return
    if tried.state is State.UNKNOWN and not tried.user_rings:
        yield from () if is_over else ["may_arrive"]
    elif tried.blame:
        yield (tried.cause and _BY_CAUSE.get(tried.cause)) or _BY_BLAME[tried.blame]
    elif tried.unanswered:
        yield "push"
    if tried.wrong_codes:
        yield "newest_code"
    if Note.NO_CODE in tried.notes or (Note.STILL_OPEN in tried.notes and not tried.unanswered):
        yield _HOW_TO_READ.get(tried.channel, "sms_code")
    yield from (_BY_NOTE[note] for note in tried.notes if note in _BY_NOTE)
