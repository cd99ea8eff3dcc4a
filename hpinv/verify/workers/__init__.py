"""Computing the rows of a table: here, in local processes, or on an executor."""
