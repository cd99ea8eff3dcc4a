"""The facts that `describe` shows."""

import pytest

from hpinv.cli.main import main


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("Stable(1/3)", {"abscissa": "0 (established)", "finite moments": "orders below 1/3 (established)"}),
        ("OUPoisson(1)", {"edges": "1 (established)", "abscissa": "-inf (established)"}),
        (
            "from_exponent(log(2 - exp(-s/3)))",
            {"lattice": "multiples of 1/3 (established)", "ripples": "enclosed at each point (bounded)"},
        ),
        ("from_exponent(2*loggamma(s + 3/2) - 2*loggamma(s + 1) - log(pi/4))", {"class": "unknown"}),
        ("from_levy(atoms={1: 1, pi: 1})", {"lattice": "unknown", "rate of jumps": "finite (established)"}),
    ],
)
def test_each_fact_says_how_well_it_is_known(law, expected, capsys):
    assert main(["describe", law, "--digits", "3"]) == 0
    lines = dict(map(str.strip, line.split(":", 1)) for line in capsys.readouterr().out.splitlines())
    assert {label: lines[label] for label in expected} == expected
