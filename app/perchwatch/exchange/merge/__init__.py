"""Bringing stations' records together: bundles, merging, and reconciling what was radioed."""

from perchwatch.exchange.merge.bundle import bundle_name, write_bundle
from perchwatch.exchange.merge.merging import MergeResult, OtherSeasonError, merge
from perchwatch.exchange.merge.reconciler import reconcile

__all__ = ["MergeResult", "OtherSeasonError", "bundle_name", "merge", "reconcile", "write_bundle"]
