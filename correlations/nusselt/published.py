"""Published correlations of the mean Nu. A new one is one entry of `CORRELATIONS`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander
from numpy.typing import ArrayLike, NDArray

from correlations import plates, similarity
from correlations.checks import Array, non_negative, one_of, positive, warn_range
from correlations.nusselt.free_plate import TRANSITION_RAYLEIGH

Formula = Callable[..., Array]
"""Nu from Ra and Pr, and for a slender cylinder L/D. Each is of the shape (points,)."""

GEOMETRIES = {
    "vertical-plate": "the plate's height",
    "hot-plate-up": "the plate's area over its perimeter",
    "hot-plate-down": "the plate's area over its perimeter",
    "horizontal-cylinder": "the diameter",
    "vertical-cylinder": "the cylinder's height",
    "sphere": "the diameter",
    "parallel-plates": "the gap, and Ra is multiplied by the gap over the height",
    "horizontal-layer": "the layer's depth",
}
"""Each geometry, and the characteristic length of its Nu and Ra."""


@dataclass(frozen=True)
class Correlation:
    """A published mean Nu, with the range in which it holds. Call it with Ra and Pr.

    Attributes
    ----------
    geometry : str
        A key of `GEOMETRIES`.
    name : str
        Its authors, such as "churchill-chu".
    formula : callable
        Nu from arrays of Ra and Pr, with no check of the range.
    ra_range : tuple of float
        The lowest and the highest Ra. For a uniform flux, these are Ra* = Ra Nu.
    source : str
        Where it was published.
    pr_range : tuple of float
        The lowest and the highest Pr.
    needs_pr : bool
        Whether Nu depends on Pr at a given Ra.
    heating : str
        The wall's condition: "isothermal" or "flux".
    cylinder : str
        For a vertical cylinder: "thick" if it needs D/L ≥ 35/Gr^(1/4), or "any" if it takes L/D.
    """

    geometry: str
    name: str
    formula: Formula = field(repr=False)
    ra_range: tuple[float, float]
    source: str
    pr_range: tuple[float, float] = (0, np.inf)
    needs_pr: bool = True
    heating: str = "isothermal"
    cylinder: str = ""

    @property
    def cited(self) -> tuple[str, int]:
        """The authors and the year of its source."""
        return _CITED[self.name]

    def covers(
        self, rayleigh: ArrayLike, pr: ArrayLike, slenderness: ArrayLike = np.nan
    ) -> NDArray[np.bool_]:
        """Say which points lie in the correlation's range.

        Parameters
        ----------
        rayleigh : array_like
            Ra on the geometry's characteristic length.
        pr : array_like
            The Prandtl number. NaN stands for one that is not known, which is in no range.
        slenderness : array_like, optional
            A vertical cylinder's L/D. Without it, the cylinder is taken to be thick.

        Returns
        -------
        ndarray of bool
            True inside the range.
        """
        rayleigh, pr = np.asarray(rayleigh), np.asarray(pr)
        in_pr = (pr >= self.pr_range[0]) & (pr <= self.pr_range[1])
        in_ra = (rayleigh >= self.ra_range[0]) & (rayleigh <= self.ra_range[1])
        if self.cylinder == "thick":
            in_ra = in_ra & ~(35 * np.asarray(slenderness) > (rayleigh / pr) ** 0.25)
        elif self.cylinder:
            in_ra = in_ra & ~np.isnan(slenderness)
        return np.asarray(in_ra & in_pr)

    def in_range(
        self, rayleigh: ArrayLike, pr: ArrayLike, slenderness: ArrayLike = np.nan
    ) -> Array:
        """Compute Nu where the correlation holds, with no warning.

        Parameters
        ----------
        rayleigh : array_like
            Ra on the geometry's characteristic length.
        pr : array_like
            The Prandtl number. NaN stands for one that is not known, which is in no range.
        slenderness : array_like, optional
            A vertical cylinder's L/D. Without it, the cylinder is taken to be thick.

        Returns
        -------
        ndarray
            The mean Nu, and NaN outside the range.
        """
        given = np.broadcast_arrays(*(np.asarray(v, float) for v in (rayleigh, pr, slenderness)))
        inside, nusselt = self.covers(*given), np.full(given[0].shape, np.nan)
        if inside.any():
            nusselt[inside] = self.formula(
                *(v[inside] for v in given[: 2 + (self.cylinder == "any")])
            )
        return nusselt

    def __call__(
        self, rayleigh: ArrayLike, pr: ArrayLike, slenderness: ArrayLike = np.nan
    ) -> Array:
        nusselt = self.in_range(non_negative("rayleigh", rayleigh), positive("pr", pr), slenderness)
        if np.isnan(nusselt).any():
            warn_range(f"{self.name} holds for {self.range_text}. Outside that, Nu is NaN.")
        return nusselt

    @property
    def range_text(self) -> str:
        """The range in words."""
        text = "Ra{} from {:.4g} to {:.4g}".format("*" * (self.heating == "flux"), *self.ra_range)
        if self.pr_range[1] < np.inf:
            text += " and Pr from {:g} to {:g}".format(*self.pr_range)
        elif self.pr_range[0]:
            text += f" and Pr from {self.pr_range[0]:g}"
        text += {"thick": ", with D/L from 35/Gr^(1/4)", "any": ", with a known L/D", "": ""}[
            self.cylinder
        ]
        return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def _from_ht(name: str, *, takes_arrays: bool = False, **keywords: Any) -> Formula:
    """The `ht` library's function, which takes Pr and Gr, and mostly scalars."""

    def formula(rayleigh: Array, pr: Array) -> Array:
        import ht

        function = getattr(ht, name)
        function = function if takes_arrays else np.vectorize(function, otypes=[float])
        return np.asarray(function(pr, rayleigh / pr, **keywords))

    return formula


def _solved(at_one_pr: Callable[[Array, float], Array]) -> Formula:
    """A numerical solution, which is made at a few Pr. ln Nu is interpolated in ln Pr."""

    def formula(rayleigh: Array, pr: Array) -> Array:
        log_pr = np.log(pr)
        if not (span := np.ptp(log_pr)):
            return at_one_pr(rayleigh, float(pr[0]))
        nodes = chebpts2(2 + int(span > 0.05) + int(span))
        solved_at = np.clip(pr.min() * np.exp(span * (nodes + 1) / 2), pr.min(), pr.max())
        logs = np.log([at_one_pr(rayleigh, float(node)) for node in solved_at])
        places, degree = 2 * (log_pr - log_pr.min()) / span - 1, len(nodes) - 1
        weights = chebvander(places, degree) @ np.linalg.inv(chebvander(nodes, degree))
        return np.asarray(np.exp((weights * logs.T).sum(axis=1)))

    return formula


def _pohlhausen(rayleigh: Array, pr: float) -> Array:
    """Nu = (4/3) |θ′(0)| (Gr/4)^(1/4)."""
    return np.asarray(4 / 3 * similarity.solve(pr).wall_gradient * (rayleigh / pr / 4) ** 0.25)


def _sparrow_gregg(rayleigh: Array, pr: float) -> Array:
    """Nu = (6/5) (Gr*/5)^(1/5) / θ(0), on the wall's mean temperature."""
    wall_temperature = similarity.solve(pr, "flux").wall_temperature
    return np.asarray(6 / 5 * (rayleigh / pr / 5) ** 0.2 / wall_temperature)


def _popiel_churchill(rayleigh: Array, pr: Array, slenderness: Array) -> Array:
    import ht

    function = np.vectorize(ht.Nu_vertical_cylinder_Popiel_Churchill, otypes=[float])
    return np.asarray(function(pr, rayleigh / pr, slenderness, 1))


_JOURNAL = "Int. J. Heat Mass Transfer"
_MCADAMS = "McAdams, Heat Transmission, 3rd edition (1954)"
_AS_A_PLATE = _from_ht("Nu_vertical_cylinder_McAdams_Weiss_Saunders")
# These do not depend on Pr, so they fail for liquid metals. The second kind are fits to air alone.
_NO_METALS: dict[str, Any] = {"pr_range": (0.6, np.inf), "needs_pr": False}
_AIR: dict[str, Any] = {"pr_range": (0.6, 1.0), "needs_pr": False}

_CITED = {
    "churchill-chu": ("Churchill and Chu", 1975),
    "mcadams": ("McAdams", 1954),
    "pohlhausen": ("Pohlhausen", 1930),
    "sparrow-gregg": ("Sparrow and Gregg", 1956),
    "morgan": ("Morgan", 1975),
    "popiel-churchill": ("Popiel and Wojtkowiak and Bober", 2007),
    "griffiths-davis": ("Griffiths and Davis", 1922),
    "churchill": ("Churchill", 1987),
    "elenbaas": ("Elenbaas", 1942),
    "bar-cohen-rohsenow": ("Bar-Cohen and Rohsenow", 1984),
    "bodoia-osterle": ("Bodoia and Osterle", 1962),
    "hollands": ("Hollands", 1984),
    "hoelling-herwig": ("Hölling and Herwig", 2006),
}

CORRELATIONS = (
    Correlation(
        "vertical-plate",
        "churchill-chu",
        _from_ht("Nu_vertical_plate_Churchill", takes_arrays=True),
        (0.1, 1e12),
        f"Churchill and Chu, {_JOURNAL} 18 (1975) 1323. doi:10.1016/0017-9310(75)90243-4",
    ),
    Correlation("vertical-plate", "mcadams", _AS_A_PLATE, (1e4, 1e12), _MCADAMS, **_NO_METALS),
    Correlation(
        "vertical-plate",
        "pohlhausen",
        _solved(_pohlhausen),
        (1e4, TRANSITION_RAYLEIGH),
        "Pohlhausen's laminar similarity solution (1930), solved here",
        similarity.PR_RANGE,
    ),
    Correlation(
        "vertical-plate",
        "sparrow-gregg",
        _solved(_sparrow_gregg),
        (1e5, 1e11),
        "Sparrow and Gregg's laminar similarity solution (1956), solved here",
        similarity.PR_RANGE,
        heating="flux",
    ),
    Correlation(
        "hot-plate-up",
        "mcadams",
        _from_ht("Nu_horizontal_plate_McAdams", buoyancy=True),
        (1e4, 1e11),
        _MCADAMS,
        **_NO_METALS,
    ),
    Correlation(
        "hot-plate-down",
        "mcadams",
        _from_ht("Nu_horizontal_plate_McAdams", buoyancy=False),
        (1e5, 1e10),
        _MCADAMS,
        **_NO_METALS,
    ),
    Correlation(
        "horizontal-cylinder",
        "churchill-chu",
        _from_ht("Nu_horizontal_cylinder_Churchill_Chu", takes_arrays=True),
        (1e-5, 1e12),
        f"Churchill and Chu, {_JOURNAL} 18 (1975) 1049. doi:10.1016/0017-9310(75)90222-7",
    ),
    Correlation(
        "horizontal-cylinder",
        "morgan",
        _from_ht("Nu_horizontal_cylinder_Morgan"),
        (1e-10, 1e12),
        "Morgan, Advances in Heat Transfer 11 (1975) 199",
        **_NO_METALS,
    ),
    Correlation(
        "vertical-cylinder",
        "mcadams",
        _AS_A_PLATE,
        (1e4, 1e12),
        _MCADAMS,
        cylinder="thick",
        **_NO_METALS,
    ),
    Correlation(
        "vertical-cylinder",
        "popiel-churchill",
        _popiel_churchill,
        (1e4, 1e9),
        "Popiel, Wojtkowiak and Bober, Exp. Thermal Fluid Sci. 32 (2007) 607. "
        "doi:10.1016/j.expthermflusci.2007.07.003",
        (0.01, 100),
        cylinder="any",
    ),
    Correlation(
        "vertical-cylinder",
        "griffiths-davis",
        _from_ht("Nu_vertical_cylinder_Griffiths_Davis_Morgan"),
        (1e7, 1e11),
        "Griffiths and Davis (1922), in Morgan's review, Advances in Heat Transfer 11 (1975)",
        **_AIR,
        cylinder="thick",
    ),
    Correlation(
        "sphere",
        "churchill",
        _from_ht("Nu_sphere_Churchill", takes_arrays=True),
        (0, 1e13),
        "Churchill, in the Heat Exchanger Design Handbook (1987)",
    ),
    Correlation(
        "parallel-plates",
        "elenbaas",
        lambda rayleigh, _: plates.elenbaas(rayleigh),
        (0.1, 1e5),
        "Elenbaas, Physica 9 (1942) 1",
        **_AIR,
    ),
    Correlation(
        "parallel-plates",
        "bar-cohen-rohsenow",
        lambda rayleigh, _: plates.bar_cohen_rohsenow(rayleigh),
        (0.1, 1e5),
        "Bar-Cohen and Rohsenow, J. Heat Transfer 106 (1984) 116",
        **_AIR,
    ),
    Correlation(
        "parallel-plates",
        "bodoia-osterle",
        _solved(plates.marched),
        (1e-20, 1e5),
        "Bodoia and Osterle's developing flow (1962), solved here",
        (0.01, 1000),
    ),
    Correlation(
        "horizontal-layer",
        "hollands",
        _from_ht("Nu_Nusselt_Rayleigh_Hollands"),
        (0, 1e11),
        "Hollands (1984), for a wide layer that is heated from below",
    ),
    Correlation(
        "horizontal-layer",
        "hoelling-herwig",
        _from_ht("Nu_Nusselt_Rayleigh_Holling_Herwig"),
        (1e5, 1e15),
        f"Hölling and Herwig, {_JOURNAL} 49 (2006) 1129",
        **_NO_METALS,
    ),
)
"""Every published correlation, by geometry."""


def at_rayleigh(correlation: Correlation, rayleigh: ArrayLike, pr: ArrayLike) -> float:
    """Nu at this Ra. A law Nu = c Ra*^(1/5) in Ra* = Ra Nu has Nu = (c Ra^(1/5))^(5/4)."""
    if correlation.heating == "flux":
        rayleigh, pr = np.atleast_1d(rayleigh, pr)
        rayleigh = rayleigh * correlation.formula(rayleigh, pr.clip(*correlation.pr_range)) ** 1.25
    return float(correlation.in_range(rayleigh, pr).item())


def of_geometry(geometry: str, heating: str | None = None) -> list[Correlation]:
    """List the correlations of one geometry.

    Parameters
    ----------
    geometry : str
        A key of `GEOMETRIES`, such as "vertical-plate".
    heating : {"isothermal", "flux"}, optional
        Keep only those for this condition of the wall.

    Returns
    -------
    list of Correlation
        In the order of `CORRELATIONS`.

    Raises
    ------
    InputError
        If the geometry is not known.
    """
    one_of("The geometry", geometry, GEOMETRIES)
    return [c for c in CORRELATIONS if c.geometry == geometry and heating in (None, c.heating)]


def published(geometry: str, name: str) -> Correlation:
    """Find one published correlation.

    Parameters
    ----------
    geometry : str
        A key of `GEOMETRIES`, such as "vertical-plate".
    name : str
        Its authors, such as "churchill-chu".

    Returns
    -------
    Correlation
        A function of arrays of Ra and Pr. Outside its range it gives NaN and a `RangeWarning`.

    Raises
    ------
    InputError
        If the geometry or the name is not known.

    Examples
    --------
    >>> published("vertical-plate", "churchill-chu")([1e6, 1.8147e9], 0.69).round(1).tolist()
    [16.5, 147.2]
    """
    by_name = {correlation.name: correlation for correlation in of_geometry(geometry)}
    one_of(f"The correlation for {geometry}", name, by_name)
    return by_name[name]
