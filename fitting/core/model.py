"""An lmfit model with its starting values, and one that is typed as a formula."""

import ast
import inspect
import keyword
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import Any

import lmfit
import numpy as np
from scipy import special

from correlations.checks import Array
from correlations.errors import InputError
from fitting.core.ragged import Mask

Inputs = Mapping[str, Array]
"""What a model may depend on, by name. Each is (points,)."""


class Model:
    """A parameter with a lower bound above zero is handled as its logarithm: its internal form."""

    def __init__(self, model: lmfit.Model, start: Mapping[str, Any] | None = None) -> None:
        self.model, self.start = model, start

    @cached_property
    def variables(self) -> dict[str, str]:
        """The input that each of the model's variables takes."""
        return {name: name for name in self.model.independent_vars}

    def typical_inputs(self) -> Inputs:
        """Three points at which the model can be tried."""
        return dict.fromkeys(self.variables, np.array([0.4, 1.1, 2.5]))

    @cached_property
    def _helpers(self) -> set[str]:
        """Names in `start` that only another parameter's `expr` uses."""
        entries = [*(self.start or {}).values(), *self.model.param_hints.values()]
        texts = (
            e.get("expr") if isinstance(e, Mapping) else getattr(e, "expr", "") for e in entries
        )
        used = set(re.findall(r"[A-Za-z_]\w*", " ".join(filter(None, texts))))
        return used.intersection(self.start or ()) - set(self.model.param_names)

    @cached_property
    def parameters(self) -> lmfit.Parameters:
        """At their starting values."""
        # A copy of the user's own parameters keeps the functions that their constraints call.
        is_own = isinstance(self.start, lmfit.Parameters)
        parameters: Any = copy(self.start) if is_own else lmfit.Parameters()
        parameters.clear()
        parameters.add_many(*self.model.make_params().values())
        for name in sorted(self._helpers - parameters.keys()):
            parameters.add(name, 1.0)
        for name, given in (self.start or {}).items():
            if isinstance(given, lmfit.Parameter):
                given = {
                    key: getattr(given, key) for key in ("value", "min", "max", "vary", "expr")
                }
            parameters[name].set(**given if isinstance(given, Mapping) else {"value": float(given)})
        for parameter in parameters.values():
            # Without a value lmfit starts at a bound, where it cannot move.
            if (
                not parameter.expr
                and parameter.vary
                and not parameter.min < parameter.value < parameter.max
            ):
                width = min(parameter.max - parameter.min, 10)
                parameter.set(
                    value=np.clip(1.0, parameter.min + width / 10, parameter.max - width / 10)
                )
        return parameters

    @cached_property
    def free(self) -> list[str]:
        return [name for name, p in self.parameters.items() if p.vary and not p.expr]

    @property
    def starting_values(self) -> list[float]:
        return [self.parameters[name].value for name in self.free]

    @cached_property
    def is_positive(self) -> Mask:
        """Such parameters are handled as logarithms, so their intervals stay above zero."""
        return np.array([self.parameters[name].min > 0 for name in self.free], dtype=bool)

    @cached_property
    def bounds(self) -> Array:
        ends = [
            [getattr(self.parameters[name], end) for name in self.free] for end in ("min", "max")
        ]
        return self.internal(np.array(ends, dtype=float))

    def internal(self, values: Array) -> Array:
        return np.where(self.is_positive, np.log(np.where(self.is_positive, values, 1)), values)

    def external(self, internal: Array) -> Array:
        return np.where(self.is_positive, np.exp(np.clip(internal, -700, 700)), internal)

    def arguments(self, inputs: Inputs) -> dict[str, Array]:
        return {variable: inputs[source] for variable, source in self.variables.items()}

    def evaluate(self, inputs: Inputs, values: Sequence[Any] | Array) -> Array:
        """At each point. A free parameter's value is a number, or an array if `takes_arrays`."""
        arguments = self.arguments(inputs)
        with np.errstate(all="ignore"):
            result = self.model.eval(**arguments, **self._keywords(values))
        if np.iscomplexobj(result):
            result = np.where(np.imag(result) == 0, np.real(result), np.nan)
        return np.broadcast_to(
            np.asarray(result, dtype=float), next(iter(arguments.values())).shape
        )

    def slopes(self, inputs: Inputs, values: Sequence[Any] | Array, base: Array) -> list[Array]:
        """The derivative by each free parameter, or its logarithm. `base` is the model's value."""
        slopes, step = [], 1e-6
        for index, value in enumerate(values):
            unit = value if self.is_positive[index] else np.maximum(np.abs(value), 1e-2)
            moved = self.evaluate(
                inputs, [*values[:index], value + step * unit, *values[index + 1 :]]
            )
            slopes.append(
                (moved - base) * (1 / step if self.is_positive[index] else 1 / (step * unit))
            )
        return slopes

    @cached_property
    def _is_constrained(self) -> bool:
        """Whether the model's function needs a constraint. A peak's `fwhm` is only reported."""
        for part in self.model.components:
            takes = inspect.signature(part.func).parameters
            takes_any = any(p.kind is p.VAR_KEYWORD for p in takes.values())
            for name in part.param_names:
                if self.parameters[name].expr and (
                    takes_any or name.removeprefix(part.prefix) in takes
                ):
                    return True
        return False

    @cached_property
    def _fixed(self) -> dict[str, float]:
        return {name: self.parameters[name].value for name in self.model.param_names}

    def _keywords(self, values: Sequence[Any] | Array) -> dict[str, Any]:
        given = dict(zip(self.free, values, strict=True))
        if not self._is_constrained:
            return self._fixed | {name: given[name] for name in given.keys() & self._fixed.keys()}
        parameters = self.parameters.copy()
        for name, value in given.items():
            parameters[name].value = value
        parameters.update_constraints()
        return {name: parameters[name].value for name in self.model.param_names}

    @cached_property
    def takes_arrays(self) -> bool:
        """Whether the model is right with parameters that differ from point to point."""
        inputs, start = self.typical_inputs(), self.starting_values
        varied = np.outer(start, [1, 1.01, 0.99])
        try:
            singly = np.diag([self.evaluate(inputs, column) for column in varied.T])
            return not self._is_constrained and np.allclose(self.evaluate(inputs, varied), singly)
        except Exception:  # a user's function can raise anything
            return False


_OF_LMFIT = ("x", "data", "weights", "params", "method")
_OF_NUMPY = "exp log log10 sqrt abs sin cos tan sinh cosh tanh arctan minimum maximum"
FUNCTIONS = {name: getattr(np, name) for name in _OF_NUMPY.split()}
FUNCTIONS |= {"erf": special.erf, "erfc": special.erfc}
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub)
_LONGEST = 300
# lmfit evaluates a formula by recursion, which Python stops at a few times this depth.
_DEEPEST = 50


def model_of(expression: str, variables: Mapping[str, str], wording: str) -> lmfit.Model:
    """The formula as a model of those variables that it uses. Its other names are parameters.

    `variables` has the model's name for each name that a user may write. `wording` lists them.
    """

    def refuse(problem: str) -> InputError:
        return InputError(
            f"The formula {expression[:_LONGEST]!r} {problem}. Write it with {wording}, names for "
            f"parameters, numbers, + - * / ^, e, pi and {', '.join(FUNCTIONS)}."
        )

    text = expression.replace("^", "**").replace("−", "-").replace("[", "(").replace("]", ")")
    try:
        if len(text) > _LONGEST:
            raise ValueError
        tree = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise refuse("cannot be read") from None
    called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    operations = [node for node in ast.walk(tree) if isinstance(node, ast.BinOp)]
    # In e^x and in 1/e, it is the number.
    as_numbers = [node.left for node in operations if isinstance(node.op, ast.Pow)]
    as_numbers += [
        node.right
        for node in operations
        if isinstance(node.op, ast.Div) and isinstance(node.left, ast.Constant)
    ]
    reserved = lmfit.models.ExpressionModel("x").asteval.symtable
    used: dict[str, None] = {}
    for node in ast.walk(tree.body):
        if isinstance(node, ast.Name) and node in called:
            node.id = {"ln": "log"}.get(node.id, node.id)
            if node.id not in FUNCTIONS:
                raise refuse(f"calls {node.id}, which is not known")
        elif isinstance(node, ast.Name) and node.id in variables:
            node.id = variables[node.id]
            used[node.id] = None
        elif isinstance(node, ast.Name):
            is_taken = node.id in (*reserved, *_OF_LMFIT, *FUNCTIONS)
            if node.id == "e" and not any(node is number for number in as_numbers):
                raise InputError(
                    f"In the formula {expression!r}, e may be a parameter or the number 2.718. "
                    "Give the parameter another name, or write the number as exp(1)."
                )
            if node.id not in ("e", "pi") and (
                is_taken or keyword.iskeyword(node.id) or node.id[0] == "_" or not node.id.isascii()
            ):
                raise refuse(f"cannot have a parameter named {node.id}")
        elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
            # Floats overflow at once where whole numbers would grow for hours.
            node.value = float(node.value)  # type: ignore[arg-type]
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            if len(node.args) != (2 if node.func.id.endswith("imum") else 1):
                raise refuse(f"gives {node.func.id} the wrong number of arguments")
        elif not isinstance(node, (*_ARITHMETIC, ast.UAdd, ast.Load)):
            raise refuse("is not plain arithmetic")
    if not used:
        raise refuse(f"has no {next(iter(variables))}")
    if _depth(tree) > _DEEPEST:
        raise refuse(f"has over {_DEEPEST} terms or brackets in a row")
    # lmfit takes a name that it does not know for a parameter.
    model = lmfit.models.ExpressionModel(ast.unparse(tree), list(used), "erf = erfc = sqrt")
    model.asteval.symtable.update(FUNCTIONS)
    if _is_complex(model):
        raise refuse("takes a root of a negative number")
    return model


def _depth(node: ast.AST) -> int:
    depth, level = 0, [node]
    while level := [child for parent in level for child in ast.iter_child_nodes(parent)]:
        depth += 1
    return depth


def _is_complex(model: lmfit.Model) -> bool:
    """numpy gives NaN for such a root, but Python gives a complex number for one of constants."""
    with np.errstate(all="ignore"), suppress(ArithmeticError, TypeError):
        ones = dict.fromkeys(model.param_names, np.float64(1))
        return bool(
            np.iscomplexobj(model.eval(**dict.fromkeys(model.independent_vars, np.ones(1)), **ones))
        )
    return False
