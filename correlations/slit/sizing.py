"""The inverse of rating: the slit that just keeps its walls under a given temperature."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import atm

from correlations import fluids
from correlations._checks import Array, all_positive, between, hotter, in_range
from correlations._solvers import roots
from correlations.errors import InputError, ReversedFlowError
from correlations.fluids import Fluid
from correlations.slit import flow, walls
from correlations.slit.marching import marched_limit
from correlations.slit.rating import SlitRating, groups, outlet_rises, rate


@dataclass(frozen=True)
class _Slit:
    """All but the gap and the size of the fluxes, whose ratio is that of q1 to q2."""

    height: float
    q1: float
    q2: float
    fluid: Fluid
    inlet_loss: float
    model: str

    def h_over_k(self, gap: ArrayLike, flux: ArrayLike) -> Array:
        return np.asarray(self.height / np.multiply(groups(gap, flux, self.fluid)[0], gap))

    @property
    def widest(self) -> float:
        """The smallest H/K for which the model has a result."""
        is_marched = self.model == "marched"
        return (
            marched_limit(self.fluid.prandtl, self.q1, self.q2, self.inlet_loss)
            if is_marched
            else 0
        )

    def hottest_rise(self, gap: ArrayLike, flux: ArrayLike) -> Array:
        """In K. `flux` is q1 + q2."""
        tops = outlet_rises(
            self.model,
            self.h_over_k(gap, flux),
            self.fluid.prandtl,
            self.q1,
            self.q2,
            self.inlet_loss,
        )[1]
        return np.asarray(groups(gap, flux, self.fluid)[1] * np.maximum(*tops))


@in_range
def largest_flux(
    *,
    gap: float,
    height: float,
    wall_limit: float,
    ambient: float,
    kappa: float = 1.0,
    fluid: Fluid | str = "air",
    pressure: float = atm,
    inlet_loss: float = flow.INLET_LOSS,
    model: str = "gdula",
) -> SlitRating:
    """The rating at the largest q1, with q2 = κ q1, that keeps both walls under a limit.

    Parameters
    ----------
    wall_limit : the highest wall temperature allowed, in K.
    kappa : q2/q1.
    gap, height, ambient, fluid, pressure, inlet_loss, model : as for `rate`.
    """
    all_positive(gap=gap, height=height)
    between("kappa", kappa, 0, 1e20)
    allowed = hotter("wall_limit", wall_limit, ambient)
    fluid = fluids.buoyant(fluid, ambient, pressure)
    slit = _Slit(height, 1, kappa, fluid, inlet_loss, model)

    def excess(log_flux: Array) -> Array:
        return np.log(slit.hottest_rise(gap, np.exp(log_flux)) / allowed)

    most = np.log(slit.h_over_k(gap, 1) / slit.widest) if slit.widest else np.array(40.0)
    if slit.widest and excess(most) < 0:
        raise ReversedFlowError(
            "The flow reverses inside the slit before its walls reach the limit, so a march is not "
            "valid. Narrow the gap."
        )
    q1 = float(np.exp(roots("the largest flux", excess, most - 100, most))) / (1 + kappa)
    conditions = {"gap": gap, "height": height, "ambient": ambient, "inlet_loss": inlet_loss}
    return rate(q1=q1, q2=kappa * q1, fluid=fluid, model=model, **conditions)


@in_range
def smallest_gap(
    *,
    height: float,
    q1: float,
    q2: float,
    wall_limit: float,
    ambient: float,
    fluid: Fluid | str = "air",
    pressure: float = atm,
    inlet_loss: float = flow.INLET_LOSS,
    model: str = "gdula",
) -> SlitRating:
    """The rating at the smallest gap that keeps both walls under a limit.

    Parameters
    ----------
    wall_limit : the highest wall temperature allowed, in K.
    height, q1, q2, ambient, fluid, pressure, inlet_loss, model : as for `rate`.
    """
    all_positive(height=height)
    walls.checked_fluxes(q1, q2)
    allowed = hotter("wall_limit", wall_limit, ambient)
    fluid = fluids.buoyant(fluid, ambient, pressure)
    slit = _Slit(height, q1, q2, fluid, inlet_loss, model)

    def rise(gap: Array) -> Array:
        return slit.hottest_rise(gap, q1 + q2)

    # The walls cool as the gap opens, and then warm again: the answer is on the narrow side.
    widest = float(slit.h_over_k(1, q1 + q2) / slit.widest) ** 0.2 if slit.widest else height
    gaps = min(widest, height) * np.geomspace(1e-9, 0.999, 400 if slit.widest else 4000)
    rises = rise(gaps)
    coolest = int(np.argmin(rises))
    if rises[coolest] > allowed:
        raise InputError(
            f"No gap keeps the walls under wall_limit ({wall_limit:g} K). The "
            f"coolest{' before the flow reverses' if widest < height else ''}, "
            f"{gaps[coolest]:.3g} m, gives {ambient + rises[coolest]:.1f} K. Lower the flux or "
            "the height, or raise the limit."
        )
    bracket = np.log(gaps[[0, coolest]])
    gap = np.exp(
        roots("the smallest gap", lambda log: np.log(rise(np.exp(log)) / allowed), *bracket)
    )
    conditions = {
        "height": height,
        "q1": q1,
        "q2": q2,
        "ambient": ambient,
        "inlet_loss": inlet_loss,
    }
    return rate(gap=float(gap), fluid=fluid, model=model, **conditions)
