"""From an exponent to densities, probabilities and quantiles. Knows no family by name."""
