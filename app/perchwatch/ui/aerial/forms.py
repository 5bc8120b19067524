"""The settings that each page of the workspace offers."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field
from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from perchwatch.survey.aerial import AerialSettings, AerialSurvey
from perchwatch.survey.aerial.settings import Aircraft, Minutes
from perchwatch.survey.settings import Section, with_overrides
from perchwatch.ui.estimate.settings_form import Apply, SettingsForm

SETTINGS: Mapping[str, Mapping[str, str]] = {
    "Abundance": {"name": "Name", "variance.availability": "Availability's CV"},
    "Effort and sightings": {
        "filter.max_beaufort": "Roughest sea (Beaufort)",
        "filter.max_sighting_altitude_m": "Highest sighting (m)",
        "filter.primary_observers_only": "Primary observers only",
        "filter.effort_modes": "Effort modes",
        "filter.detection_modes": "Detection modes",
        "filter.off_modes": "Other modes",
        "segment_km": "Segment (km)",
        "units.distance": "Unit of distance",
        "units.effort": "Unit of effort",
        "units.coordinates": "Unit of x and y",
        "units.area": "Unit of area",
        "projection": "Projection",
    },
    "Camera trials": {
        "camera.recapture_terms": "Recapture terms",
        "camera.key": "Key",
        "camera.terms": "Scale terms",
        "camera.select_terms": "Select terms",
        "camera.width_km": "Width (km)",
    },
    "Density surface": {
        "surface.smooth": "Smooth",
        "surface.family": "Family",
        "surface.by_activity": "By activity",
        "surface.k": "Basis size",
        "surface.knot_spacing_km": "Knot spacing (km)",
        "surface.pooled_activity": "Availability when pooled",
        "cell_km": "Cell (km)",
    },
    "Candidate surfaces": {
        "surface.smooth": "Smooth",
        "surface.family": "Family",
        "surface.by_activity": "By activity",
    },
    "Series": {"year": "Year", "trend.series": "Series file", "trend.published": "Published bowhead series"},
}
AIRCRAFT_SETTINGS: Mapping[str, Mapping[str, str]] = {
    "Detection": {
        "left_km": "Left truncation (km)",
        "width_km": "Width (km)",
        "key": "Key",
        "terms": "Terms",
        "candidate_terms": "Terms to try",
        "adjustments": "Cosine adjustments",
    },
    "Availability": {
        "p0": "p(0)",
        "p0_se": "SE of p(0)",
        "p0_from": "Take p(0) from",
        "time_in_view_s": "Time in view (s)",
        "time_in_view_se_s": "SE of the time in view (s)",
        "speed_kmh": "Speed (km/h)",
    },
}
_KEYS = {"hazard-rate": "Hazard rate", "half-normal": "Half-normal", "select": "Select by AIC"}
_CHOICES = {
    "key": _KEYS,
    "camera.key": _KEYS,
    "adjustments": {"select": "Select by AIC"},
    "variance.availability": {"published": "As published", "weighted": "Weighted by activity"},
    "surface.family": {"tweedie": "Tweedie", "negative-binomial": "Negative binomial"},
    "surface.smooth": {
        "auto": "Automatic",
        "soap": "Soap film",
        "thin-plate": "Thin plate",
        "tensor": "Tensor product",
        "none": "None: design-based",
    },
}
_PHASES = ("surface", "dive")


class _DiveRow(Section):
    name: str
    surface_mean: float
    surface_sd: float = 0.0
    surface_n: int = 1
    dive_mean: float
    dive_sd: float = 0.0
    dive_n: int = 1


class _DiveTable(Section):
    """The [[activity]] tables laid flat, for the table dialog."""

    rows: tuple[_DiveRow, ...] = Field(default=(), description="Minutes at the surface and below, for each activity.")


class PageForm(QWidget):
    """One page's settings: the survey's, or those of the aircraft picked at its top."""

    def __init__(self, page: str, apply: Apply) -> None:
        super().__init__()
        self._apply = apply
        self._aircraft: Sequence[Aircraft] = ()
        self.picker = QComboBox(self)
        self.picker.setAccessibleName("Aircraft")
        self.picker.setVisible(page in AIRCRAFT_SETTINGS)
        self.picker.activated.connect(self._show_aircraft)
        self._by_aircraft = page in AIRCRAFT_SETTINGS
        if self._by_aircraft:
            self.form = SettingsForm(Aircraft, AIRCRAFT_SETTINGS[page], self._change_aircraft, choice_titles=_CHOICES)
            self.form.column.insertWidget(0, self.picker)
        else:
            self.form = SettingsForm(AerialSettings, SETTINGS[page], apply, choice_titles=_CHOICES)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        self.dives = None
        if page == "Availability":
            self.dives = SettingsForm(_DiveTable, {"rows": "Surface and dive times"}, self._change_dives)
            column.addWidget(self.dives)
        column.addWidget(self.form, 1)

    def show_settings(self, settings: AerialSettings, survey: AerialSurvey) -> None:
        if self.dives:
            rows = [
                {"name": each.name}
                | {f"{phase}_{key}": value for phase in _PHASES for key, value in getattr(each, f"{phase}_min")}
                for each in settings.activity
            ]
            self.dives.show_settings(_DiveTable.model_validate({"rows": rows}))
        if not self._by_aircraft:
            hidden = ("units.",) if survey.flights is not None else ("filter.", "segment_km")
            self.form.show_settings(settings, lambda key: not key.startswith(hidden))
            return
        self._aircraft = settings.aircraft or [Aircraft(name=name) for name in survey.aircraft_names]
        names = [f"Aircraft: {each.name}" for each in self._aircraft]
        if names != [self.picker.itemText(index) for index in range(self.picker.count())]:
            self.picker.clear()
            self.picker.addItems(names)
        self.form.setEnabled(bool(names))
        self._show_aircraft()

    def _show_aircraft(self) -> None:
        if self._aircraft:
            self.form.show_settings(self._aircraft[self.picker.currentIndex()])

    def _change_aircraft(self, overrides: Mapping[str, Any]) -> None:
        aircraft, index = list(self._aircraft), self.picker.currentIndex()
        aircraft[index] = with_overrides(aircraft[index], overrides)
        self._apply({"aircraft": [each.to_plain() for each in aircraft]})

    def _change_dives(self, overrides: Mapping[str, Any]) -> None:
        rows = with_overrides(_DiveTable(), overrides).to_plain()["rows"]
        activities = [
            {"name": row["name"]}
            | {f"{phase}_min": {key: row[f"{phase}_{key}"] for key in Minutes.model_fields} for phase in _PHASES}
            for row in rows
        ]
        self._apply({"activity": activities})
