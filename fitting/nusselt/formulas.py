"""The laws that can be fitted to rows: a product of powers, a typed formula, and the blend.

All work in logarithms. `x` is ln of the factors, as (factors, rows), and `y` is ln y, as (rows,).
A factor that reaches zero has no logarithm, so a formula takes it over its largest size instead.
A coefficient is handled as its logarithm, so `p` holds ln C where the law has C.
"""

import ast
import keyword
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from types import CodeType

import numpy as np

from correlations.checks import Array, between
from correlations.errors import InputError
from fitting.core.model import FUNCTIONS, model_of
from fitting.core.ragged import Mask
from fitting.core.regression import LinearFit
from fitting.text.messages import listed, option

BLEND = "((C1*{x}^n1)^m + (C2*{x}^n2)^m)^(1/m)"
BLEND_PARAMETERS = ("C1", "n1", "C2", "n2", "m")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?!\w|\s*\()")
# Starts are drawn at random, and the best few are refined.
_DRAWN, _REFINED = 3000, 8
_STEP = 1e-5
_KNOWN = {"__builtins__": {}, "e": np.e, "pi": np.pi, **FUNCTIONS}


class Form(ABC):
    factors: tuple[str, ...]
    fixed: Mapping[str, float]

    @property
    @abstractmethod
    def free(self) -> list[str]:
        """The names of the parameters that are fitted."""

    @property
    @abstractmethod
    def is_log(self) -> Mask:
        """Which of them are handled as logarithms."""

    @abstractmethod
    def log(self, x: Array, p: Array) -> Array:
        """ln of the law at each row."""

    @abstractmethod
    def starts(self, x: Array, y: Array) -> list[tuple["Form", Array]]:
        """Where to begin. The law may come back with other parameters as logarithms."""

    @property
    def scales(self) -> Array:
        """As (factors, 1): the largest size of a factor that has no logarithm, and else zero."""
        return np.zeros((len(self.factors), 1))

    def coordinates(self, values: Array) -> Array:
        """x, from the factors' values."""
        with np.errstate(all="ignore"):
            return np.where(self.scales, values / self.scales, np.log(values))

    def values(self, x: Array) -> Array:
        return np.where(self.scales, x * self.scales, np.exp(x))

    def external(self, p: Array) -> Array:
        return np.where(self.is_log, np.exp(np.clip(p, -700, 700)), p)

    def steps(self, p: Array) -> Array:
        """A small step in each parameter, as (parameters, parameters)."""
        return np.diag(_STEP * np.where(self.is_log | (p == 0), 1, np.abs(p)))

    def by_parameters(self, x: Array, p: Array) -> Array:
        """∂ ln f/∂p, as (parameters, rows)."""
        return np.array(
            [(self.log(x, p + h) - self.log(x, p - h)) / (2 * h.sum()) for h in self.steps(p)]
        )

    def local_slopes(self, x: Array, p: Array) -> Array:
        """∂ ln f/∂ ln x, as (factors, rows)."""
        steps = 1e-3 * np.eye(len(x))[..., None]
        with np.errstate(all="ignore"):
            slopes = np.array([(self.log(x + h, p) - self.log(x - h, p)) / 2e-3 for h in steps])
        # A formula may have no value just beside a row.
        return np.where(np.isfinite(slopes), slopes, 0)


@dataclass(frozen=True)
class PowerLaw(Form):
    """y = C x1^n1 x2^n2 …, where each exponent has its factor's name."""

    factors: tuple[str, ...]
    fixed: Mapping[str, float]

    def __post_init__(self) -> None:
        if strangers := [name for name in self.fixed if name not in self.factors]:
            raise InputError(
                f"The fixed exponent of {listed(strangers)} needs that column among x."
            )
        for name, exponent in self.fixed.items():
            between(name, exponent, -100, 100)

    @cached_property
    def _is_free(self) -> Mask:
        return np.array([name not in self.fixed for name in self.factors])

    @property
    def free(self) -> list[str]:
        return ["C", *(name for name in self.factors if name not in self.fixed)]

    @property
    def is_log(self) -> Mask:
        return np.asarray(np.arange(len(self.free)) == 0)

    def exponents(self, p: Array) -> Array:
        found = np.array([float(self.fixed.get(name, 0)) for name in self.factors])
        found[self._is_free] = p[1:]
        return found

    def log(self, x: Array, p: Array) -> Array:
        return np.asarray(p[0] + np.einsum("f,fr->r", self.exponents(p), x))

    def steps(self, p: Array) -> Array:
        return _STEP * np.eye(len(p))

    def by_parameters(self, x: Array, p: Array) -> Array:
        return np.vstack([np.ones(x.shape[1]), x[self._is_free]])

    def local_slopes(self, x: Array, p: Array) -> Array:
        return np.broadcast_to(self.exponents(p)[:, None], x.shape)

    def starts(self, x: Array, y: Array) -> list[tuple[Form, Array]]:
        """The plain regression."""
        free, names = x[self._is_free], self.free[1:]
        for index, name in enumerate(names):
            cure = f"Leave it out, or fix its exponent with {option('--fix', 'VALUE', key=name)}."
            if np.ptp(free[index]) < 1e-3:
                raise InputError(
                    f"{name} does not vary (by even 0.1 %), so it can have no exponent. {cure}"
                )
            others = np.delete(free, index, axis=0)
            unexplained = (
                LinearFit.of(others.T, free[index]).regression.residual
                if len(others)
                else free[index]
            )
            if np.std(unexplained) < 1e-3 * np.std(free[index]):
                raise InputError(
                    f"{name} varies only together with {listed([n for n in names if n != name])}, "
                    f"so their exponents cannot be told apart. {cure}"
                )
        line = LinearFit.of(free.T, y - self.log(x, np.zeros(len(self.free))))
        return [(self, np.append(line.at(np.zeros(len(free))), line.slopes))]


def _columns_pattern(names: Sequence[str]) -> re.Pattern[str]:
    """The longest name goes first, so that H/L is not H over L."""
    spelled = map(re.escape, sorted(names, key=len, reverse=True))
    return re.compile(rf"(?<![\w.])({'|'.join(spelled) or '(?!)'})(?!\w|\s*\()")


def columns_in(expression: str, names: Sequence[str]) -> list[str]:
    """Those of the names that a formula uses, in its order."""
    return list(dict.fromkeys(_columns_pattern(names).findall(expression)))


@lru_cache(maxsize=64)
def _compiled(expression: str) -> CodeType:
    """Of a formula that has passed the whitelist. lmfit's own evaluation is ten times slower."""
    return compile(expression, "<formula>", "eval")


@dataclass(frozen=True)
class Formula(Form):
    """A formula that the user typed, as an lmfit model."""

    expression: str
    factors: tuple[str, ...]
    fixed: Mapping[str, float]
    start: Mapping[str, float]
    sizes: tuple[float, ...] = ()
    """See `scales`."""
    positive: tuple[str, ...] = ()
    """The coefficients that are handled as logarithms."""

    def __post_init__(self) -> None:
        known = self.names
        if strangers := [name for name in (*self.fixed, *self.start) if name not in known]:
            raise InputError(
                f"The formula has no parameter {listed(strangers)}, only {listed(known, 12)}."
            )
        if not self.free:
            raise InputError(
                "The formula has no free parameter. Write a name for one, as in 'a*Ra^n'."
            )

    @cached_property
    def text(self) -> str:
        """As Python, with factor_0, factor_1 and so on for the columns."""
        variables = {name: f"factor_{index}" for index, name in enumerate(self.factors)}
        # A column's name may be one that Python cannot have, such as H/L or lambda.
        odd = [name for name in variables if not name.isidentifier() or keyword.iskeyword(name)]
        text = _columns_pattern(odd).sub(lambda found: variables[found[0]], self.expression)
        variables |= {variable: variable for variable in variables.values()}
        return str(model_of(text, variables, ", ".join(self.factors)).expr)

    @cached_property
    def names(self) -> list[str]:
        """Of all parameters, in their order."""
        names = dict.fromkeys(_NAME.findall(self.text))
        return [name for name in names if not re.fullmatch(r"factor_\d+|e|pi", name)]

    @cached_property
    def free(self) -> list[str]:
        return [name for name in self.names if name not in self.fixed]

    @cached_property
    def scales(self) -> Array:
        return np.array(self.sizes or [0.0] * len(self.factors))[:, None]

    @cached_property
    def raised(self) -> set[str]:
        """The factors that stand under an exponent with nothing added to them."""
        powers = (n for n in ast.walk(self.tree) if isinstance(getattr(n, "op", None), ast.Pow))
        bases = [list(ast.walk(power.left)) for power in powers]  # type: ignore[attr-defined]
        bare = (
            n
            for base in bases
            for n in base
            if not any(isinstance(b, ast.Add | ast.Sub | ast.Call) for b in base)
        )
        found = {node.id for node in bare if isinstance(node, ast.Name)}
        return {name for index, name in enumerate(self.factors) if f"factor_{index}" in found}

    @cached_property
    def is_log(self) -> Mask:
        return np.isin(self.free, self.positive)

    def _log_at(self, x: Array, values: Array) -> Array:
        """`values` is (parameters,), or (parameters, rows)."""
        given = {name: np.float64(value) for name, value in self.fixed.items()}
        given |= zip(self.free, values, strict=True)
        with np.errstate(all="ignore"):
            given |= {f"factor_{index}": factor for index, factor in enumerate(self.values(x))}
            try:
                return np.asarray(np.log(eval(_compiled(self.text), _KNOWN, given)) + 0 * x[0])
            except ArithmeticError:
                # Only arithmetic on plain numbers, such as 1/0, raises where numpy gives NaN.
                return np.full(x.shape[1], np.nan)

    def log(self, x: Array, p: Array) -> Array:
        return self._log_at(x, self.external(p))

    def starts(self, x: Array, y: Array) -> list[tuple[Form, Array]]:
        drawn = self._drawn(x, y)
        for index, name in enumerate(self.free):
            drawn[index] = self.start.get(name, drawn[index])
        drawn = np.unique(drawn, axis=1)
        misses = np.tile(y, drawn.shape[1]) - self._log_at(
            np.tile(x, drawn.shape[1]), np.repeat(drawn, len(y), axis=1)
        )
        misses = misses.reshape(-1, len(y))
        with np.errstate(all="ignore"):
            # A wrong level is easier to mend than a wrong shape.
            costs = misses.var(axis=1) + 0.01 * misses.mean(axis=1) ** 2
        best = [index for index in np.argsort(costs)[:_REFINED] if np.isfinite(costs[index])]
        if not best:
            raise InputError(
                f"The formula {self.expression!r} is not finite and above zero on all the rows, "
                f"from any start that was tried. Check it, or give {option('--start')}."
            )
        found: list[tuple[Form, Array]] = []
        for values in drawn.T[best]:
            is_log = np.isin(self.free, self._coefficients) & (values > 0)
            law = replace(self, positive=tuple(np.array(self.free)[is_log]))
            found.append((law, np.where(is_log, np.log(np.where(is_log, values, 1)), values)))
        return found

    @cached_property
    def tree(self) -> ast.expr:
        return ast.parse(self.text, mode="eval").body

    @cached_property
    def _in_exponents(self) -> set[str]:
        powers = (
            n for n in ast.walk(self.tree) if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Pow)
        )
        # e^(−t/τ) is an exponential, whose τ has the size of t.
        powers = (power for power in powers if ast.unparse(power.left) not in ("e", "10.0"))
        return {n.id for power in powers for n in ast.walk(power.right) if isinstance(n, ast.Name)}

    @cached_property
    def _coefficients(self) -> list[str]:
        """The parameters that multiply or divide something, and stand in no exponent."""
        products = (
            n
            for n in ast.walk(self.tree)
            if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Mult | ast.Div)
        )
        sides = {s.id for n in products for s in (n.left, n.right) if isinstance(s, ast.Name)}
        return sorted(sides - self._in_exponents)

    def _drawn(self, x: Array, y: Array) -> Array:
        """Many guesses, as (parameters, guesses), from the sizes and the slopes of the data."""
        random, shape = np.random.default_rng(0), (len(self.free), _DRAWN)
        slope = float(np.nan_to_num(LinearFit.of(x[:1].T, y).slopes[0]))
        exponents = random.choice([slope, slope, -slope, 1, -1], shape) * 2 ** random.normal(
            0, 0.7, shape
        )
        # ln of sizes that a parameter may have: 1, that of y or x, and those of a power law's C.
        level, centres = y.mean(), np.log(np.abs(self.values(x)).mean(axis=1) + 1e-300)
        centre = centres[0] if self.scales[0] else x[0].mean()
        sizes = [0, 0, y.min(), level, centre, -centre, level - slope * centre, level - centre]
        sizes += [*centres[1:], *-centres[1:]]
        signs = random.choice([1, -1], shape, p=[0.9, 0.1])
        others = signs * np.exp(random.choice(sizes, shape) + random.normal(0, 1, shape))
        is_exponent = np.isin(self.free, list(self._in_exponents))
        return np.asarray(np.where(is_exponent[:, None], exponents, others))


@dataclass(frozen=True)
class BlendFormula(Formula):
    """Churchill's blend of two power laws. The first of them holds at small x."""

    def _drawn(self, x: Array, y: Array) -> Array:
        """The power laws through each end of the data, with several m."""
        order, part = np.argsort(x[0]), max(len(y) // 3, 2)
        ends = [LinearFit.of(x[0, at, None], y[at]) for at in (order[:part], order[-part:])]
        guess: dict[str, float] = {}
        for number, end in enumerate(ends, start=1):
            exponent = self.fixed.get(f"n{number}", end.slopes.item())
            level = end.at(end.centre).item() - exponent * end.centre.item()
            guess |= {f"n{number}": exponent, f"C{number}": np.exp(level)}
        sizes = np.copysign([0.5, 2, 6], guess["n2"] - guess["n1"])
        return np.array([sizes if name == "m" else np.full(3, guess[name]) for name in self.free])


def law_of(
    factors: Sequence[str],
    formula: str | None,
    blend: bool,
    fixed: Mapping[str, float],
    start: Mapping[str, float],
) -> Form:
    if blend:
        if formula or len(factors) > 1:
            raise InputError(
                f"{option('--blend')} is a formula in one factor. Give one {option('--x')}, and no "
                f"other formula."
            )
        if fixed.get("m") == 0:
            raise InputError("The blend's m cannot be zero. Hold it at another value.")
        return BlendFormula(BLEND.format(x="x"), ("x",), fixed, start)
    if start and not formula:
        raise InputError(f"{option('--start')} is for the parameters of {option('--formula')}.")
    return (
        Formula(formula, tuple(factors), fixed, start)
        if formula
        else PowerLaw(tuple(factors), fixed)
    )
