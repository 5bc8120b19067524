"""The manual covers the whole public surface, and its links lead somewhere."""

import re
from pathlib import Path

import click
import pytest

import perchwatch
from perchwatch.cli.main import COMMANDS
from perchwatch.cli.main import perchwatch as program

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(name):
    rows = [line.split("|") for line in text_of(ROOT / "docs" / "command-line.md").splitlines() if line.startswith("|")]
    assert any(f"`perchwatch {name}" in row[1] for row in rows)
    documented = {
        flag for row in rows if name in row[2].strip().split(", ") for flag in re.findall(r"--[\w-]+", row[1])
    }
    command = program.get_command(click.Context(program), name)
    assert {option.opts[0] for option in command.params if isinstance(option, click.Option)} == documented


def test_every_public_name_exists_and_is_documented():
    page = text_of(ROOT / "docs" / "python.md")
    assert [name for name in perchwatch.__all__ if f"`{name}`" not in page or not getattr(perchwatch, name)] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_images_lead_somewhere(page):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not anchor or not target.exists():
            return target.exists()
        headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
        return anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

    assert [link for link in re.findall(r"\]\((?!http)([^)\s]+)\)", text_of(page)) if not leads_somewhere(link)] == []
