"""A fitted law as an equation, in plain text and in LaTeX."""

import ast
import re

from fitting.nusselt.formulas import Formula
from fitting.nusselt.result import TableResult
from fitting.text.formatting import as_latex, short

# Fewer digits in an exponent would move the law by a per cent at Ra = 1e9.
_DIGITS = 4


def as_text(fit: TableResult) -> str:
    if fit.formula:
        return f"{fit.labels[fit.y]} = {fit.formula}"
    powers = (f"{fit.labels[name]}^{n:.{_DIGITS}f}" for name, n in fit.exponents.items())
    return f"{fit.labels[fit.y]} = {short(fit.coefficient, _DIGITS)} {' '.join(powers)}"


def as_mathematics(fit: TableResult) -> str:
    """With the fitted values."""
    values = dict(zip(fit.parameters["name"], fit.parameters["value"], strict=True))
    if isinstance(formula := fit._fitted.solution.law, Formula):
        names = {name: number(value, _DIGITS + 1) for name, value in values.items()}
        names |= {f"factor_{at}": symbol(fit.labels[name]) for at, name in enumerate(fit.factors)}
        law = _typeset(formula.tree, names)
    else:
        powers = (
            f"{symbol(fit.labels[name])}^{{{n:.{_DIGITS}f}}}" for name, n in fit.exponents.items()
        )
        law = r"\,".join([number(fit.coefficient, _DIGITS), *powers])
    return f"{symbol(fit.labels[fit.y])} = {law}"


def as_equation(fit: TableResult) -> str:
    """With the range in which the law was tested."""
    ranges = (
        rf"{number(low, 2)} \le {symbol(fit.labels[name])} \le {number(high, 2)}"
        for name, (low, high) in fit.ranges.items()
    )
    whole = r", \qquad ".join([as_mathematics(fit), *ranges])
    return f"\\begin{{equation}}\n{whole}\n\\end{{equation}}"


def symbol(name: str) -> str:
    if name.endswith("*"):
        return f"{{{symbol(name[:-1])}^*}}"
    return (
        rf"\mathrm{{{name}}}" if re.fullmatch("[A-Za-z]+", name) else rf"\mbox{{{as_latex(name)}}}"
    )


def number(value: float, digits: int) -> str:
    return re.sub(r"e(-?\d+)", r" \\times 10^{\1}", short(value, digits))


def _typeset(node: ast.AST, names: dict[str, str]) -> str:
    """A formula that has passed the whitelist of `core.model`."""

    def enclosed(part: ast.AST, is_base: bool = False) -> str:
        text = _typeset(part, names)
        is_sum = isinstance(part, ast.BinOp) and isinstance(part.op, ast.Add | ast.Sub)
        is_compound = isinstance(part, ast.BinOp) or r"\times" in text
        return (
            rf"\left({text}\right)"
            if is_sum or text[0] == "-" or (is_base and is_compound)
            else text
        )

    match node:
        case ast.BinOp(left, ast.Add(), right):
            return f"{_typeset(left, names)} + {_typeset(right, names)}".replace("+ -", "- ")
        case ast.BinOp(left, ast.Sub(), right):
            return f"{_typeset(left, names)} - {enclosed(right)}"
        case ast.BinOp(left, ast.Mult(), right):
            second = enclosed(right)
            return enclosed(left) + (r" \cdot " if second[0].isdigit() else r"\,") + second
        case ast.BinOp(left, ast.Div(), right):
            return rf"\frac{{{_typeset(left, names)}}}{{{_typeset(right, names)}}}"
        case ast.BinOp(left, _, right):
            return f"{enclosed(left, is_base=True)}^{{{_typeset(right, names)}}}"
        case ast.UnaryOp(sign, operand):
            return "-" * isinstance(sign, ast.USub) + enclosed(operand)
        case ast.Call(ast.Name(function), arguments):
            inside = ", ".join(_typeset(argument, names) for argument in arguments)
            return rf"\mathrm{{{'ln' if function == 'log' else function}}}\left({inside}\right)"
        case ast.Name(name):
            return names.get(name, r"\pi" if name == "pi" else name)
    return re.sub(r"e\+?(-?)0?(\d+)", r" \\times 10^{\1\2}", ast.unparse(node).removesuffix(".0"))
