"""The table of Laplace transforms, and the rules that combine its rows."""
