"""Find the best of n candidates from noisy pairwise comparisons that may end in a tie."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from cowi._algorithms.paper.learners import Pocowista, TraPocowista
from cowi._algorithms.paper.pocowista import pocowista, tra_pocowista
from cowi._algorithms.paper.ppr import PairResult, ppr_1v1
from cowi._model.judgments import Judgments
from cowi._model.outcome import Outcome
from cowi._model.preferences import Preferences
from cowi._model.result import Result

__version__ = "0.1.0"

__all__ = [
    "Judgments",
    "Outcome",
    "PairResult",
    "Pocowista",
    "Preferences",
    "Race",
    "Result",
    "Runs",
    "TraPocowista",
    "baselines",
    "bounds",
    "instances",
    "pocowista",
    "ppr_1v1",
    "race",
    "read_judgments",
    "read_preferences",
    "simulate",
    "tra_pocowista",
]

if TYPE_CHECKING:
    from cowi import baselines, bounds, instances
    from cowi import plot as plot
    from cowi._algorithms.race.learner import Race
    from cowi._algorithms.simulate import Runs, simulate
    from cowi._files.reading import read_judgments, read_preferences
    from cowi._judging.race import race
else:
    _HOMES = {
        "race": "_judging.race",
        "Race": "_algorithms.race.learner",
        "Runs": "_algorithms.simulate",
        "simulate": "_algorithms.simulate",
        "read_judgments": "_files.reading",
        "read_preferences": "_files.reading",
    }

    def __getattr__(name):
        """Load the rest on first use, so that `import cowi` costs little more than NumPy."""
        if name in ("baselines", "bounds", "instances", "plot"):
            return _import_module(f"cowi.{name}")
        if name in _HOMES:
            globals()[name] = getattr(_import_module(f"cowi.{_HOMES[name]}"), name)
            return globals()[name]
        raise AttributeError(f"module 'cowi' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
