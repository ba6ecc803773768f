"""The values of options that hold more than one thing."""

from ...filters.errors import InputError


def assigned(texts: list[str] | None, option: str) -> dict[str, float]:
    values = {}
    for text in texts or ():
        name, _, value = text.rpartition("=")
        try:
            values[name.strip()] = float(value if name else "")
        except ValueError:
            raise InputError(f"{option} {text}: expected NAME=VALUE with a number, as in {option} q=0.5.") from None
    return values


def numbers(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--weights {text}: expected numbers between commas, as in --weights 0.7,0.3.") from None
