"""Arithmetic on channels, as a user writes it. The text is parsed, and never run as code."""

import ast
import math
import operator
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bench.problems import suggest

# Takes the values of a formula's inputs, in their order.
Compute = Callable[[Sequence[float]], float]

_LONGEST, _LARGEST = 2000, 1e100
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_OF_ONE: dict[str, Callable[..., float]] = {
    "abs": abs,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
}
_OF_MANY: dict[str, Callable[..., float]] = {
    "min": min,
    "max": max,
    "sum": math.fsum,
    "mean": statistics.fmean,
}


class Formula(NamedTuple):
    """The channels that go into a value, and the function that gives it."""

    inputs: tuple[str, ...]
    compute: Compute

    def value(self, values: Sequence[float]) -> float:
        """NaN where there is none, as on a division by zero."""
        try:
            return self.compute(values)
        except (ArithmeticError, ValueError):
            return math.nan


def parse_formula(text: str) -> Formula:
    """Raises ValueError, with the cause, for anything but arithmetic on at least one channel."""
    if len(text) > _LONGEST:
        raise ValueError(f"is longer than {_LONGEST} characters")
    inputs: list[str] = []
    # As a spreadsheet has them, or a document.
    plain = " ".join(text.split()).removeprefix("=").strip().replace("^", "**")
    plain = plain.translate(str.maketrans("×·÷−（），", "**/-(),"))
    try:
        compute = _built(ast.parse(plain, mode="eval").body, inputs, 0)
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise ValueError("is not arithmetic; check its brackets and signs") from None
    if not inputs:
        raise ValueError("names no channel")
    return Formula(tuple(inputs), compute)


def _built(node: ast.expr, inputs: list[str], depth: int) -> Compute:
    if depth > 100:
        raise ValueError("has too many terms; use sum(), or a second channel")

    def applied(function: Callable[..., float], parts: Sequence[ast.expr]) -> Compute:
        built = [_built(part, inputs, depth + 1) for part in parts]

        def compute(values: Sequence[float]) -> float:
            numbers = [one(values) for one in built]
            result = function(*numbers)
            # Each step is held to it, as min() and max() would pass over a NaN.
            if all(abs(number) < _LARGEST for number in (*numbers, result)):
                return result
            raise OverflowError

        return compute

    match node:
        case ast.Constant(value=int(given) | float(given)) if not isinstance(given, bool):
            number = float(given)
            return lambda values: number
        case ast.Name(id="pi"):
            return lambda values: math.pi
        case ast.Name(id=name):
            inputs += [name] * (name not in inputs)
            return operator.itemgetter(inputs.index(name))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], [left, right])
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], [operand])
        case ast.Call(ast.Name(id=name), arguments, []):
            if (name := name.lower()) in _OF_ONE and len(arguments) == 1:
                return applied(_OF_ONE[name], arguments)
            if name in _OF_MANY and arguments:
                return applied(lambda *numbers: _OF_MANY[name](numbers), arguments)
            known = _OF_ONE | _OF_MANY
            if name in known:
                raise ValueError(f"{name} takes {'one value' if name in _OF_ONE else 'values'}")
            raise ValueError(f"there is no function {name}{suggest(name, known)}")
    allowed = "only numbers, channels, + - * / ** and functions are"
    raise ValueError(f"{ast.unparse(node)[:60]} is not allowed: {allowed}")
