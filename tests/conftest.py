import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def folder_named_by(variable):
    if not os.environ.get(variable):
        pytest.skip(f"needs real data: set {variable} to its folder")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def quicklooks():
    return folder_named_by("ONBOARD_QUICKLOOKS")


@pytest.fixture(scope="session")
def samples():
    return folder_named_by("ONBOARD_SAMPLES")
