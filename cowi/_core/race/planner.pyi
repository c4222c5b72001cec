from typing import final

from cowi._core.race.evidence import Evidence

@final
class Planner:
    def __init__(self, evidence: Evidence) -> None: ...
    least_plan: int
    @property
    def pricings(self) -> int: ...
    def blocking(self, favourite: int) -> list[tuple[int, int]]: ...
