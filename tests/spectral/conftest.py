import pytest

from symmt.kernels.fourier import loading
from symmt.methods.spectral import exact


@pytest.fixture(scope="module", params=["compiled", "SciPy"])
def engine(request):
    """Run a test by the fused kernel, and again as a one-off call would."""
    with pytest.MonkeyPatch.context() as patch:
        for itemsize in (8, 16):
            loading.load_kernel(itemsize)
            if request.param == "SciPy":
                patch.setitem(loading.kernels, itemsize, None)
        yield request.param


@pytest.fixture(params=["either route", "quadrature alone"])
def route(request, monkeypatch):
    if request.param == "quadrature alone":
        monkeypatch.setattr(exact, "suits_a_chain", lambda motion: False)


@pytest.fixture
def chain_alone(monkeypatch):
    monkeypatch.delattr(exact, "Quadrature")
