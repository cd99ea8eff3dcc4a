"""From a Lévy density to an exponent."""
