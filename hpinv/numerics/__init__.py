"""Arithmetic that knows nothing of probability: precision, exact input, values and series."""
