"""The monitor's measures against closed forms, at any size of the values, and its messages."""

import numpy as np
import pytest
from scipy.special import erfc

import symmt as mt
from symmt.sampling import monitor
from symmt.sampling.monitor import Cause, Fault, Finding

q = mt.Grid.centered(640, 0.05).axes[0]
SIZES = [(complex, 1e-300), (complex, 1), (complex, 1e307), ("F", 1e-30), ("F", 1e38)]


def packet(at=0.0, k=0.0):
    return np.exp(-((q - at) ** 2) / 2 + 1j * k * q)


@pytest.mark.parametrize(("dtype", "size"), SIZES)
def test_shares_are_those_of_the_closed_form_at_any_size(dtype, size):
    values = np.array([size * packet(k=3), 0 * q], dtype)
    (x,), (k,) = monitor.marginals(values), monitor.wavenumber_marginals(values)
    assert x[0, q > 1.01].sum() == pytest.approx(erfc(1.025) / 2, rel=1e-3)
    assert k[0] @ (q / 0.05 * 2 * np.pi / 32) == pytest.approx(3, rel=1e-5)
    assert np.allclose(np.fft.fftshift(monitor.spectrum(values), 1), k, atol=1e-7)
    assert not x[1].any() and not k[1].any()
    norm = np.log(size) + np.log(np.sqrt(np.pi) / 0.05) / 2
    assert monitor.log_norms(values) == pytest.approx([norm, -np.inf])
    assert monitor.relative_error(values / 8, values) == pytest.approx(1 / 8)


def test_values_that_are_not_finite_are_refused():
    with pytest.raises(ValueError, match="finite"):
        monitor.marginals(np.array([[1, np.nan + 0j]]))


def test_one_warning_names_each_fault_with_its_axis():
    values = np.outer(packet(k=62), packet(at=15))[None]
    shares = monitor.marginals(values), monitor.wavenumber_marginals(values)
    with pytest.warns(mt.SamplingWarning, match="edge of axis 1.*wavenumbers of axis 0") as caught:
        monitor.report(monitor.input_findings(*map(monitor.edge_shares, shares)))
    assert len(caught) == 1 and caught[0].filename == __file__
    monitor.report([Finding(Fault.WRAPS, 1e-11)])


def test_an_estimate_warns_past_the_tolerance_or_is_collected():
    errors = {Cause.STENCIL: 0.02, Cause.TRUNCATION: 0.01}
    assert not monitor.report_error(errors, 0.04)
    with pytest.warns(mt.SamplingWarning, match=r"3\.0e-02.*higher accuracy"):
        assert monitor.report_error(errors, 0.025)
    with monitor.collect_estimates() as estimates:
        monitor.report_error(errors, 0.025)
    assert [(e.total, e.main_cause) for e in estimates] == [(0.03, Cause.STENCIL)]
