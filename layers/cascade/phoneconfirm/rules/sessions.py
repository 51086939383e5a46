"""How long a sign-in at the web desk lasts, and which of its forms have been sent."""

from dataclasses import dataclass, replace

from phoneconfirm.rules.limits import HOUR

LIFE_SECONDS = 8 * HOUR
IDLE_SECONDS = HOUR
_SAVE_EVERY_SECONDS = 60
_FORMS_KEPT = 8


@dataclass(frozen=True, kw_only=True)
class Session:
    """This is a stored format."""

    id: str  # the hash of the cookie's token
    version: int = 0
    operator: str
    may_change: bool
    ends_at: float  # put off by each use
    kept_until: float  # the latest that it can end
    forms: tuple[tuple[str, str], ...] = ()  # the newest first: each one's id, and its notice once it has one


def begin(session_id: str, operator: str, now: float, *, may_change: bool) -> Session:
    ends_at, kept_until = now + IDLE_SECONDS, now + LIFE_SECONDS
    return Session(
        id=session_id, version=1, operator=operator, may_change=may_change, ends_at=ends_at, kept_until=kept_until
    )


def use(session: Session, now: float) -> tuple[Session, bool]:
    """Also says whether it is still open."""
    if now >= session.ends_at:
        return session, False
    ends_at = min(now + IDLE_SECONDS, session.kept_until)
    return replace(session, ends_at=ends_at) if ends_at >= session.ends_at + _SAVE_EVERY_SECONDS else session, True


def begin_form(session: Session, form_id: str) -> tuple[Session, str | None]:
    """None for a form that is new. Otherwise its notice, which is empty while its change is being made."""
    if (notice := dict(session.forms).get(form_id)) is not None:
        return session, notice
    return replace(session, forms=((form_id, ""), *session.forms)[:_FORMS_KEPT]), None


def end_form(session: Session, form_id: str, notice: str | None) -> Session:
    """With no notice it has failed, and may be sent again."""
    others = tuple(form for form in session.forms if form[0] != form_id)
    return replace(session, forms=((form_id, notice), *others)[:_FORMS_KEPT] if notice else others)


def end(session: Session) -> Session:
    """The record stays, or a page that is loading at this moment would store it again."""
    return replace(session, ends_at=0)
