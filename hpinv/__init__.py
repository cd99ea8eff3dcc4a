"""Densities, distribution functions and quantiles of non-negative infinitely divisible laws, to any number of digits.

A value is right to the digits asked for, or hpinv says that it could not get there.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .inversion.routes.post_widder import PostWidder
from .laws.catalogue import Constructors as _Constructors
from .laws.families.anderson_darling import AndersonDarling
from .laws.families.chi_squared import ChiSquared
from .laws.families.cramer_von_mises import CramerVonMises
from .laws.families.gamma import Gamma
from .laws.families.generalized_inverse_gaussian import GeneralizedInverseGaussian
from .laws.families.inverse_gaussian import InverseGaussian
from .laws.families.mittag_leffler import MittagLeffler
from .laws.families.negative_binomial import NegativeBinomial
from .laws.families.ou_gamma import OUGamma
from .laws.families.ou_poisson import OUPoisson
from .laws.families.poisson import Poisson
from .laws.families.polya_gamma import PolyaGamma
from .laws.families.stable import Stable
from .laws.families.stable_mixture import StableMixture
from .laws.families.tempered_stable import TemperedStable
from .laws.families.tweedie import Tweedie
from .laws.families.uniform_mixture import UniformMixture
from .laws.law import Law
from .laws.paper import approximant, extrapolate, nninfdiv
from .laws.parse import parse
from .moved import put_up_signposts as _put_up_signposts
from .numerics.errors import ConvergenceError, ConvergenceWarning, InputError
from .numerics.value import Value

if TYPE_CHECKING:
    from .files.table.reading import read_table
    from .files.table.rows import Table
    from .laws.user.from_exponent import from_exponent
    from .laws.user.from_levy import from_levy
    from .laws.user.integrals import levy_integral, poisson_integral
    from .symbolic.symbols import n, s, u
    from .verify.checks import assert_close, check
    from .verify.cross import CrossCheck, cross_check
    from .verify.report import Report
    from .verify.search.worst import find_worst
    from .verify.tables import table

__version__ = "0.1.0"

_put_up_signposts()

__all__ = [
    # Laws
    "Law",
    "AndersonDarling",
    "ChiSquared",
    "CramerVonMises",
    "Gamma",
    "GeneralizedInverseGaussian",
    "InverseGaussian",
    "MittagLeffler",
    "NegativeBinomial",
    "OUGamma",
    "OUPoisson",
    "Poisson",
    "PolyaGamma",
    "Stable",
    "StableMixture",
    "TemperedStable",
    "Tweedie",
    "UniformMixture",
    "from_exponent",
    "from_levy",
    "levy_integral",
    "parse",
    "poisson_integral",
    # Symbols
    "n",
    "s",
    "u",
    # Evaluation
    "ConvergenceError",
    "ConvergenceWarning",
    "InputError",
    "PostWidder",
    "Value",
    # The paper's own steps
    "approximant",
    "extrapolate",
    "nninfdiv",
    # Verification
    "CrossCheck",
    "Report",
    "Table",
    "assert_close",
    "check",
    "cross_check",
    "find_worst",
    "read_table",
    "table",
]

# These and the constructors of user-defined laws load on first use:
# sympy alone takes several times as long to import as all the rest.
_LAZY = {
    "symbolic.symbols": ("n", "s", "u"),
    "verify.checks": ("assert_close", "check"),
    "verify.cross": ("CrossCheck", "cross_check"),
    "verify.report": ("Report",),
    "verify.search.worst": ("find_worst",),
    "files.table.rows": ("Table",),
    "files.table.reading": ("read_table",),
    "verify.tables": ("table",),
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    if name in _Constructors():
        return _Constructors()[name]
    raise AttributeError(f"module 'hpinv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
