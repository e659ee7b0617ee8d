"""Marks that several test files share."""

import os

import pytest

# These wait for processes to fail, or compile kernels that no other test needs. Together they take ten minutes.
slow = pytest.mark.skipif(not os.environ.get("CI"), reason="it is slow; CI=true runs it")
