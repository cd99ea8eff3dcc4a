"""sympy expressions: evaluating them, establishing their facts, and deriving closed forms. It loads sympy."""
