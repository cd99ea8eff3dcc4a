"""The commands that print values and formulas."""

from __future__ import annotations

import json
from argparse import Namespace
from functools import partial
from typing import Any

from ..files.table.writing import record
from ..laws.parameters import Rounder, number, text_of
from ..laws.parse import parse
from ..laws.request import OF_A_LEVEL, probability, time_limit
from ..numerics.clock import chosen_limit
from ..numerics.context import exclusive
from ..numerics.errors import ConvergenceError, Unreachable
from . import status
from .facts import in_words

_NOTES = ("digits", "converged", "proved", "method", "order", "precision")


def evaluate(arguments: Namespace) -> int:
    """One line for each point. A value that fell short prints as nan, and its best digits go to standard error."""
    law, is_quantile = parse(arguments.law), arguments.function in OF_A_LEVEL
    points = [number(text, "p" if is_quantile else "x") for text in arguments.points]
    for p in points if is_quantile else ():
        probability(p, Rounder(128))
    options = {"derivative": arguments.derivative} if arguments.function == "pdf" else {}
    outcome = status.SUCCESS
    for text, point in zip(arguments.points, points):
        try:
            value = getattr(law, arguments.function)(point, digits=arguments.digits, method=arguments.method, **options)
        except ConvergenceError as error:
            value, outcome = error.best, status.NOT_REACHED
            fewer = f" Try --digits {value.digits}." * bool(value.digits)
            status.tell(f"{str(error).splitlines()[0]} The best value is {value}.{fewer}")
        if arguments.json:
            facts = {name: getattr(value, name) for name in _NOTES}
            numbers = {name: record(value)[name] for name in ("value", "error")}
            print(json.dumps({"function": arguments.function, "x": text.strip(), **numbers, **facts}), flush=True)
        else:
            print(value if value.converged else "nan", flush=True)
    return outcome


def describe(arguments: Namespace) -> int:
    law = parse(arguments.law)

    def line(label: str, text: object) -> None:
        print(f"{label + ':':17}{text}", flush=True)

    line("law", law)
    outcome = status.SUCCESS
    for label, name in (
        ("Levy density", "levy_density"),
        ("phi(s)", "exponent"),
        ("phi^(n)(s)", "exponent_derivative"),
        ("derivatives", "derivatives"),
    ):
        try:
            found = getattr(law, name)
        except ConvergenceError as error:
            found, outcome = "not found", status.NOT_REACHED
            status.tell(str(error))
        line(label, "no closed form" if found is None else found if isinstance(found, str) else text_of(found))
    if law._free_names:
        line("free parameters", ", ".join(sorted(law._free_names)))
        return outcome
    try:
        with exclusive(time_limit(arguments.digits, "auto"), is_firm=bool(chosen_limit())):
            for label, words in in_words(law._usual_model()):
                line(label, words)
    except Unreachable as stop:
        status.tell(f"the facts of the law were not found: {stop}")
        outcome = status.NOT_REACHED
    numbers: dict[str, Any] = {
        "lower end": partial(law.ppf, 0),
        "atom there": law.atom,
        "mean": law.mean,
        "variance": law.variance,
    }
    for label, quantity in numbers.items():
        try:
            line(label, quantity(digits=arguments.digits))
        except ConvergenceError as error:
            line(label, error.best if error.best == 0 else "not found")
            status.tell(str(error).splitlines()[0])
            outcome = status.NOT_REACHED
    return outcome
