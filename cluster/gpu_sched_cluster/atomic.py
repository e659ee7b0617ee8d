"""Writing a file whole or not at all."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

DRAFT_PATTERN = ".*.tmp"


def draft_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(8)}.tmp")


@contextlib.contextmanager
def replacing(path: Path, draft: Path | None = None) -> Iterator[BinaryIO]:
    """After a crash or a full disk, `path` is either as before or complete.

    The content is first written to `draft`, which by default has a name that no other writer will choose.
    """
    draft = draft or draft_beside(path)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)
