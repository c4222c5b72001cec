"""The format of pickles. Public classes pickle as `cowi.<Name>`, so modules can move."""

from typing import Any

FORMAT = 1


def stamped(**state: Any) -> dict[str, Any]:
    return {"format": FORMAT, **state}


def check_format(state: dict[str, Any]) -> None:
    if state.get("format") != FORMAT:
        raise ValueError(
            f"this pickle has format {state.get('format')!r}, and this version of cowi "
            f"reads format {FORMAT}: upgrade cowi to open it"
        )
