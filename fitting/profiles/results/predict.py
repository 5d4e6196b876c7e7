"""A profile that was not measured, from what a user gives: its scales, or its conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations.checks import Array, non_negative, one_of, positive, warn_range
from correlations.errors import InputError
from correlations.similarity import HEATINGS
from fitting.profiles.data.conditions import CONDITIONS, OWN_FLUID, Amount
from fitting.profiles.data.model import Units
from fitting.profiles.heat import correlations, forecast
from fitting.profiles.points.properties import Medium
from fitting.profiles.points.quantities import TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.results.curve import Choice, Curve
from fitting.profiles.results.result import FitResult
from fitting.text import units
from fitting.text.messages import Message, message, option

# Correlations for a free plate differ among themselves by about this much.
_LIKE_A_FREE_PLATE = 0.2


@dataclass(frozen=True)
class Request:
    """`ProfileFit.predict` describes each."""

    y: ArrayLike | Sequence[Amount] | None
    lengths: dict[str, Amount | None]
    """y_e, y_m and y_n."""
    u_m: Amount | None
    t_wall: Amount | None
    t_ambient: Amount | None
    height: Amount | None
    fluid: str | None
    heating: str | None
    of_fluid: dict[str, Amount]
    """Its pressure, or its five properties."""

    @property
    def places(self) -> list[Any]:
        return [] if self.y is None else list(np.ravel(np.asarray(self.y, dtype=object)))


class Temperatures(NamedTuple):
    wall: float
    ambient: float
    unit: str | None


def predict(fit: FitResult, request: Request, choice: Choice) -> pd.DataFrame:
    usual = next(iter(fit.datasets.values())).metadata.units
    texts = [n for n in (*request.lengths.values(), *request.places[:1]) if isinstance(n, str)]
    stated = next(filter(None, (units.parse_quantity(n, "m", "A length")[1] for n in texts)), None)
    y_unit = usual.y or stated
    if request.height is None:
        ends = _temperatures(request, None)
        layer, u_unit = _from_scales(request, y_unit, ends)
    else:
        ends, y_unit, u_unit = _temperatures(request, usual.T), y_unit or "m", "m/s"
        layer, choice = _from_conditions(fit, request, choice, ends, usual, y_unit)

    y = _distances(request, layer, y_unit)
    curves = _curves(fit, layer, choice, all_needed=request.height is None)
    table = pd.DataFrame({"y": y})
    for quantity, curve in curves.items():
        middle, half = forecast.profile_of(y, layer, curve, quantity.scales)
        outputs = {quantity.column: (middle, half)}
        if quantity is TEMPERATURE and ends:
            difference = ends.wall - ends.ambient
            outputs["T"] = ends.ambient + difference * middle, abs(difference) * half
        for name, (value, width) in outputs.items():
            table[name], table[f"{name}_low"], table[f"{name}_high"] = (
                value,
                value - width,
                value + width,
            )
    has_unit = request.height is not None or stated is not None
    table.attrs = {
        "units": {"y": y_unit if has_unit else None, "T": ends and ends.unit, "u": u_unit},
        "scales": layer.scales,
        "laws": {quantity.name: curve.name for quantity, curve in curves.items()},
    }
    table.attrs.update(layer.facts.items())
    return table


def _from_scales(
    request: Request, y_unit: str | None, ends: Temperatures | None
) -> tuple[forecast.Layer, str | None]:
    """The layer, and the unit of its speed."""
    if request.fluid or request.heating or request.of_fluid:
        raise InputError(
            f"The fluid and the heating serve a prediction from conditions. Give "
            f"{option('--height')} too."
        )
    scales, u_unit = {}, None
    for name, length in request.lengths.items():
        if length is not None:
            scales[name] = units.in_unit(length, y_unit, "m", option(name))
    if request.u_m is not None:
        scales["u_m"], u_unit = units.parse_quantity(request.u_m, "m/s", option("--u-m"))
    _check_scales(scales, ends)
    return forecast.Layer(scales), u_unit


def _from_conditions(
    fit: FitResult,
    request: Request,
    choice: Choice,
    ends: Temperatures | None,
    usual: Units,
    y_unit: str,
) -> tuple[forecast.Layer, Choice]:
    """The layer, and whose laws go with the correlations that gave it."""
    if any(scale is not None for scale in (*request.lengths.values(), request.u_m)):
        raise InputError(f"Give either {option('--height')} or the scales, not both.")
    if ends is None or ends.unit is None:
        raise InputError(
            f"With {option('--height')}, give {option('--t-wall')} and {option('--t-ambient')} "
            "with their unit, as in 65degC."
        )
    number, unit = units.parse_quantity(request.height or 0, "m", option("--height"))
    height = units.convert(number, unit or usual.height or "m", "m")
    wall, ambient = (units.convert(end, ends.unit, "K") for end in (ends.wall, ends.ambient))
    sources = fit._analysis.profiles.table
    heating = request.heating or sources["heating"].iloc[0]
    one_of(option("--heating"), heating, HEATINGS)
    plate = forecast.Plate(height, wall, ambient, _medium(request, sources), heating)
    lines = _lines(fit, choice, plate)
    layer = forecast.from_conditions(lines, plate, units.convert(1.0, y_unit, "m"))
    points = pd.concat(line.points for line in lines.values())
    geometry = "; ".join(
        dict.fromkeys(
            fit.datasets[name].metadata.geometry or "not stated" for name in points["dataset"]
        )
    )
    layer.facts.update(geometry=geometry, notes=list(map(str, correlations.cautions(points))))
    layer.facts["notes"] += [str(message("carried_over"))] * (layer.sources_heating != heating)
    ratio = layer.facts["nusselt_film"] / layer.facts["free_plate_nusselt"]
    if abs(ratio - 1) > _LIKE_A_FREE_PLATE:
        law = layer.facts["free_plate"]
        warn_range(str(message("unlike_free_plate", ratio=ratio, law=law, geometry=geometry)))
    group = (
        points["pooled_as"].iloc[0]
        if fit.options["by"] not in ("regime", "profile")
        else choice.group
    )
    return layer, choice._replace(regime=points["regime"].iloc[0], group=group)


def _medium(request: Request, sources: pd.DataFrame) -> Medium:
    """What the request states, and for the rest that of the first source with a fluid."""
    if unknown := request.of_fluid.keys() - {"pressure", *OWN_FLUID}:
        raise InputError(f"A prediction takes no {min(unknown)}. Leave it out.")
    stated = {
        key: float(positive(option(key), units.in_unit(given, si, si, option(key))))
        for key, given in request.of_fluid.items()
        for si in [str(CONDITIONS[key].si)]
    }
    usual = next((medium for medium in sources["medium"] if isinstance(medium, Medium)), None)
    if usual and not request.fluid and stated.keys() <= {"pressure"}:
        return replace(usual, pressure=stated.get("pressure", usual.pressure))
    medium = Medium.of(stated | {"fluid": request.fluid})
    if isinstance(medium, Message):
        raise InputError(str(medium))
    return medium


def _lines(
    fit: FitResult, choice: Choice, plate: forecast.Plate
) -> dict[str, correlations.PowerLine]:
    """One group's lines by their quantity: those of the nearest Pr, and if possible the heating.

    Of several regimes, it is the one whose range of Ra_x holds the plate's.
    """
    if not (lines := correlations.lines_of(fit.pure_numbers)):
        raise fit.why_not_correlated()
    named = {
        key: line
        for key, line in lines.items()
        if choice.regime in (None, key.regime)
        and choice.group in (None, key.group, line.points["pooled_as"].iloc[0])
    }
    covering = {key.regime for key, line in named.items() if forecast.covers(line.points, plate)}
    if len(covering) == 1:
        named = {key: line for key, line in named.items() if key.regime in covering}
    if len({(key.regime, line.points["pooled_as"].iloc[0]) for key, line in named.items()}) != 1:
        kind = "regime" if fit.options["by"] == "regime" else "group"
        known = dict.fromkeys(line.points["pooled_as"].iloc[0] for line in lines.values())
        raise InputError(
            f"Name the {kind} with {option(kind)}: scales are known against Ra_x for "
            f"{', '.join(known)}."
        )
    prandtl = forecast.state_of(plate).film_prandtl
    distances = {
        key.group: np.nan_to_num(abs(np.log(line.points["prandtl"].median() / prandtl)), nan=np.inf)
        + 0.1 * (line.points["heating"].iloc[0] != plate.heating)
        for key, line in named.items()
    }
    nearest = min(distances, key=distances.__getitem__)
    return {key.quantity: line for key, line in named.items() if key.group == nearest}


def _distances(request: Request, layer: forecast.Layer, y_unit: str | None) -> Array:
    if request.y is None:
        edge = max(4 * layer.scales.get("y_e", 0), 2.5 * layer.scales.get("y_n", 0))
        return non_negative("y", np.linspace(0, edge, 21 if request.height is None else 41))
    if np.asarray(request.y).dtype.kind not in "UO":
        return np.ravel(non_negative("y", request.y))
    return non_negative("y", [units.in_unit(y, y_unit, "m", option("--y")) for y in request.places])


def _curves(
    fit: FitResult, layer: forecast.Layer, choice: Choice, *, all_needed: bool
) -> dict[Quantity, Curve]:
    """For each quantity whose scales the layer has. A law is named for one of them."""
    studies = {
        quantity: fit._analysis.study(quantity.name, choice.regime, choice.group)
        for quantity in (TEMPERATURE, VELOCITY)
        if set(quantity.scales) <= layer.scales.keys()
    }
    knows = {quantity: study.candidates_with(choice.law) for quantity, study in studies.items()}
    return {
        quantity: Curve.of(
            study, choice.law if knows[quantity] or not any(knows.values()) else None
        )
        for quantity, study in studies.items()
        if study.curves or all_needed
    }


def _temperatures(request: Request, usual_unit: str | None) -> Temperatures | None:
    """Both in one unit: the first that is stated."""
    if request.t_wall is None and request.t_ambient is None:
        return None
    both = f"{option('--t-wall')} and {option('--t-ambient')}"
    if request.t_wall is None or request.t_ambient is None:
        raise InputError(f"T needs both {both}.")
    given = {option("--t-wall"): request.t_wall, option("--t-ambient"): request.t_ambient}
    stated = (units.parse_quantity(amount, "K", name)[1] for name, amount in given.items())
    unit = next(filter(None, stated), usual_unit)
    wall, ambient = (units.in_unit(amount, unit, "K", name) for name, amount in given.items())
    if wall == ambient:
        raise InputError(f"{both} must differ.")
    return Temperatures(wall, ambient, unit)


def _check_scales(scales: dict[str, float], ends: Temperatures | None) -> None:
    of_velocity = scales.keys() & set(VELOCITY.scales)
    if not scales or 0 < len(of_velocity) < 3 or (ends and "y_e" not in scales):
        raise InputError(
            f"Give {option('--y-e')} for the temperature, or all of {option('--y-m')}, "
            f"{option('--u-m')} and {option('--y-n')} for U; or give {option('--height')} with "
            f"{option('--t-wall')} and {option('--t-ambient')}."
        )
    if scales.get("u_m") == 0:
        raise InputError(f"{option('--u-m')} must not be zero.")
