"""Exit statuses, and messages on standard error."""

import sys

SUCCESS = 0
DIFFERENCES = 1
BAD_INPUT = 2
NOT_REACHED = 3
DEFECT = 70
INTERRUPTED = 130
CLOSED_PIPE = 141


def tell(message: object) -> None:
    print(f"hpinv: {message}", file=sys.stderr)
