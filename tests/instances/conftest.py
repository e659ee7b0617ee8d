import warnings

import pytest

import gpu_sched as gs


@pytest.fixture
def read(tmp_path):
    """Loads text or bytes, and returns the instance and its notes."""

    def read_content(content, member="", **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            instance = gs.load(f"{tmp_path / 'file'}{member}", **options)
        return instance, " ".join(str(note.message) for note in notes)

    return read_content
