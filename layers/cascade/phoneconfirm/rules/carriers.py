"""A number's carrier, by its code. Porting makes one in five wrong, so this may steer but must never refuse."""

_CODES = {
    "mts": (*range(910, 920), *range(980, 990)),
    "megafon": (*range(920, 933), *range(936, 939), 996, 999),
    "beeline": (903, 905, 906, 909, *range(960, 970)),
    "t2": (*range(900, 903), 904, 908, *range(950, 954), 977, 992),
}
_BY_PREFIX = {str(code): carrier for carrier, codes in _CODES.items() for code in codes}

OTHER = "other"
CARRIERS = (*_CODES, OTHER)
ALL = "all"  # stands for the carriers taken together


def carrier_of(phone: str) -> str:
    return _BY_PREFIX.get(phone[1:4], OTHER)


def scope(route: str, carrier: str) -> str:
    """The name under which a route's figures on one carrier are stored."""
    return f"{route}/{carrier}"


def split_scope(name: str) -> tuple[str, str]:
    route, _, carrier = name.rpartition("/")
    return route, carrier
