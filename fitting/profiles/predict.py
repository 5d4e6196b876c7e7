"""A profile that was not measured: from its scales, or from its conditions alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations import laws, similarity
from correlations.checks import Array, non_negative, one_of, positive, warn_range
from correlations.errors import InputError
from correlations.nusselt import free_plate
from correlations.similarity import HEATINGS
from fitting.medium import Medium
from fitting.options import OWN_FLUID, Amount
from fitting.profiles import against_ra
from fitting.profiles.against_ra import PowerLine, laminar_theory
from fitting.profiles.curve import Choice, Curve
from fitting.profiles.dataset import Units
from fitting.profiles.points import TEMPERATURE, VELOCITY, Quantity
from fitting.profiles.properties import Properties, properties
from fitting.profiles.result import FitResult
from fitting.text import units
from fitting.text.messages import message, option

# Ra_x and Pr may lie this factor outside the fitted range, and still count as inside.
_RA_MARGIN, _PR_MARGIN = 1.01, 1.2


@dataclass(frozen=True)
class Layer:
    """The scales to draw a profile with, in the units of the result."""

    scales: dict[str, float]
    errors: dict[str, float] = field(default_factory=dict)
    """The relative half-width of each one's 95 % interval."""
    facts: dict[str, Any] = field(default_factory=dict)
    sources_heating: str | None = None


class Plate(NamedTuple):
    """The conditions to predict for."""

    height: float
    """In m."""
    wall: float
    """In K, as is `ambient`."""
    ambient: float
    medium: Medium
    heating: str


def state_of(plate: Plate) -> Properties:
    positive(option("--height"), plate.height)
    if plate.wall == plate.ambient or min(plate.wall, plate.ambient) <= 0:
        raise InputError(
            f"{option('--t-wall')} and {option('--t-ambient')} must differ, and lie above absolute "
            "zero."
        )
    state = properties(plate.medium, plate.wall, plate.ambient)
    if np.isnan(state.buoyancy):
        raise InputError(f"{message('density_maximum')} freeconv has no law that can predict it.")
    return state


def rayleigh_at(plate: Plate) -> float:
    """Ra_x = g β |ΔT| x³ Pr/ν²."""
    state = state_of(plate)
    with np.errstate(over="ignore"):
        grashof = state.buoyancy * np.float64(plate.height) ** 3 / state.nu**2
    return float(positive("Ra_x of these conditions", grashof * state.film_prandtl))


def covers(points: pd.DataFrame, plate: Plate) -> bool:
    """Whether the plate's Ra_x lies within the range of these points."""
    low, high = points["rayleigh"].min(), points["rayleigh"].max()
    return bool(low / _RA_MARGIN <= rayleigh_at(plate) <= high * _RA_MARGIN)


def from_conditions(lines: Mapping[str, PowerLine], plate: Plate, metres: float) -> Layer:
    """By one group's lines. `metres` is the size of the result's unit of y.

    q = Nu_film λ_film ΔT/x
    """
    state, difference, rayleigh = state_of(plate), plate.wall - plate.ambient, rayleigh_at(plate)
    points = pd.concat(line.points for line in lines.values())
    _check_range(rayleigh, state.film_prandtl, plate.heating, points)
    wanted, measured = (
        laminar_theory(state.film_prandtl, heating)
        for heating in (plate.heating, points["heating"].iloc[0])
    )
    numbers, errors = {}, {}
    for name, line in lines.items():
        numbers[name], errors[name] = (part.item() for part in line.band(rayleigh, of_new=True))
        if plate.heating != points["heating"].iloc[0]:
            numbers[name] *= wanted[name][0] / measured[name][0]
    sizes = dict.fromkeys(("y_e", "y_m", "y_n"), plate.height / metres)
    sizes["u_m"] = state.lift_sign * state.nu / plate.height
    scales = {name: float(numbers[name] * size) for name, size in sizes.items() if name in numbers}

    facts: dict[str, Any] = {
        "rayleigh": rayleigh,
        "prandtl": state.film_prandtl,
        "fluid": getattr(plate.medium.fluid, "name", plate.medium.fluid),
        "fluid_used": str(plate.medium),
        "heating": plate.heating,
    }
    # A source that states its Ra but no fluid has no Nu on the film's λ; the wall's then serves.
    basis = "nusselt_film" if "nusselt_film" in numbers else "nusselt"
    film = numbers.get(basis, np.nan) * np.exp(np.array([0, -1, 1]) * errors.get(basis, np.nan))
    film[0] = numbers.get(basis, np.nan)
    for name, (value, *ends) in {
        "nusselt": film * state.film_conductivity / state.wall_conductivity,
        "nusselt_film": film,
        "heat_flux": film * state.film_conductivity * difference / plate.height,
    }.items():
        facts |= {name: value, f"{name}_low": np.min(ends), f"{name}_high": np.max(ends)}
    facts["free_plate_nusselt"] = free_plate.local_nusselt(
        rayleigh, state.film_prandtl, plate.heating
    )
    is_laminar = rayleigh < free_plate.TRANSITION_RAYLEIGH
    facts["free_plate"] = similarity.HEATINGS[plate.heating] if is_laminar else "Churchill and Chu"
    return Layer(scales, errors, facts, points["heating"].iloc[0])


def _check_range(rayleigh: float, prandtl: float, heating: str, points: pd.DataFrame) -> None:
    """The lines are power laws in Ra_x, for one fluid and one regime."""
    low, high = points["prandtl"].min(), points["prandtl"].max()
    if not low / _PR_MARGIN <= prandtl <= high * _PR_MARGIN:
        raise InputError(
            f"Pr = {prandtl:.3g} is outside the sources' range, {low:.3g} to {high:.3g}, and the "
            f"scales depend on Pr. Use profiles in that fluid. `freeconv laminar --pr "
            f"{prandtl:.3g}` gives the laminar theory's scales, and `freeconv published` gives Nu."
        )
    low, high = points["rayleigh"].min(), points["rayleigh"].max()
    regime, is_laminar = points["regime"].iloc[0], rayleigh < free_plate.TRANSITION_RAYLEIGH
    if heating != points["heating"].iloc[0] and (regime == "turbulent" or not is_laminar):
        raise InputError(
            f"The sources have another heating, and only a laminar layer can be converted. Use "
            f"profiles with that heating, or leave out {option('--heating')}."
        )
    if low / _RA_MARGIN <= rayleigh <= high * _RA_MARGIN:
        return
    outside = f"Ra_x = {rayleigh:.3g} is outside the fitted range, {low:.3g} to {high:.3g}"
    if regime not in ("laminar", "turbulent"):
        regime = "laminar" if np.clip(rayleigh, low, high) < free_plate.TRANSITION_RAYLEIGH else ""
    if is_laminar != (regime == "laminar"):
        others = "laminar profiles, such as pohlhausen-air" if is_laminar else "turbulent profiles"
        raise InputError(
            f"{outside}, and beyond the transition near 1e9. Use {others}. `freeconv published` "
            "gives a free plate's Nu."
        )
    warn_range(f"{outside}. The prediction is an extrapolation, whose error the band omits.")


def _change_of_heating(layer: Layer, y_star: Array, is_temperature: bool) -> Array | float:
    """How the laminar θ or U/U_m differs between the wanted heating and the sources'."""
    if layer.sources_heating in (None, layer.facts.get("heating")):
        return 0
    wanted, measured = (
        exact.scaled_temperature(y_star) if is_temperature else exact.scaled_velocity(y_star)
        for heating in (layer.facts["heating"], layer.sources_heating)
        for exact in [similarity.solve(float(f"{layer.facts['prandtl']:.3g}"), heating)]
    )
    return wanted - measured


def profile_of(y: Array, layer: Layer, curve: Curve, names: tuple[str, ...]) -> tuple[Array, Array]:
    """θ or U at y, and half its band, which holds the law's error and that of each scale."""

    def inputs(scales: Mapping[str, float]) -> dict[str, Array]:
        if "y_e" in names:
            found = {"y_star": y / positive("y_e", scales["y_e"])}
        else:
            y_star = laws.velocity_coordinate(y, scales["y_m"], scales["y_n"])
            found = {"y_star": y_star, "y_over_y_m": y / scales["y_m"]}
        if "prandtl" in layer.facts:
            found["prandtl"] = np.full(len(y), float(f"{layer.facts['prandtl']:.2g}"))
        return found

    def value(scales: Mapping[str, float]) -> Array:
        given = inputs(scales)
        shape = curve.value(given) + _change_of_heating(layer, given["y_star"], "y_e" in names)
        return scales.get("u_m", 1) * shape

    scales = {name: layer.scales[name] for name in names}
    middle = value(scales)
    square = (scales.get("u_m", 1) * curve.band(inputs(scales), of_points=True)) ** 2
    for name in (name for name in names if name in layer.errors):
        step = 1e-4
        slope = np.nan_to_num(value(scales | {name: scales[name] * (1 + step)}) - middle) / step
        square = square + (slope * layer.errors[name]) ** 2
    return middle, np.sqrt(square)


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
        middle, half = profile_of(y, layer, curve, quantity.scales)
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
) -> tuple[Layer, str | None]:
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
    return Layer(scales), u_unit


def _from_conditions(
    fit: FitResult,
    request: Request,
    choice: Choice,
    ends: Temperatures | None,
    usual: Units,
    y_unit: str,
) -> tuple[Layer, Choice]:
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
    plate = Plate(height, wall, ambient, _medium(request, sources), heating)
    lines = _lines(fit, choice, plate)
    layer = from_conditions(lines, plate, units.convert(1.0, y_unit, "m"))
    points = pd.concat(line.points for line in lines.values())
    geometry = "; ".join(
        dict.fromkeys(
            fit.datasets[name].metadata.geometry or "not stated" for name in points["dataset"]
        )
    )
    layer.facts.update(geometry=geometry, notes=list(map(str, against_ra.cautions(points))))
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
    usual = next((medium for medium in sources["medium"] if isinstance(medium, Medium)), None)
    if usual and not request.fluid and request.of_fluid.keys() <= {"pressure"}:
        stated = Medium.required({"fluid": "any", "pressure": usual.pressure} | request.of_fluid)
        return replace(usual, pressure=stated.pressure)
    return Medium.required({**request.of_fluid, "fluid": request.fluid})


def _lines(fit: FitResult, choice: Choice, plate: Plate) -> dict[str, against_ra.PowerLine]:
    """One group's lines by their quantity: those of the nearest Pr, and if possible the heating.

    Of several regimes, it is the one whose range of Ra_x holds the plate's.
    """
    if not (lines := against_ra.lines_of(fit.pure_numbers)):
        raise fit.why_not_correlated()
    named = {
        key: line
        for key, line in lines.items()
        if choice.regime in (None, key.regime)
        and choice.group in (None, key.group, line.points["pooled_as"].iloc[0])
    }
    covering = {key.regime for key, line in named.items() if covers(line.points, plate)}
    if len(covering) == 1:
        named = {key: line for key, line in named.items() if key.regime in covering}
    if len({(key.regime, line.points["pooled_as"].iloc[0]) for key, line in named.items()}) != 1:
        kind = "regime" if fit.options["by"] == "regime" else "group"
        known = dict.fromkeys(line.points["pooled_as"].iloc[0] for line in lines.values())
        raise InputError(
            f"Name the {kind} with {option(kind)}: scales are known against Ra_x for "
            f"{', '.join(known)}."
        )
    prandtl = state_of(plate).film_prandtl
    distances = {
        key.group: np.nan_to_num(abs(np.log(line.points["prandtl"].median() / prandtl)), nan=np.inf)
        + 0.1 * (line.points["heating"].iloc[0] != plate.heating)
        for key, line in named.items()
    }
    nearest = min(distances, key=distances.__getitem__)
    return {key.quantity: line for key, line in named.items() if key.group == nearest}


def _distances(request: Request, layer: Layer, y_unit: str | None) -> Array:
    if request.y is None:
        edge = max(4 * layer.scales.get("y_e", 0), 2.5 * layer.scales.get("y_n", 0))
        return non_negative("y", np.linspace(0, edge, 21 if request.height is None else 41))
    if np.asarray(request.y).dtype.kind not in "UO":
        return np.ravel(non_negative("y", request.y))
    return non_negative("y", [units.in_unit(y, y_unit, "m", option("--y")) for y in request.places])


def _curves(
    fit: FitResult, layer: Layer, choice: Choice, *, all_needed: bool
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
