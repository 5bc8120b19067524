"""From a survey, through perchstat, to a result and its report."""
