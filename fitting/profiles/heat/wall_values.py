"""Each profile's gradient, heat flux, Nu_x and shear at the wall, beside its conditions."""

import numpy as np
import pandas as pd

from fitting.messages import option
from fitting.profiles.groups import Group
from fitting.profiles.properties import with_properties
from fitting.profiles.uncertainty.sources import AMBIENT_TEMPERATURE, WALL_TEMPERATURE

_CONDITIONS = ["height", "height_unit", "delta_t", "prandtl", "grashof", "rayleigh"]


def wall_values(profiles: pd.DataFrame, groups: list[Group]) -> pd.DataFrame:
    """A row for each profile. The properties are the wall's, and the flux is out of the wall."""
    table = with_properties(profiles)
    slopes = pd.DataFrame(
        np.nan, table.index, [q + end for q in ("theta", "u") for end in ("", "_sigma", "_span")]
    )
    present = pd.DataFrame(False, table.index, ["theta", "u"])
    for group in groups:
        name, wall, places = group.quantity.column, group.wall, group.profiles.index
        present.loc[places, name] = True
        slopes.loc[places, name] = wall.slope
        # The fit places the wall itself; a stated error of its position adds to that.
        moved = wall.bend * np.nan_to_num(group.column("sigma_wall_at"))
        slopes.loc[places, f"{name}_sigma"] = np.hypot(wall.slope_sigma, moved) / wall.slope
        ends = (np.nan_to_num(end.sigma(group)) for end in (WALL_TEMPERATURE, AMBIENT_TEMPERATURE))
        slopes.loc[places, f"{name}_span"] = np.hypot(*ends)
    metres = table["y_si"].where(table["coordinate"] == "y")
    # θ has the error of ΔT, which cancels again in the flux.
    in_theta = np.hypot(slopes["theta_sigma"], slopes["theta_span"])
    values = {
        "wall_gradient": (slopes["theta"], in_theta),
        "heat_flux": (
            slopes["theta"] / metres * table["delta_t"] * table["wall_conductivity"],
            slopes["theta_sigma"],
        ),
        "nusselt": (slopes["theta"] / metres * table["x"], in_theta),
        "wall_shear": (
            slopes["u"] * table["u_si"] / metres * table["wall_viscosity"],
            slopes["u_sigma"],
        ),
    }
    found = table[_CONDITIONS].copy()
    for name, (value, relative) in values.items():
        found[name], found[f"{name}_sigma"] = value, value.abs() * relative
    reasons = {
        "θ": ~present["theta"],
        "U": ~present["u"],
        "three points of θ near the wall, above 0.55": present["theta"] & slopes["theta"].isna(),
        "three points of U between the wall and the peak": present["u"] & slopes["u"].isna(),
        "y as a distance with a unit": metres.isna(),
        "the unit of U": present["u"] & table["u_si"].isna(),
        f"the height with its unit ({option('--height')})": table["x"].isna(),
    }
    texts = np.array(list(reasons))
    missing = (
        [*texts[own], *more]
        for own, more in zip(np.column_stack(list(reasons.values())), table["lacks"], strict=True)
    )
    notes = [f"needs {'; '.join(own)}" if own else None for own in missing]
    return found.assign(wall_note=pd.Series(notes).map({n: (n) for n in set(notes) if n}))
