"""The laws of a profile: their class, the catalogue, typed formulas, and the laminar exponents."""

import copyreg
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import lmfit
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from correlations import eckert_jackson, laws, similarity, squire
from correlations.checks import Array, one_of, positive
from correlations.errors import InputError
from fitting.core.model import Inputs, Model, model_of
from fitting.core.ragged import Mask
from fitting.profiles.dataset import REGIMES
from fitting.profiles.points import Span, quantity_named
from fitting.text.formatting import as_mathematics
from fitting.text.messages import option

LAYER_EDGE = 4.0
"""The y* beyond which the laws are near zero. Points out there would dilute any scatter."""
ZONES = ("all", "inner", "outer")
OF_PROFILE = ("prandtl", "is_flux")
"""The inputs beside y_star and y_over_y_m. Each is one number for each profile."""


@dataclass(frozen=True, eq=False)
class Law(Model):
    """A form for θ or U/U_m to fit, rank, draw and predict with.

    Parameters
    ----------
    name : str
        Its name in tables and legends.
    model : lmfit.Model
        A model of y*. A variable named `y_over_y_m` or `prandtl` gets that value instead.
    quantity : {"temperature", "velocity"}, default "temperature"
        What the law describes. "theta", "T" and "u" are understood too.
    zone : {"all", "inner", "outer"}, default "all"
        Where it holds. The inner zone is y* up to 1.
    start : dict or lmfit.Parameters, optional
        Each parameter's starting value, or a dict of its value, min, max and vary. Otherwise the
        model's own defaults and hints serve, and then 1.
    formula : str, optional
        The law as text, for people to read.
    source : str, optional
        Where it was published.
    published : dict of str to float, optional
        The published value of its one parameter, for each regime.

    Raises
    ------
    InputError
        If the quantity or the zone is not known, or if `start` names no parameter.

    Examples
    --------
    >>> law = Law("sech", lmfit.Model(lambda y, p: np.cosh(1.657 * y**p) ** -1), start={"p": 1.0})
    >>> law.free
    ['p']
    """

    name: str
    model: lmfit.Model
    quantity: str = "temperature"
    zone: str = "all"
    start: Mapping[str, Any] | None = None
    _: KW_ONLY
    formula: str = ""
    source: str = ""
    published: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.model, lmfit.Model) or not self.model.independent_vars:
            raise InputError(
                f"The law {self.name!r} needs an lmfit.Model of y*: wrap its function."
            )
        if not isinstance(self.name, str) or not self.name or "+" in self.name:
            raise InputError(f"{self.name!r} cannot name a law. Give text without a +.")
        object.__setattr__(self, "quantity", quantity_named(self.quantity).name)
        one_of("zone", self.zone, ZONES)
        if strangers := set(self.start or ()) - set(self.model.make_params()) - self._helpers:
            raise InputError(
                f"The law {self.name!r} has no parameter {min(strangers)!r} to start. "
                f"It has: {', '.join(self.model.param_names) or 'none'}."
            )

    @cached_property
    def variables(self) -> dict[str, str]:
        """The input that each of the model's variables takes."""
        # A composite sorts its variables by name, and counts options such as form="erf" among them.
        parts = self.model.components
        options = {name for part in parts for name in part.independent_vars[1:]}
        firsts = dict.fromkeys(part.independent_vars[0] for part in parts if part.independent_vars)
        named = [
            name for name in (*firsts, *sorted(options)) if name in ("y_over_y_m", *OF_PROFILE)
        ]
        return dict.fromkeys(firsts, "y_star") | {name: name for name in named}

    def covers(self, inputs: Inputs) -> Mask:
        y_star = inputs["y_star"]
        covered = ~np.isnan(inputs[next(iter(self.variables.values()))])
        if self.zone == "all":
            return covered
        return covered & (y_star <= 1 if self.zone == "inner" else y_star > 1)

    def typical_inputs(self) -> Inputs:
        y_star = {"inner": [0.3, 0.6, 0.9], "outer": [1.2, 2, 3]}.get(self.zone, [0.4, 1.1, 2.5])
        inputs = {"y_star": np.array(y_star, dtype=float)} | dict.fromkeys(OF_PROFILE, np.ones(3))
        return inputs | {"y_over_y_m": inputs["y_star"]}


@dataclass(frozen=True)
class Candidate:
    """A whole curve: one law for all of a profile, or an inner and an outer law."""

    laws: tuple[Law, ...]

    @property
    def name(self) -> str:
        return "+".join(law.name for law in self.laws)


_PAPER = "“Velocity and temperature profiles in natural convection”"


def _law(name: str, function: Callable[..., Array], formula: str, source: str, **more: Any) -> Law:
    """The name's first word is the quantity. A bare starting value is that of an exponent."""
    start = {
        key: value if isinstance(value, dict) else {"value": value, "min": 0.05, "max": 20}
        for key, value in more.pop("start", {}).items()
    }
    model = lmfit.Model(
        function, param_names=list(start), name=name, independent_vars=more.pop("of", ["y_star"])
    )
    return Law(
        name, model, name.partition("_")[0], start=start, formula=formula, source=source, **more
    )


def _published(
    name: str,
    function: Callable[..., Array],
    formula: str,
    zone: str,
    exponent: float,
    but: str = "",
) -> Law:
    published = {regime: exponent for regime in REGIMES if regime not in (but, "transition")}
    start = {"exponent": exponent}
    return _law(name, function, formula, _PAPER, zone=zone, start=start, published=published)


def _exact(name: str, curve: Callable[[similarity.SimilaritySolution, Array], Array]) -> Law:
    def exact(y_star: Array, prandtl: Array, is_flux: Array) -> Array:
        value = np.empty(len(y_star))
        for number, flux in product(np.unique(prandtl), np.unique(is_flux)):
            at = (prandtl == number) & (is_flux == flux)
            value[at] = curve(
                similarity.solve(number, "flux" if flux else "isothermal"), y_star[at]
            )
        return value

    formula = "the exact laminar solution at the profile's Pr and heating"
    return _law(
        name, exact, formula, "Pohlhausen; Sparrow and Gregg", of=["y_star", "prandtl", "is_flux"]
    )


def _decay(y_star: Array, exponent: float) -> Array:
    """Without the argument `outer`, which lmfit would take for a variable."""
    return laws.temperature(y_star, exponent)


_DECAY, _SQUIRE, _JACKSON = (
    "θ = exp(−y*^p)",
    "Squire; second-hand",
    "Eckert and Jackson; second-hand",
)
_PUBLISHED = (
    _published("velocity_inner", laws.velocity_inner, "U/U_m = 1 − (1 − y*)^p", "inner", 2.0),
    _published("velocity_outer", laws.velocity_outer, "U/U_m = exp[−(y* − 1)^p]", "outer", 1.25),
    _published("temperature", _decay, _DECAY, "all", 1.25),
    _published("temperature_inner", _decay, _DECAY, "inner", 1.25),
    _published("temperature_outer", _decay, _DECAY, "outer", 1.25, but="turbulent"),
)
_OTHERS = (
    _law(
        "temperature_wall",
        laws.temperature_wall,
        "θ = exp[−y* ((1 + y*)/2)^(p − 1)]",
        "freeconv",
        start={"p": 1.5},
    ),
    _law(
        "temperature_rational",
        laws.temperature_rational,
        "θ = 1/(1 + (e − 1) y*^p)",
        "freeconv",
        start={"p": 1.5},
    ),
    _law(
        "temperature_log",
        laws.temperature_log,
        "θ = a − b ln y*",
        "the form of turbulent wall laws",
        zone="outer",
        start={"a": {"value": 0.37}, "b": {"value": 0.2}},
    ),
    _law(
        "velocity_smooth",
        laws.velocity_smooth,
        "U/U_m = s exp[(1 − s^b)/b], s = y/y_m",
        "freeconv",
        start={"b": 1.2},
        of=["y_over_y_m"],
    ),
    _law("temperature_squire", squire.temperature, "θ = (1 − y/δ)²", _SQUIRE),
    _law("velocity_squire", squire.velocity, "U ∝ (y/δ)(1 − y/δ)²", _SQUIRE),
    _law("temperature_eckert_jackson", eckert_jackson.temperature, "θ = 1 − (y/δ)^(1/7)", _JACKSON),
    _law(
        "velocity_eckert_jackson", eckert_jackson.velocity, "U ∝ (y/δ)^(1/7) (1 − y/δ)⁴", _JACKSON
    ),
    _exact("temperature_similarity", similarity.SimilaritySolution.scaled_temperature),
    _exact("velocity_similarity", similarity.SimilaritySolution.scaled_velocity),
)
CATALOGUE = {law.name: law for law in (*_PUBLISHED, *_OTHERS)}
DEFAULT = [law.name for law in _PUBLISHED]


def list_laws() -> pd.DataFrame:
    """List the laws that `fit_profiles` knows by name.

    Returns
    -------
    DataFrame
        A row for each: `name`, `quantity`, `zone`, `formula`, `parameters` and `source`.

    Examples
    --------
    >>> list_laws().set_index("name")["formula"]["temperature_log"]
    'θ = a − b ln y*'
    """
    return table_of(list(CATALOGUE.values()))


def table_of(chosen: Sequence[Law]) -> pd.DataFrame:
    rows = [(w.name, w.quantity, w.zone, w.formula, w.free, w.source) for w in chosen]
    return pd.DataFrame(
        rows, columns=["name", "quantity", "zone", "formula", "parameters", "source"]
    )


def is_catalogued(law: Law) -> bool:
    return CATALOGUE.get(law.name) is law


def chosen_laws(given: str | Law | Sequence[str | Law] | None, typed: list[Law]) -> list[Law]:
    """The published laws by default. Typed formulas come beside them."""
    found: list[Law] = []
    for entry in [given] if isinstance(given, str | Law | lmfit.Model) else given or DEFAULT:
        if isinstance(entry, Law):
            found.append(entry)
        elif isinstance(entry, lmfit.Model):
            raise InputError("Wrap a model as fitting.Law(name, model, quantity=...), to name it.")
        elif entry == "all":
            found += CATALOGUE.values()
        elif isinstance(entry, str) and entry in CATALOGUE:
            found.append(CATALOGUE[entry])
        else:
            raise InputError(f"There is no law {entry!r}. Give all, or: {', '.join(CATALOGUE)}.")
    found = list(dict.fromkeys([*found, *typed]))
    names = [law.name for law in found]
    for law in found:
        if names.count(law.name) > 1 or (law.name in DEFAULT and not is_catalogued(law)):
            raise InputError(f"The name {law.name!r} is another law's. Give yours its own.")
    return found


def candidates_of(chosen: Sequence[Law], quantity: str) -> list[Candidate]:
    """The whole curves that the laws make. A zone without a law takes the published one.

    The first is the one to draw and predict with: a user's own, else the published pair.
    """
    of_quantity = [law for law in chosen if law.quantity == quantity]
    pair = [CATALOGUE[f"{quantity}_{zone}"] for zone in ("inner", "outer")]
    found = {}
    for law in of_quantity:
        laws_ = {"all": (law,), "inner": (law, pair[1]), "outer": (pair[0], law)}[law.zone]
        mates = [w for w in of_quantity if {w.zone, law.zone} == {"inner", "outer"}]
        for members in [tuple(sorted((law, w), key=lambda w: w.zone)) for w in mates] or [laws_]:
            found[members] = Candidate(members)
    return sorted(
        found.values(), key=lambda c: (all(map(is_catalogued, c.laws)), list(c.laws) != pair)
    )


def _catalogued(name: str) -> Law:
    return CATALOGUE[name]


def _pickled(law: Law) -> Any:
    """A law of the catalogue goes by its name, since the code knows it by its identity."""
    return (_catalogued, (law.name,)) if is_catalogued(law) else law.__reduce_ex__(2)


copyreg.pickle(Law, _pickled)


def mathematics_of(name: str) -> str | None:
    """A catalogue law's formula between dollars. Users' formulas stay text."""
    law = CATALOGUE.get(name)
    return as_mathematics(law.formula) if law and "prandtl" not in law.variables else None


Formulas = str | Sequence[str] | Mapping[str, str]
_NAMES = dict.fromkeys(("y", "y_star", "ystar"), "y_star")
# A star that no operand follows belongs to y*, as does the first of three.
_Y_STAR = re.compile(r"\by\*(?=\s*(?:[\^)+/,\]]|\*\*|$)|\s+\*|\s*[-−]\s)")


def texts_of(formula: Formulas | None) -> list[str]:
    if isinstance(formula, Mapping):
        return [f"{key}={text}" for key, text in formula.items()]
    return [formula] if isinstance(formula, str) else list(formula or ())


def typed_laws(texts: list[str], start: Mapping[str, float] | None) -> list[Law]:
    laws: list[Law] = []
    for text in texts:
        key, sign, expression = (part.strip() for part in text.partition("="))
        if not sign:
            raise InputError(
                f"{option('--formula')} takes QUANTITY=EXPRESSION, as in temperature=exp(-y^p), "
                f"not {text!r}."
            )
        word, _, zone = key.partition("_")
        quantity, model = (
            quantity_named(word),
            model_of(_Y_STAR.sub("y", expression), _NAMES, "y (for y*)"),
        )
        name = "_".join(filter(None, (quantity.name, zone, "formula")))
        if taken := sum(law.name.startswith(name) for law in laws):
            name += f"_{taken + 1}"
        values = {parameter: (start or {}).get(parameter, 1.0) for parameter in model.param_names}
        formula = f"{quantity.symbol} = {expression}"
        laws.append(
            Law(name, model, quantity.name, zone or "all", values, formula=formula, source="typed")
        )
    if idle := set(start or ()) - {name for law in laws for name in law.free}:
        raise InputError(
            f"{option('--start')} names {min(idle)!r}, which no {option('--formula')} has. Leave "
            "it out."
        )
    return laws


_SAMPLES = 601


def laminar_exponents(pr: ArrayLike, heating: str = "isothermal") -> pd.DataFrame:
    """Fit the five laws to the laminar similarity solution.

    The results are computed. They come from even samples, with y* from 0 to 3 for θ and from 0 to 4
    for U.

    Parameters
    ----------
    pr : array_like
        Prandtl numbers, from 0.01 to 1000.
    heating : {"isothermal", "flux"}, default "isothermal"
        The wall has a uniform temperature, or a uniform heat flux.

    Returns
    -------
    DataFrame
        A row for each Pr, with `eta_m`, `eta_n`, `eta_e` and the exponent of each law.

    Raises
    ------
    InputError
        If a Prandtl number is outside that range.

    References
    ----------
    Pohlhausen (1930) for the isothermal plate, and Sparrow and Gregg (1956) for the uniform flux.

    Examples
    --------
    >>> laminar_exponents(0.72)["temperature"].round(2).tolist()
    [1.28]
    """
    rows = []
    for exact in (similarity.solve(each, heating) for each in np.ravel(positive("pr", pr))):
        row = {"pr": exact.pr, "eta_m": exact.eta_m, "eta_n": exact.eta_n, "eta_e": exact.eta_e}
        for name in DEFAULT:
            law = CATALOGUE[name]
            span = Span(0, quantity_named(law.quantity).span_end).of_zone(law.zone)
            y_star = np.linspace(*span, _SAMPLES)
            value = getattr(exact, f"scaled_{law.quantity}")(y_star)
            row[name] = law.model.fit(value, law.parameters, y_star=y_star).params["exponent"].value
        rows.append(row)
    return pd.DataFrame(rows).assign(method="computed")
