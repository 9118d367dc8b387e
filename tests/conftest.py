import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real Voteview and MovieLens files."""
    folder = os.environ.get("CO3_TEST_DATA")
    if not folder:
        pytest.skip("CO3_TEST_DATA does not name a folder of real Voteview and MovieLens files")
    return Path(folder)
