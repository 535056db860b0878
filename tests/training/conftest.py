import pytest

from onboard._training import examples, network


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(examples, "CROPS", 120)
    monkeypatch.setattr(network, "STEPS", 300)
