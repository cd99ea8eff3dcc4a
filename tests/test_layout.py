"""The shape of the package."""

import ast
import importlib.util
from pathlib import Path

import hpinv

ROOT = Path(hpinv.__file__).parent
LAYERS = ["numerics", "symbolic", "text", "quadrature", "exponents", "inversion", "bridges", "laws", "verify", "cli"]


def test_imports_point_one_way():
    for path in ROOT.glob("*/**/*.py"):
        parts = path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                name = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), ".".join(("hpinv", *parts[:-1]))
                )
                target = name.split(".")[1:2] or ["cli"]
                assert LAYERS.index(target[0]) <= LAYERS.index(parts[0]), f"{path} imports {name}"


def test_inversion_names_no_family():
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "inversion").glob("*.py"))
    code = "\n".join(line for line in text.splitlines() if ">>>" not in line)
    assert not [family.__name__ for family in hpinv.Law.__subclasses__() if family.__name__ in code]


def test_the_public_surface_is_listed_and_documented():
    assert all(getattr(hpinv, name).__doc__ for name in hpinv.__all__)
    assert {name for names in hpinv._LAZY.values() for name in names} <= set(hpinv.__all__)
