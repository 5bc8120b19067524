"""Estimators for whale surveys: arrays and data frames in, frozen results out.

The subpackages are ``smooth``, ``perch``, ``series`` and ``aerial``. Their public names are those in ``__all__``.
"""

from perchstat.errors import EstimationError

__all__ = ["EstimationError"]
