from typing import final

from cowi._core.race.certificates import Certificates

@final
class Lacking:
    def __init__(self, certificates: Certificates) -> None: ...
