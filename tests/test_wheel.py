"""The built wheel in an environment of its own: the command, and a bare notebook kernel."""

import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbconvert import HTMLExporter

from tests.browser import offline_page
from tests.panels import NORMAL, OIS, moving_panel, rows, weekdays, write_cds, write_rates
from tests.processes import eventually

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[1]
UV = [Path(sys.executable).with_name("uv"), "--quiet"]
BARE = {"HOME": os.environ["HOME"]}
WITH_POLARS = 'pl.DataFrame(rows, schema=titles, orient="row")'
WITH_PANDAS = "__import__('pandas').DataFrame(rows, columns=titles).set_index('date')"
PANDAS_SHAPES = """
import pandas as pd

def read(frame, **options):
    quotes = th.inspect(cds=frame, **options)[0].quotes
    return quotes["date", "entity", "tenor_years", "spread_bp"].rows()

assert house.sql("FROM curves").to_pandas().shape[0] == 10
days = pd.to_datetime(["2008-10-06", "2008-10-07"])
expected = [(day.date(), "ACME", 5.0, bp) for day, bp in zip(days, (110.5, 112.0))]
history = pd.DataFrame({"5Y": [110.5, 112.0]}, index=days)
assert read(history, entity="ACME") == read(history["5Y"], entity="ACME") == expected
assert read(history.tz_localize("Asia/Tokyo"), entity="ACME") == expected
assert read(history.assign(**{"10Y": ["#N/A N/A", None]}), entity="ACME") == expected
history.columns = pd.MultiIndex.from_tuples([("ACME CDS USD SR 5Y D14 Corp", "PX_LAST")])
assert read(history) == expected
long = pd.DataFrame(expected * 2, columns=["date", "ticker", "tenor", "spread_bp"])
assert read(long.iloc[[0, 3]]) == read(long.set_index(["ticker", "date"])) == expected
"""


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """It has the wheel and a kernel, and neither widgets nor pandas."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([*UV, "build", "--wheel", "-o", folder, PROJECT], check=True)
    subprocess.run([*UV, "venv", "-p", sys.executable, folder / "venv"], check=True)
    install(folder / "venv", *folder.glob("*.whl"), "ipykernel")
    return folder / "venv"


def install(venv, *packages):
    lock = PROJECT / "requirements.lock"
    subprocess.run([*UV, "pip", "install", "-p", venv, "-c", lock, *packages], check=True)


@contextmanager
def kernel(venv, folder, notebook):
    manager = AsyncKernelManager()
    python = str(venv / "bin" / "python")
    manager.format_kernel_cmd = lambda **_: [
        python,
        "-m",
        "ipykernel_launcher",
        "-f",
        manager.connection_file,
    ]
    manager._kernel_spec = manager.kernel_spec_manager.kernel_spec_class(argv=[python])
    client = NotebookClient(notebook, km=manager, timeout=600)
    with client.setup_kernel(cwd=str(folder), env=BARE, cleanup_kc=True):
        yield client


def run_cell(client, source):
    client.nb.cells.append(cell := nbformat.v4.new_code_cell(source))
    return client.execute_cell(cell, len(client.nb.cells) - 1)


def test_the_command_works_outside_the_checkout(venv, tmp_path):
    """In a folder with a `tasks.py` and a `flows.py` of its own, as a Prefect user's may have."""
    for name in ("tasks.py", "flows.py"):
        (tmp_path / name).write_text("raise SystemExit('not ours')")
    dates = weekdays("2008-09-15", 3)
    cds = write_cds(tmp_path / "cds.csv", moving_panel(dates))
    ois = write_rates(tmp_path / "ois.csv", {dates[0]: OIS})
    for arguments in (["run", "--cds", cds, "--ois", ois], ["report"]):
        subprocess.run(
            [venv / "bin" / "tenorhouse", *arguments], cwd=tmp_path, env=BARE, check=True
        )
    assert rows(tmp_path / "tenorhouse-data", "SELECT count(*) FROM ledger") == [(3,)]


@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_the_example_notebook(venv, tmp_path, library):
    notebook = nbformat.read(PROJECT / "examples" / "frame-to-ticket.ipynb", 4)
    assert WITH_POLARS in notebook.cells[1].source
    if library == "pandas":
        install(venv, "pandas")
        notebook.cells[1].source = notebook.cells[1].source.replace(WITH_POLARS, WITH_PANDAS)
    with kernel(venv, tmp_path, notebook) as client:
        for place, cell in enumerate(notebook.cells):
            client.execute_cell(cell, place)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        assert [output.text for output in outputs if output.get("name") == "stderr"] == []
        texts = [output.data["text/plain"] for output in outputs if "data" in output]
        assert max(map(len, texts)) < 5000
        assert any(re.search(r"^sell +1 .*\nbuy +2 ", text, re.MULTILINE) for text in texts)
        again = run_cell(client, 'house.run(cds={"synthetic-quotes": quotes})')
        assert "No new files; no dates to compute" in again.outputs[-1].data["text/plain"]
        if library == "pandas":
            run_cell(client, PANDAS_SHAPES)
    assert rows(tmp_path / "example-warehouse", "SELECT entity, dates FROM arbitrage_episodes") == [
        ("BOLT", 2)
    ]
    if library == "polars":
        assert charts_drawn(notebook, tmp_path / "export.html") == 2


def charts_drawn(notebook, path):
    """In the notebook's export, opened with the network off."""
    path.write_text(HTMLExporter().from_notebook_node(notebook)[0], encoding="utf-8")
    with offline_page() as page:
        page.goto(path.as_uri())
        page.wait_for_function("!document.body.innerText.includes('to draw this chart')")
        page.wait_for_selector(".js-plotly-plot .main-svg")
        return page.locator(".js-plotly-plot").count()


def test_an_interrupted_cell_shows_progress_and_keeps_its_finished_dates(venv, tmp_path):
    dates, root = weekdays("2005-01-03", 3000), tmp_path / "warehouse"
    write_cds(tmp_path / "cds.csv", {(date, "ALDER"): NORMAL for date in dates})

    def computed():
        is_there = (root / "tenorhouse.duckdb").exists()
        return rows(root, "SELECT count(*) FROM ledger")[0][0] if is_there else 0

    def interrupt():
        eventually(computed)
        os.kill(client.km.provisioner.pid, signal.SIGINT)

    with kernel(venv, tmp_path, nbformat.v4.new_notebook()) as client:
        shown, process = [], client.process_message
        client.process_message = lambda message, *rest: (
            shown.append(str(message["content"])) or process(message, *rest)
        )
        run_cell(client, "import tenorhouse as th; house = th.Warehouse('warehouse')")
        threading.Thread(target=interrupt, daemon=True).start()
        with pytest.raises(CellExecutionError, match="KeyboardInterrupt"):
            run_cell(client, "house.run(cds='cds.csv', flat_rate='2%')")
        assert any("<progress value" in text and "of 3,000" in text for text in shown)
        assert 0 < (kept := computed()) < len(dates)
        rest = run_cell(client, "house.backfill(dates_per_task='auto').backfill.dates")
    assert int(rest.outputs[-1].data["text/plain"]) == len(dates) - kept
    assert rows(root, "SELECT count(*) FROM curves") == [(len(dates),)]
