"""A population's seasons side by side: N4 and P4 by year, and estimates made by other methods."""

from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SeriesYear:
    """Whales that passed within visual range (N4) and their share of all (P4). Either pair may be missing."""

    year: int
    n4: float | None = None
    n4_se: float | None = None
    p4: float | None = None
    p4_se: float | None = None

    def __str__(self) -> str:
        n4 = "no N4" if self.n4 is None else f"N4 {self.n4:,.0f} (SE {self.n4_se:,.0f})"
        p4 = "no measured P4" if self.p4 is None else f"P4 {self.p4:.3f} (SE {self.p4_se:.3f})"
        return f"{self.year}: {n4}, {p4}"


@dataclass(frozen=True)
class IndependentEstimate:
    """A whole abundance that shares no error with the rest of the series, such as an aerial survey's."""

    year: int
    estimate: float
    cv: float
    method: str = ""
    source: str = ""


@dataclass(frozen=True)
class Series:
    years: tuple[SeriesYear, ...] = ()
    independent: tuple[IndependentEstimate, ...] = ()
    credit: str = ""
    warnings: tuple[str, ...] = ()
    """What was doubtful in reading it."""

    def frame(self) -> "pd.DataFrame":
        """N4 and P4 as `perchstat.series.fit_cooke` takes them."""
        import pandas as pd

        columns = [field.name for field in fields(SeriesYear)]
        return pd.DataFrame([asdict(year) for year in self.years], columns=columns, dtype=float)

    def updated(self, newer: "Series") -> "Series":
        """Both series as one. Where both have a year, or a year's estimate by one method, `newer` holds."""
        years = {row.year: row for row in self.years + newer.years}
        independent = {(row.year, row.method.casefold()): row for row in self.independent + newer.independent}
        return Series(
            tuple(years[key] for key in sorted(years)),
            tuple(independent[key] for key in sorted(independent)),
            self.credit or newer.credit,
            self.warnings + newer.warnings,
        )
