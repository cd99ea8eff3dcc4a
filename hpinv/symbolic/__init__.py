"""Reading sympy expressions: numerical programs, their shape, and derivations. Importing any of it loads sympy."""
