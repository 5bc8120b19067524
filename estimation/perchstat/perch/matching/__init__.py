"""Which link chains of two perches are the same whales, and how sure one can be."""

from perchstat.perch.matching.suggest import ErrorScales, MatchSuggestions, suggest_matches

__all__ = ["ErrorScales", "MatchSuggestions", "suggest_matches"]
