"""Go."""

MAX_SIZE = 19  # the largest board that the compiled code has room for
MAX_AREA = MAX_SIZE**2
