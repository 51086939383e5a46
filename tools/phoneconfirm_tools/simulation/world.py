"""What a world holds. The comments of world.toml say what each key means."""

import math
from collections.abc import Iterator
from random import Random
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, model_validator

from phoneconfirm.providers.registry import BUILT_IN

# By channel, the route that a gateway is taken to be like while a world says nothing of it.
GATEWAY_IS_LIKE = {"sms": "smsru", "call": "ucaller"}
MOST_PEOPLE = 1_000_000
MOST_MINUTES = 31 * 24 * 60


def _pair(parts: str) -> BeforeValidator:
    def check(value: object) -> object:
        if not (isinstance(value, list | tuple) and len(value) == 2):
            raise ValueError(f"must be a pair: [{parts}]")
        return value

    return BeforeValidator(check)


def _in_order(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("must end after it starts")
    return span


def _prefix(value: object) -> str:
    digits = str(value)
    if not (len(digits) == 4 and digits.startswith("79") and digits.isascii() and digits.isdigit()):
        raise ValueError('must be a prefix of four digits that starts with 79, such as "7916"')
    return digits


Number = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False)]
Share = Annotated[Number, Field(le=1)]
Count = Annotated[int, Field(strict=True, ge=1, le=MOST_PEOPLE)]
Minute = Annotated[Number, Field(le=MOST_MINUTES)]
Span = Annotated[tuple[Minute, Minute], _pair("from, to"), AfterValidator(_in_order)]
# The bounds keep the longest draw within what can be played.
Delay = Annotated[
    tuple[Annotated[Number, Field(gt=0, le=3600)], Annotated[Number, Field(le=2)]], _pair("median, spread")
]
Operator = Annotated[tuple[Share, Annotated[str, BeforeValidator(_prefix)]], _pair("share, prefix")]


def draw(delay: Delay, chance: Random) -> float:
    median, spread = delay
    return chance.lognormvariate(math.log(median), spread)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Habits(_Table):
    leaves_at_once: Share
    patience: Delay
    reacts: Delay
    types: Delay
    mistypes: Share
    submits_twice: Share
    presses_resend: Share
    types_a_late_code: Share
    starts_over: Share
    first_answer_lost: Share
    shares_an_address: Share = 0
    app_knows_more: Share = 0
    passes_captcha: Share = 1
    captcha_takes: Delay = (8, 0.5)


class Delivery(_Table):
    price: Annotated[Number, Field(le=10_000)]
    arrives: Share
    reported: Share
    report_delay: Delay
    delay: Delay
    heeded: Share
    declined: Share = 0
    slow: Share = 0
    slow_delay: Delay | None = None


class Outage(_Table):
    kind: Literal["hang", "refuse", "silent", "slow"]
    routes: Annotated[list[str], Field(min_length=1)]
    minutes: Span
    operator: str | None = None
    share: Share = 1


class Flood(_Table):
    kind: Literal["flood"]
    requests: Count
    addresses: Count
    follows_up: Annotated[bool, Field(strict=True)] = False
    from_shared: Share = 0
    minutes: Span


Incident = Annotated[Outage | Flood, Field(discriminator="kind")]


class World(_Table):
    seed: Annotated[int, Field(strict=True)] = 1
    people: Count
    minutes: Annotated[Minute, Field(gt=0)]
    shared_addresses: Annotated[int, Field(strict=True, ge=0, le=MOST_PEOPLE)] = 0
    person: Habits
    operators: Annotated[dict[str, Operator], Field(min_length=1)]
    routes: dict[str, Delivery]
    days: Annotated[dict[str, list[Incident]], Field(min_length=1)] = {"ordinary": []}

    def chance(self, *subject: object) -> Random:
        """Each person and message has its own luck, so a change of parameters changes nobody else's."""
        return Random("/".join(map(str, (self.seed, *subject))))

    @model_validator(mode="after")
    def _holds_together(self, info: ValidationInfo) -> Self:
        """The context is the names of the parameters' gateways."""
        if faults := list(self._faults([*BUILT_IN.routes, *(info.context or ())])):
            raise ValueError("\n".join(faults))
        return self

    def _faults(self, routes: list[str]) -> Iterator[str]:
        total = sum(share for share, _ in self.operators.values())
        if not math.isclose(total, 1, abs_tol=0.021):  # shares are rounded
            yield f"operators must have shares that add up to 1, not {total:g}"
        if self.person.shares_an_address and not self.shared_addresses:
            yield "shared_addresses is required, since person.shares_an_address is set"
        for name, route in self.routes.items():
            if name not in routes:
                yield f"routes.{name} is not a route. They are: {', '.join(routes)}"
            if route.slow and not route.slow_delay:
                yield f"routes.{name}.slow_delay is required, since slow is set"
        for day, incidents in self.days.items():
            for place, incident in enumerate(incidents):
                yield from (f"days.{day}[{place}].{fault}" for fault in self._faults_of(incident))

    def _faults_of(self, incident: Incident) -> Iterator[str]:
        if incident.minutes[0] >= self.minutes:
            yield f"minutes must start before the day's end, at {self.minutes:g}"
        if isinstance(incident, Flood):
            if incident.from_shared and not self.shared_addresses:
                yield "from_shared is set, so shared_addresses is required"
            return
        if incident.operator is not None and incident.operator not in self.operators:
            yield f"operator must be one of: {', '.join(self.operators)}"
        for name in incident.routes:
            if name not in self.routes:
                yield f"routes names {name}, which is not among: {', '.join(self.routes)}"
            elif incident.kind == "slow" and not self.routes[name].slow_delay:
                yield f"kind is slow, so routes.{name}.slow_delay is required"
