"""Writing a file whole or not at all."""

import os
import secrets
from pathlib import Path

DRAFT_PATTERN = ".*.tmp"


def draft_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(8)}.tmp")


def write_atomically(path: Path, content: bytes) -> None:
    """After a crash or a full disk, `path` is either as before or complete."""
    draft = draft_beside(path)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
