"""The shape of the package."""

import ast
import graphlib
import importlib.util
import re
from pathlib import Path

import pytest

import hpinv
from hpinv.laws import catalogue, families

ROOT = Path(hpinv.__file__).parent
LAYERS = [
    "numerics",
    "symbolic",
    "text",
    "quadrature",
    "exponents",
    "inversion",
    "proof",
    "bridges",
    "laws",
    "files",
    "verify",
    "cli",
]
MODULES = {".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path for path in ROOT.glob("**/*.py")}


def imports(module):
    """Those inside functions too."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            for alias in node.names:
                yield next(name for name in (f"{source}.{alias.name}", source, f"{source}.__init__") if name in MODULES)


def test_imports_point_one_way():
    def layer(module):
        return LAYERS.index(module.split(".")[1]) if module.count(".") > 1 else len(LAYERS) - 1

    assert not [(module, name) for module in MODULES for name in imports(module) if layer(name) > layer(module)]


def test_no_files_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({module: set(imports(module)) for module in MODULES}).static_order()
    assert set(order) == set(MODULES)


def test_a_family_is_found_by_its_file(tmp_path, monkeypatch):
    (tmp_path / "erlang.py").write_text("from .gamma import Gamma\nclass Erlang(Gamma): pass\n")
    monkeypatch.setattr(families, "__path__", [*families.__path__, str(tmp_path)])
    monkeypatch.setattr(catalogue, "found_families", catalogue.found_families.__wrapped__)
    assert hpinv.parse("Erlang(3)") == hpinv.Erlang(3) and hpinv.Erlang(3).mean() == 3


def test_an_editor_sees_what_a_point_and_a_list_give(tmp_path):
    api = pytest.importorskip("mypy.api")
    lines = [f"reveal_type(Gamma(1).{call})" for call in ("pdf('1/3')", "isf(0.5, digits=9)", "sf([1, 2])")]
    options = ["--cache-dir", str(tmp_path), "--config-file", str(ROOT.parent / "pyproject.toml")]
    seen = re.findall(r'type is "(.*)"', api.run([*options, "-c", "\n".join(["from hpinv import Gamma", *lines])])[0])
    assert [re.sub(r"\w+\.", "", name) for name in seen] == ["Value", "Value", "list[Value]"]


def test_inversion_names_no_family():
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "inversion").glob("**/*.py"))
    code = "\n".join(line for line in text.splitlines() if ">>>" not in line)
    assert not [name for name in catalogue.found_families() if name in code]


def test_the_public_surface_is_listed_and_documented():
    assert all(getattr(hpinv, name).__doc__ for name in hpinv.__all__)
    assert {name for names in hpinv._LAZY.values() for name in names} <= set(hpinv.__all__)
    assert {name.partition(".")[0] for name in catalogue.Constructors()} <= set(hpinv.__all__)
