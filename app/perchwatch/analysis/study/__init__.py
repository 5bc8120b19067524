"""How well the estimators do: on many simulated seasons, and on hidden stretches of a real one."""

from perchwatch.analysis.study.holdout import HoldoutCheck, check_holdout
from perchwatch.analysis.study.results import Performance, Study
from perchwatch.analysis.study.running import run_study

__all__ = ["HoldoutCheck", "Performance", "Study", "check_holdout", "run_study"]
