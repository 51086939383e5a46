"""A request's reference: eight digits that a caller can read aloud. The element works it out in the same way."""


def reference_of(request_id: str) -> str:
    """Such as 1234-5674. Two requests can share one."""
    return shown(_with_check_digit(f"{int(request_id[:8], 16) % 10_000_000:07d}"))


def shown(digits: str) -> str:
    return f"{digits[:4]}-{digits[4:]}"


def adds_up(digits: str) -> bool:
    """False after any one wrong digit, and after nearly any two neighbours are swapped."""
    return _with_check_digit(digits[:-1]) == digits


def _with_check_digit(digits: str) -> str:
    """Luhn's."""
    weighted = (int(digit) * (2 - place % 2) for place, digit in enumerate(reversed(digits)))
    return f"{digits}{-sum(sum(divmod(each, 10)) for each in weighted) % 10}"
