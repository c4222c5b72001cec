from typing import final

from cowi._core.race.evidence import Evidence

@final
class Planner:
    def __init__(self, evidence: Evidence) -> None: ...
    def blocking(self, candidate: int) -> list[tuple[int, int]]: ...
