"""What to tell the caller, as keys of the words' `advice` section."""

from collections.abc import Iterator

from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Channel, State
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
}
_BY_BLAME = {Blame.NUMBER: "handset", Blame.ACCOUNT: "ours", Blame.TEMPORARY: "later"}
_STOPPED_BY_A_LIMIT = (Situation.BLOCKED, Situation.NO_ALLOWANCE, Situation.CALLER_SHARE)
_HOW_TO_READ = {Channel.CALL: "call_code"}
_BY_NOTE = {Note.NO_ATTEMPTS: "newest_code", Note.CHECK_FAILED: "later", Note.APP_AWAY: "keep_open"}


def advice(case: Case, dossier: Dossier) -> list[str]:
    """The most pressing first. What stops every new try hides the rest."""
    if case.confirmation:
        return [_once_confirmed(case, case.confirmation)]
    if case.newer and case.newer.status == "confirmed":
        return ["got_in"]
    found = ["newer"] if case.newer else []
    if dossier.block or case.account in dossier.account_blocks:
        return [*found, "blocked"]
    if case.test:
        return [*found, "test"]
    is_open = any(Note.STILL_OPEN in tried.notes for tried in case.tried)
    found += ["still_open"] if is_open else []
    if dossier.allowance.blocked_until:
        return [*found, "allowance"]
    if case.standing is Situation.CALLER_SHARE and _has_no_sends_back(case, dossier):
        return [*found, "share"]
    found += ["free_again"] if case.standing in _STOPPED_BY_A_LIMIT else []
    found += [key for tried in case.tried for key in _about(tried, is_over=case.expired)]
    if not (is_open or case.newer):
        found.append("go_on" if case.standing is Situation.PENDING else "again")
    return list(dict.fromkeys(found))


def _once_confirmed(case: Case, confirmation: Confirmed) -> str:
    if case.newer:
        return "got_in" if case.newer.status == "confirmed" else "confirm_newer"
    return "redeemed" if confirmation.redeemed else "lapsed" if case.expired else "confirmed"


def _has_no_sends_back(case: Case, dossier: Dossier) -> bool:
    since = case.stranded_at or case.created_at
    return dossier.allowance.used > 0 and all(unblock.at < since for unblock in dossier.allowance.unblocks)


def _about(tried: Tried, *, is_over: bool) -> Iterator[str]:
    if tried.state is State.UNKNOWN:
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
