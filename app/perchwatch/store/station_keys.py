"""The station's own values that more than one layer reads."""

PERCH_KEY = "perch"
"""The perch that this station is. A command center or an analyst has none."""
PURPOSE_KEY = "purpose"
"""Set in a file of simulated whales, which must never merge with a real survey."""
PRACTICE, DEMONSTRATION = "practice", "demonstration"
