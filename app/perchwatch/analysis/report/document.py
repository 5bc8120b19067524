"""A report as sections of plain blocks, and its one self-contained HTML page."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from perchwatch.analysis.report.figure import Figure
from perchwatch.analysis.report.table import Table
from perchwatch.version import __version__
from perchwatch_resources import resource_path


@dataclass(frozen=True)
class Facts:
    """Labelled values, already formatted. A ``headline`` shows them large, side by side."""

    pairs: Sequence[tuple[str, str]]
    headline: bool = False


@dataclass(frozen=True)
class Notes:
    """A list of sentences, marked out if they are a ``warning``. An empty list shows nothing."""

    lines: Sequence[str]
    warning: bool = False


Block = str | Facts | Notes | Table | Figure
"""A string is a paragraph. No block holds markup: all text is shown as it is."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: Sequence[Section]

    @property
    def exhibits(self) -> list[Figure | Table]:
        """The figures and tables, in order."""
        return [block for section in self.sections for block in section.blocks if isinstance(block, Figure | Table)]

    def html(self, progress: Callable[[str, float], None] | None = None) -> str:
        """The whole report as one page, with no script and nothing to fetch."""
        import jinja2

        figures = [exhibit for exhibit in self.exhibits if isinstance(exhibit, Figure)]
        tables = [exhibit for exhibit in self.exhibits if isinstance(exhibit, Table)]
        images = {}
        for done, figure in enumerate(figures):
            if progress:
                progress("Drawing figures", done / len(figures))
            images[figure] = base64.b64encode(figure.render("svg")).decode("ascii")
        numbers = {exhibit: number for kind in (figures, tables) for number, exhibit in enumerate(kind, start=1)}
        templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(resource_path("templates")),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters["kind"] = lambda block: type(block).__name__
        page = templates.get_template("report.html")
        return page.render(report=self, images=images, numbers=numbers, version=__version__)
