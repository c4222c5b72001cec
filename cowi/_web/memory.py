"""The private file beside the votes, which lets links, pairs and votes outlast a restart."""

import json
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cowi._study.store.system import replace_file

FORMAT = 1


def _secret() -> str:
    # Chat programs take a link's dashes and underscores for formatting, so there are none.
    return secrets.token_hex(16)


@dataclass
class Memory:
    raters: str = field(default_factory=_secret)
    owner: str = field(default_factory=_secret)
    port: int | None = None
    seats: dict[str, Any] = field(default_factory=dict)

    @property
    def raters_folder(self) -> str:
        return f"/rate/{self.raters}"

    @property
    def owner_folder(self) -> str:
        return f"/owner/{self.owner}"


def memory_path(votes: Path) -> Path:
    return votes.with_name(votes.name + ".private.json")


def damaged(path: Path) -> ValueError:
    return ValueError(
        f"{path} is damaged, or from a later version of cowi. Delete it to go on with new links"
    )


def load_memory(path: Path) -> Memory:
    try:
        content = json.loads(path.read_bytes())
        memory = Memory(*(content[key] for key in ("raters", "owner", "port", "seats")))
        is_sound = (
            content["format"] == FORMAT
            and isinstance(memory.port, int)
            and 0 < memory.port < 2**16
            and all(re.fullmatch("[0-9a-f]{32}", text) for text in (memory.raters, memory.owner))
        )
    except FileNotFoundError:
        return Memory()
    except (ValueError, KeyError, TypeError):
        is_sound = False
    if not is_sound:
        raise damaged(path)
    return memory


def save_memory(path: Path, memory: Memory) -> None:
    """Only the owner may read it, since it holds the links' secrets."""
    replace_file(path, json.dumps({"format": FORMAT, **vars(memory)}), mode=0o600)
