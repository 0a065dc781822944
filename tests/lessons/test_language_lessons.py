"""The expected values are R's."""

import pytest


def test_weibull(session, lesson):
    text = lesson("weibull")
    # survreg(Surv(time, cens) ~ treat, MASS::gehan): 1/scale, -coef/scale and the log-likelihood
    assert session["shape"] == pytest.approx(1.365757504, abs=1e-5)
    assert session["%pe"] == pytest.approx([-3.070704107, -1.730871719], abs=1e-4)
    assert session["%l"] == pytest.approx(-106.579491582, abs=1e-5)
    # The same with dist = "exponential"
    assert "-2.159" in text and "-1.527" in text
    assert " -- " not in text


def test_michaelis_menten(session, lesson):
    text = lesson("nonlinear")
    # nls(rate ~ Vm*conc/(K + conc), Puromycin, subset = state == "treated")
    assert session["%pe"] == pytest.approx([212.6837429, 0.06412128], rel=1e-5)
    assert session["%se"] == pytest.approx([6.947155, 0.00828095], rel=1e-4)
    assert session["%dv"] == pytest.approx(1195.448814)
    assert " -- " not in text
