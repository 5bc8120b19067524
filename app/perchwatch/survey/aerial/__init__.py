"""What an aerial line-transect survey is: its settings, its tables and its study area."""

from perchwatch.survey.aerial.settings import AerialSettings
from perchwatch.survey.aerial.survey import AerialSurvey

__all__ = ["AerialSettings", "AerialSurvey"]
