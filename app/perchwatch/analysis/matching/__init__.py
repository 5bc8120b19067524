"""Matching: suggestions, decisions, review passes and the season so far."""

from perchwatch.analysis.matching.reviews import Agreement, review_agreement
from perchwatch.analysis.matching.so_far import SeasonSoFar, season_so_far
from perchwatch.analysis.matching.suggestions import Suggestion, Suggestions, suggest

__all__ = ["Agreement", "SeasonSoFar", "Suggestion", "Suggestions", "review_agreement", "season_so_far", "suggest"]
