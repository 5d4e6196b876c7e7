"""The width of a weighted fit's 95 % intervals."""

from scipy.special import stdtrit


def variance_factor(chi_square: float, freedom: int, *, has_sigma: bool) -> float:
    """From the unscaled covariance to squared half-widths. χ² is for each degree of freedom."""
    student = float(stdtrit(freedom, 0.975))
    if not has_sigma:
        return student**2 * chi_square
    # Scatter beyond the stated σ is known only from these few points.
    return 1.96**2 + student**2 * max(chi_square - 1, 0)
