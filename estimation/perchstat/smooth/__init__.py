"""Generalised additive models from Wood's published methods: one engine for passage, availability and density."""

from perchstat.smooth.curve import CurveFit, criterion_against_k, fit_curve

__all__ = ["CurveFit", "criterion_against_k", "fit_curve"]
