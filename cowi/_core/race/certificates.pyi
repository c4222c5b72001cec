from typing import final

from cowi._core.race.evidence import Evidence

@final
class Certificates:
    def __init__(self, evidence: Evidence) -> None: ...
