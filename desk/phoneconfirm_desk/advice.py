"""What to tell the caller, as keys of the words' `advice` section."""

from collections.abc import Iterator

from phoneconfirm.rules.causes import Cause
from phoneconfirm.rules.request import Blame, Channel, State
from phoneconfirm.support.cases import Case, Dossier, Tried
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
_BY_NOTE = {Note.NO_ATTEMPTS: "newest_code", Note.CHECK_FAILED: "later", Note.APP_AWAY: "keep_open"}


def advice(case: Case, dossier: Dossier) -> list[str]:
    """The most pressing first. What stops every new try hides the rest."""
    if case.confirmation:
        return ["confirmed"]
    if dossier.block or case.account in dossier.account_blocks:
        return ["blocked"]
    if case.test:
        return ["test"]
    is_open = any(Note.STILL_OPEN in tried.notes for tried in case.tried)
    found = ["still_open"] if is_open else []
    if dossier.allowance.blocked_until:
        return [*found, "allowance"]
    if case.standing is Situation.CALLER_SHARE:
        found.append("share")
    found += [key for tried in case.tried for key in _about(tried)]
    is_over = not is_open and case.standing not in (Situation.PENDING, Situation.CALLER_SHARE)
    return list(dict.fromkeys([*found, "again"] if is_over else found)) or ["wait"]


def _about(tried: Tried) -> Iterator[str]:
    if tried.state is State.UNKNOWN:
        yield "may_arrive"
    elif tried.blame:
        yield (tried.cause and _BY_CAUSE.get(tried.cause)) or _BY_BLAME[tried.blame]
    elif tried.unanswered:
        yield "push"
    if tried.wrong_codes:
        yield "newest_code"
    if Note.NO_CODE in tried.notes or (Note.STILL_OPEN in tried.notes and not tried.unanswered):
        yield "call_code" if tried.channel is Channel.CALL else "sms_code"
    yield from (_BY_NOTE[note] for note in tried.notes if note in _BY_NOTE)
