"""The flow and temperatures of the slit in closed form: by Gdula, and by our own fits."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from correlations import similarity
from correlations.checks import Array, between, in_range, non_negative, positive

INLET_LOSS = 0.2
LAMINAR_REYNOLDS = 1100.0
BLEND_EXPONENT = 2.462
PRINTED_PR = 0.71
PRINTED_RANGE = (1e-7, 1e-2)
PRINTED_POWER_LAW = (0.1529, 0.3236)
PRINTED_LIMIT = (1e10, 2.1)


def without_prandtl(
    h_over_k: ArrayLike, pr: ArrayLike, inlet_loss: ArrayLike
) -> tuple[Array, Array]:
    """z and Θg/φ, in which eq. (17) reads φ³ = z(φ + 1) for every Pr."""
    h_over_k, pr = positive("h_over_k", h_over_k), positive("pr", pr)
    loss = 1 + non_negative("inlet_loss", inlet_loss)
    with np.errstate(over="ignore"):
        z = h_over_k * (24**3 * pr / loss**2)
    return between("24³ Pr H/K", z, 1e-200, 1e200), loss / (24 * pr)


def fluid_temperature_rise(
    h_over_k: ArrayLike, pr: ArrayLike, inlet_loss: ArrayLike = INLET_LOSS
) -> Array:
    """Solve Gdula's (17) for the outlet's rise.

    With r = H/K, it is the positive root of Θg³ − (24 r/Pr) Θg − (1 + ξ) r/Pr² = 0.

    Parameters
    ----------
    h_over_k : array_like
        H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.
    pr : array_like
        The Prandtl number.
    inlet_loss : array_like, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.

    Returns
    -------
    ndarray
        The fluid's rise Θg at the outlet.

    Examples
    --------
    >>> fluid_temperature_rise([1e-5, 1e-3], 0.71).round(6).tolist()
    [0.032663, 0.212183]
    """
    z, scale = without_prandtl(h_over_k, pr, inlet_loss)
    # With φ = √z u the cubic is u³ − u = 1/√z. Its closed form is a cosine or a cosh.
    root = np.sqrt(z)
    argument = np.asarray(27**0.5 / 2 / root)
    small = argument < 1
    u = np.empty_like(argument)
    u[small] = np.cos(np.arccos(argument[small]) / 3)
    u[~small] = np.cosh(np.arccosh(argument[~small]) / 3)
    return np.asarray(u * root * (scale * 2 / 3**0.5))


def blended_temperature_rise(
    h_over_k: ArrayLike,
    pr: ArrayLike,
    inlet_loss: ArrayLike = INLET_LOSS,
    exponent: float = BLEND_EXPONENT,
) -> Array:
    """Compute the outlet's rise from φ = (z^(n/3) + z^(n/2))^(1/n).

    Here z = 24³ Pr (H/K)/(1 + ξ)² and Θg = φ (1 + ξ)/(24 Pr). This is within 1.21 % of Gdula's (17)
    for every Pr and H/K. The paper does not have this form.

    Parameters
    ----------
    h_over_k : array_like
        H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.
    pr : array_like
        The Prandtl number.
    inlet_loss : array_like, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.
    exponent : float, default 2.462
        The exponent n.

    Returns
    -------
    ndarray
        The fluid's rise Θg at the outlet.

    Examples
    --------
    >>> round(float(blended_temperature_rise(1e-3, 0.71)), 3)
    0.214
    """
    z, scale = without_prandtl(h_over_k, pr, inlet_loss)
    power = positive("exponent", exponent) * np.log(z)
    return np.asarray(scale * np.exp(np.logaddexp(power / 3, power / 2) / exponent))


def reynolds(
    h: ArrayLike, k: ArrayLike, pr: ArrayLike, inlet_loss: ArrayLike = INLET_LOSS
) -> Array:
    """Compute Re = H/(Θg Pr), which is Gdula's (16).

    Parameters
    ----------
    h : array_like
        H, the slit's height over its gap.
    k : array_like
        K = gβ(q1 + q2)δ⁴/(λν²), with the gap δ.
    pr : array_like
        The Prandtl number.
    inlet_loss : array_like, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.

    Returns
    -------
    ndarray
        Re on the gap.

    Examples
    --------
    >>> round(float(reynolds(20, 5660, 0.708)), 1)
    74.9
    """
    h = positive("h", h)
    return np.asarray(
        h / (fluid_temperature_rise(h / positive("k", k), pr, inlet_loss) * np.asarray(pr))
    )


def is_laminar(
    h: ArrayLike, k: ArrayLike, pr: ArrayLike, inlet_loss: ArrayLike = INLET_LOSS
) -> NDArray[np.bool_]:
    """Say whether Re is under 1100, which is Gdula's (42).

    Parameters
    ----------
    h : array_like
        H, the slit's height over its gap.
    k : array_like
        K = gβ(q1 + q2)δ⁴/(λν²), with the gap δ.
    pr : array_like
        The Prandtl number.
    inlet_loss : array_like, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.

    Returns
    -------
    ndarray of bool
        True where the flow is laminar.
    """
    return reynolds(h, k, pr, inlet_loss) < LAMINAR_REYNOLDS


@in_range
def laminar_limit(h: ArrayLike, pr: ArrayLike, inlet_loss: ArrayLike = INLET_LOSS) -> Array:
    """Compute the K at which Re reaches 1100, by Gdula's (16) and (17).

    Parameters
    ----------
    h : array_like
        H, the slit's height over its gap.
    pr : array_like
        The Prandtl number.
    inlet_loss : array_like, default 0.2
        The inlet's loss coefficient ξ. The inlet's pressure is −(1 + ξ)ρw²/2.

    Returns
    -------
    ndarray
        K.

    Examples
    --------
    >>> f"{laminar_limit(100, 0.71) * 100**2.1:.2g}"
    '5.1e+09'
    """
    h, loss = positive("h", h), 1 + non_negative("inlet_loss", inlet_loss)
    return (loss * LAMINAR_REYNOLDS + 24 * h) * LAMINAR_REYNOLDS**2 * positive("pr", pr) / h**2


def printed_temperature_rise(h_over_k: ArrayLike) -> Array:
    """Compute Gdula's (19) as it is printed: Θg = 0.1529 (H/K)^0.3236, for Pr = 0.71.

    Parameters
    ----------
    h_over_k : array_like
        H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.

    Returns
    -------
    ndarray
        Θg. It is 8 to 18 times too low.
    """
    coefficient, exponent = PRINTED_POWER_LAW
    return coefficient * positive("h_over_k", h_over_k) ** exponent


def printed_laminar_limit(h: ArrayLike) -> Array:
    """Compute the K of Gdula's (43) as it is printed: K H^2.1 < 1e10, for Pr = 0.71.

    Parameters
    ----------
    h : array_like
        H, the slit's height over its gap.

    Returns
    -------
    ndarray
        K. It is too high below H = 227.
    """
    limit, exponent = PRINTED_LIMIT
    return limit / positive("h", h) ** exponent


OUTLET_CONSTANTS = (0.0165, 0.3818, 0.0187, 0.6916, 0.4931)
"""a, b, c, d and ξ′, as `fitting.refit_slit_outlet` gives them."""
OUTLET_ERROR = 0.05
"""With these constants, for equal fluxes and ξ = 0.2."""
CONSTANTS = (3.039, 0.9773, 0.00866, 1.122)
"""n, a, m and b, as `fitting.refit_slit_wall` gives them."""


def single_plate_rise(h_over_k: ArrayLike, pr: ArrayLike, share: ArrayLike = 0.5) -> Array:
    """Compute the rise at the top of a single plate, Θ = f θ(0) (5 H/(K f))^(1/5).

    θ(0) is from Sparrow and Gregg's solution for Pr from 0.01 to 1000, and from Fujii and Fujii's
    formula outside that range.

    Parameters
    ----------
    h_over_k : array_like
        H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.
    pr : array_like
        The Prandtl number.
    share : array_like, default 0.5
        The plate's part f of q1 + q2.

    Returns
    -------
    ndarray
        Θ at the top.

    References
    ----------
    Sparrow and Gregg (1956), and Fujii and Fujii. Both are second-hand.

    Examples
    --------
    >>> round(float(single_plate_rise(1e-3, 0.71)), 3)
    0.297
    """
    pr, share = positive("pr", pr), between("share", share, 0, 1)
    solved = np.clip(pr, *similarity.PR_RANGE)
    theta = np.vectorize(lambda each: similarity.solve(each, "flux").wall_temperature)(solved)
    beyond = _fujii_plate(1, pr, 1) / _fujii_plate(1, solved, 1)
    return np.asarray(share**0.8 * theta * beyond * (5 * positive("h_over_k", h_over_k)) ** 0.2)


def _fujii_plate(h_over_k: Array | float, pr: Array, share: Array | float) -> Array:
    """The same in closed form, within 0.5 %. It is Fujii and Fujii's, quoted second-hand."""
    return np.asarray(share**0.8 * (h_over_k * (4 + 9 * pr**0.5 + 10 * pr) / pr**2) ** 0.2)


def hottest_wall_rise(
    h_over_k: ArrayLike,
    pr: ArrayLike,
    kappa: ArrayLike = 1.0,
    constants: tuple[float, float, float, float] = CONSTANTS,
) -> Array:
    """Compute the hottest wall's rise from Θ = {N² + [(a Pr^m S)^n + (b I)^n]^(2/n)}^(1/2).

    With r = H/K, N = (24 r/Pr)^(1/2) is the rise in a narrow slit, and I = (r/Pr²)^(1/3) is that
    where inertia limits the flow. S is the single plate's. The constants are fitted to `marched`
    with ξ = 0.2.

    Parameters
    ----------
    h_over_k : array_like
        H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.
    pr : array_like
        The Prandtl number.
    kappa : array_like, default 1
        The smaller flux over the larger one, from 0 to 1.
    constants : tuple of float, optional
        n, a, m and b.

    Returns
    -------
    ndarray
        Θ at the top of the hotter wall.

    Examples
    --------
    >>> round(float(hottest_wall_rise(1e-3, 0.71)), 2)
    0.35
    """
    r, pr, kappa = positive("h_over_k", h_over_k), positive("pr", pr), between("kappa", kappa, 0, 1)
    n, a, m, b = constants
    plate = a * pr**m * _fujii_plate(r, pr, 1 / (1 + kappa))
    wide = (plate**n + (b * np.cbrt(r / pr**2)) ** n) ** (1 / n)
    return np.asarray(np.hypot(np.sqrt(24 * r / pr), wide))


def outlet_rise(
    h_over_k: ArrayLike, pr: ArrayLike, constants: tuple[float, ...] = OUTLET_CONSTANTS
) -> Array:
    """Compute the outlet's rise from Θg = {G² [1 + b ln(1 + a/G)]² + [c/(1 + d Pr)]²}^(1/2).

    G is the root of Gdula's (17) with the inlet loss ξ′, which includes the loss of a developing
    flow. The logarithm is for thin thermal layers, and the last term is for two separate plates.
    The constants are fitted to `marched` with equal fluxes and ξ = 0.2. They hold for Pr from 0.01
    to 1000, and for H/K from `marched_limit` to 100.

    Parameters
    ----------
    h_over_k : array_like
        H/K, where H = h/δ and K = gβ(q1 + q2)δ⁴/(λν²), with the height h and the gap δ.
    pr : array_like
        The Prandtl number.
    constants : tuple of float, optional
        a, b, c, d and ξ′.

    Returns
    -------
    ndarray
        The fluid's rise Θg at the outlet.

    Examples
    --------
    >>> round(float(outlet_rise(1e-3, 0.71)), 2)
    0.22
    """
    a, b, c, d, inlet_loss = constants
    developed = fluid_temperature_rise(h_over_k, pr, inlet_loss)
    developing = developed * (1 + b * np.log1p(a / developed))
    return np.asarray(np.hypot(developing, c / (1 + d * np.asarray(pr))))
