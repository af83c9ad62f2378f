"""What marks a line of an engine's output as the user's own, which the referee then shows."""

LOG_PREFIX = "log: "
