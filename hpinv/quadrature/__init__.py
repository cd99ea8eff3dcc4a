"""Adaptive Gauss-Legendre rules whose nodes are shared between kernels."""
