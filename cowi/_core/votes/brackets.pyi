from typing import final

@final
class Brackets:
    @property
    def deepest(self) -> int: ...
    def last_close(self, piece: str, depth: int) -> int: ...
