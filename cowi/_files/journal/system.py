"""What differs between systems. A lock here is dropped when its holder dies."""

import os
import sys

if sys.platform == "win32":
    import msvcrt

    # Windows locks keep readers out too, so lock a byte beyond any real file's end.
    _FAR_BYTE = 2**31 - 2

    def try_lock(descriptor: int) -> bool:
        os.lseek(descriptor, _FAR_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

    def sync_folder(folder: "os.PathLike[str]") -> None:
        """Windows cannot open a folder, and records a new file's name by itself."""

else:
    import fcntl

    def try_lock(descriptor: int) -> bool:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def sync_folder(folder: "os.PathLike[str]") -> None:
        """Make a new file's name survive a power cut."""
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
