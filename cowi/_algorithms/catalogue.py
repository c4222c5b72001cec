"""Every algorithm by name."""

import inspect
from typing import Any

from cowi._algorithms.method import Method
from cowi._algorithms.paper.baselines import DkwtMethod, PbrCcsoMethod, SavageMethod, SelectMethod
from cowi._algorithms.paper.pocowista import PocowistaMethod, TraPocowistaMethod
from cowi._algorithms.race.method import RaceMethod
from cowi._model.arms import listed

METHODS: dict[str, type[Method]] = {
    "race": RaceMethod,
    "pocowista": PocowistaMethod,
    "tra_pocowista": TraPocowistaMethod,
    "savage": SavageMethod,
    "pbr_ccso": PbrCcsoMethod,
    "select": SelectMethod,
    "dkwt": DkwtMethod,
}


def method_named(algorithm: str, **options: Any) -> Method:
    if not isinstance(algorithm, str) or algorithm not in METHODS:
        raise ValueError(f"algorithm must be one of {listed(METHODS)}, not {algorithm!r}")
    try:
        inspect.signature(METHODS[algorithm]).bind(**options)
    except TypeError as error:
        raise TypeError(f"{algorithm}: {error}") from None
    return METHODS[algorithm](**options)
