"""The commands and their options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from .. import __version__
from ..laws.request import FUNCTIONS, OF_A_LEVEL

_MEANINGS = {
    "pdf": "the density",
    "pmf": "P(X = x)",
    "cdf": "P(X <= x)",
    "sf": "P(X > x)",
    "logpdf": "the logarithm of the density",
    "logpmf": "log P(X = x)",
    "logcdf": "log P(X <= x)",
    "logsf": "log P(X > x)",
    "ppf": "the x with P(X <= x) = p",
    "isf": "the x with P(X > x) = p",
    "stop_loss": "E max(X - x, 0)",
    "expected_shortfall": "the mean of the quantiles above p",
}
_EPILOGUE = """examples:
  hpinv pdf "Stable(1/2)" 1 2 3 --digits 50
  hpinv describe "from_levy(exp(-u)/u^1.5)"
  hpinv table "Gamma(3)" --functions pdf,cdf --from 0.1 --to 10 --points 200 --digits 30 --output ref.csv
  hpinv check "Gamma(3)" results.csv --function pdf --rtol 1e-12
  hpinv table "Gamma(a, b)" --set a=1,2,7/2 --set b=1,10 --from 1 --to 9 --points 9 --output grid.csv
  hpinv check "Gamma(a, b)" results.xlsx --function sf

exit status: 0 success, 1 a check found differences, 2 bad input or a failed worker,
  3 the accuracy was not reached"""


def read_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="hpinv",
        description="Non-negative infinitely divisible laws, to any number of digits.",
        epilog=_EPILOGUE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"hpinv {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, meaning: str, handler: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=meaning, description=meaning, allow_abbrev=False)
        sub.add_argument("law", help='the law, in quotes, such as "2*Stable(1/3) + from_levy(exp(-u)/u^1.5)"')
        sub.set_defaults(handler=handler)
        return sub

    for name in FUNCTIONS:
        _evaluation(command(name.replace("_", "-"), _MEANINGS[name], "values.evaluate"), name)
    _digits(command("describe", "the exponent, its derivatives, its facts and the moments", "values.describe"))
    _table(command("table", "a table of reference values", "files.table"))
    _check(command("check", "judge a file of points and values", "files.check"))
    _plot(command("plot", "draw a function", "files.plot"))
    # argparse takes -1e-5 and -1/2 for options, but not once they hold a space.
    arguments, rest = parser.parse_known_args([f" {a}" if re.match(r"-(?:[0-9.(]|inf|oo|pi)", a) else a for a in argv])
    if rest and arguments.command.replace("-", "_") in FUNCTIONS and not any(word.startswith("-") for word in rest):
        arguments.points += rest
    elif rest:
        commands.choices[arguments.command].error(f"unrecognized arguments: {' '.join(rest)}")
    return arguments


def _digits(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--digits", type=int, default=15, help="significant digits (default: 15)")


def _method(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--method", default="auto", help="auto (the default), post-widder, contour or proof")


def _evaluation(sub: argparse.ArgumentParser, name: str) -> None:
    sub.add_argument("points", nargs="+", metavar="P" if name in OF_A_LEVEL else "X", help="exact: 0.1, 1/3, 1e-300")
    sub.set_defaults(function=name)
    _digits(sub)
    _method(sub)
    if name == "pdf":
        sub.add_argument("--derivative", type=int, default=0, metavar="Q", help="the Q-th derivative of the density")
    sub.add_argument("--json", action="store_true", help="one JSON object a line, with the error and the method")


def _range(sub: argparse.ArgumentParser, points: int) -> None:
    sub.add_argument("--from", dest="start", metavar="X", help="the first point")
    sub.add_argument("--to", dest="stop", metavar="X", help="the last point")
    sub.add_argument("--points", type=int, default=points, metavar="N", help=f"how many (default: {points})")
    sub.add_argument("--log", action="store_true", default=None, help="space them logarithmically")


def _reading(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--x-column", metavar="C", help="the column of points, by name or by number from 1")
    sub.add_argument("--columns", metavar="NAMES", help="names for all the file's columns, in order, as in a,b,x,sf")
    sub.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the file's decimal mark, if it is unclear")


def _parameters(sub: argparse.ArgumentParser, metavar: str, meaning: str) -> None:
    sub.add_argument("--set", action="append", default=[], dest="settings", metavar=metavar, help=meaning)


def _parallel(sub: argparse.ArgumentParser) -> None:
    where = sub.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="local processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler")


def _table(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--functions", "--function", default="pdf", help="names joined by commas (default: pdf)")
    _range(sub, 100)
    _parameters(sub, "NAME=VALUES", "values of a free parameter, as in a=1,2,7/2; give it once for each parameter")
    sub.add_argument("--input", metavar="FILE", help="take points and parameters from a file, or - for standard input")
    _reading(sub)
    sub.add_argument("--doubles", action="store_true", help="round the points and parameters to doubles first")
    _digits(sub)
    _method(sub)
    sub.add_argument(
        "--output",
        metavar="FILE",
        help="a .csv or .json file, or - for standard output; the same command resumes an interrupted run",
    )
    sub.add_argument("--overwrite", action="store_true", help="replace an output that holds something else")
    sub.add_argument("--json", action="store_true", help="on standard output, print JSON and not CSV")
    _parallel(sub)


def _check(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("file", help="points, values and a column for each free parameter, or - for standard input")
    _parameters(sub, "NAME=VALUE", "the value of a free parameter that has no column")
    sub.add_argument("--function", default="pdf", help="what the values are (default: pdf)")
    sub.add_argument("--rtol", default="1e-12", help="the relative tolerance (default: 1e-12)")
    sub.add_argument("--atol", default="0", help="an absolute tolerance, added to it")
    sub.add_argument("--exact", action="store_true", help="take points and parameters as written, not as doubles")
    sub.add_argument("--digits", type=int, help="the digits of the references (default: enough for --rtol)")
    _method(sub)
    sub.add_argument("--reference", metavar="FILE", help="a stored table of the law, used where its points match")
    _reading(sub)
    sub.add_argument("--value-column", metavar="C", help="the column of values")
    sub.add_argument("--all", action="store_true", help="list every point, and not only the ten worst")
    sub.add_argument("--plot", metavar="FILE", help="draw the error against x and the parameters")
    _parallel(sub)


def _plot(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--function", default="pdf", help="what to draw (default: pdf)")
    _range(sub, 200)
    sub.add_argument(
        "--output", metavar="FILE", required=True, help="a .png, .pdf or .svg file, or - for a PNG on standard output"
    )
