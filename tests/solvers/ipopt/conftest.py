import pytest

from casevac.solvers.ipopt.running import BACKENDS


@pytest.fixture(params=BACKENDS)
def backend(request, monkeypatch):
    pytest.importorskip(request.param)
    monkeypatch.setenv("CASEVAC_IPOPT", request.param)
