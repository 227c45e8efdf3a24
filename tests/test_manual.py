"""The README's and the manual's commands, queries and Python all run."""

import re
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest
import typer

import tenorhouse
from schemas.dictionary import dictionary
from tenorhouse._cli import app
from tests.panels import OIS, moving_panel, weekdays, write_cds, write_rates

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
ON_THE_DEMO = {
    "analyses.md",
    "arbitrage.md",
    "studies.md",
    "cookbook.md",
    "pricing.md",
    "report.md",
}
BLOCK = re.compile(
    r'^```(sh|sql|python|csv)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL
)


def test_the_dictionary_is_up_to_date():
    assert (PROJECT / "docs" / "tables.md").read_text() == dictionary(), "Run `make dictionary`."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda page: page.name
)
def test_examples_run(page, cli, demo_house, prefect_api, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dates = weekdays("2008-09-15", 3)
    cds = write_cds(tmp_path / "my-cds" / "quotes.csv", moving_panel(dates, ("GLOBEX", "ACME")))
    write_rates(tmp_path / "my-ois.csv", dict.fromkeys(dates, OIS))
    pl.read_csv(cds).write_excel(tmp_path / "my-file.xlsx")
    if page.name in ON_THE_DEMO:
        copy = shutil.copytree(demo_house.path, tmp_path / "demo", symlinks=True)
        monkeypatch.setenv("TENORHOUSE_WAREHOUSE", str(copy))

    namespace = {}
    for language, title, text in BLOCK.findall(page.read_text()):
        if language == "csv":
            Path(title).write_text(text)
        elif language == "python":
            exec(text, namespace)
        elif language == "sql":
            assert tenorhouse.Warehouse().sql(text).height, text
        else:
            for words in commands(text):
                check_command(cli, words)


def commands(script):
    lines = re.findall(r'^tenorhouse (?:"[^"]*"|\\\n|.)*', script, re.MULTILINE)
    return [shlex.split(line.replace("\\\n", " "), comments=True)[1:] for line in lines]


def check_command(cli, words):
    if words[0] == "serve":  # It never returns, and has tests of its own. Its options must parse.
        typer.main.get_command(app).commands["serve"].make_context("serve", words[1:])
    else:
        result = cli(*words)
        assert result.code == 0, (words, result.err)
