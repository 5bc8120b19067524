"""The one error that estimators raise."""


class EstimationError(ValueError):
    """The data cannot support the estimate, or a fit failed. The message gives the cause and the way out."""
