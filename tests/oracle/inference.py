"""Independent reference for the field-to-current statistics (TL model). kA, V/m, m/s."""

import numpy as np
from scipy import optimize

from physics import far_constant


def forward(mean_i, sd_i, mean_v, sd_v, rho, r):
    """Eqs. 7 and 8."""
    k = far_constant(r) / 1e3
    variance = (mean_i * sd_v) ** 2 + (mean_v * sd_i) ** 2 + 2 * mean_i * mean_v * rho * sd_i * sd_v
    return (mean_v * mean_i + rho * sd_v * sd_i) / k, np.sqrt(variance) / k


def moments(mean_e, sd_e, mean_v, sd_v, rho_iv, r):
    """Eqs. 7 and 8 solved for the current's mean and standard deviation."""
    scale = far_constant(r) / 1e3 / mean_v

    def gap(p):
        return np.subtract(forward(*p, mean_v, sd_v, rho_iv, r), (mean_e, sd_e))

    return tuple(optimize.fsolve(gap, (mean_e * scale, sd_e * scale), xtol=1e-12))


def moments_given_rho_ev(mean_e, sd_e, mean_v, sd_v, rho_ev, r):
    """Eqs. 4 and 5 applied to eq. 2."""
    g, ce, cv = far_constant(r) / 1e3 * mean_e / mean_v, sd_e / mean_e, sd_v / mean_v
    return g * (1 + cv * cv - rho_ev * cv * ce), g * np.sqrt(
        ce * ce + cv * cv - 2 * rho_ev * cv * ce
    )


def log_parameters(mean, sd):
    variance = np.log1p((sd / mean) ** 2)
    return np.log(mean) - variance / 2, np.sqrt(variance)


def lognormal(mu_e, s_e, mean_v, sd_v, r, rho_iv=None, rho_ev=None):
    """Median and sigma_ln of the current; the correlations are Pearson's, on the plain values."""
    mu_v, s_v = log_parameters(mean_v, sd_v)
    median = np.exp(mu_e - mu_v) * far_constant(r) / 1e3

    def covariance(rho, s):
        return np.log1p(rho * np.sqrt(np.expm1(s * s) * np.expm1(s_v * s_v)))

    if rho_ev is not None:
        return median, np.sqrt(s_e**2 + s_v**2 - 2 * covariance(rho_ev, s_e))

    def gap(s):
        return s * s + s_v * s_v + 2 * covariance(rho_iv or 0.0, s) - s_e * s_e

    return median, optimize.brentq(gap, 1e-9, s_e + s_v, xtol=1e-14)
