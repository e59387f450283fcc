"""The state of one line, its forecast, and the hold that a policy gives on it."""
