"""Laplace exponents as numbers: values, vertical lines and scaled derivatives."""
