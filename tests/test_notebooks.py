"""The stored notebooks are current, and nbval's comparison of them can fail."""

import re
import subprocess
import sys

import jupytext
import nbformat
import pytest

import agvlib
from agvlib.book import data_path, show_source
from agvlib.heuristics.decoder import decode
from tests.outputs import Approximate, essentials
from tests.refresh import SOURCES, STORED, chapters, code_of, execute

ROOT = SOURCES.parent


@pytest.mark.parametrize("name", chapters())
def test_stored_notebook_matches_its_source(name):
    path, advice = STORED / f"{name}.ipynb", f"run: python -m tests.refresh {name}"
    assert path.exists(), advice
    stored = nbformat.read(path, as_version=4)
    assert code_of(stored) == code_of(jupytext.read(SOURCES / f"{name}.py")), advice
    # nbval compares nothing in a cell that was stored without being run.
    assert all(cell.execution_count for cell in stored.cells if cell.source), advice


def test_every_stored_notebook_is_a_chapter_of_the_book():
    assert sorted(path.stem for path in STORED.glob("*.ipynb")) == chapters()
    listed = re.findall(r"file: notebooks/(\w+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    assert sorted(listed) == chapters()


@pytest.mark.parametrize("name", chapters())
def test_no_cell_is_skipped(name):
    source = (SOURCES / f"{name}.py").read_text(encoding="utf-8")
    assert not re.search(r"nbval.skip|skip-execution", source, re.IGNORECASE)


def test_nbval_fails_a_change_of_one_percent_and_passes_one_of_1e_9(tmp_path):
    prelude = (
        "import agvlib, pandas as pd\n"
        "from IPython.display import Markdown\n"
        "from agvlib.model.energy import energy_kwh\n"
        "kwh = energy_kwh(agvlib.Parameters(), 270, 5, 25000)"
    )
    forms = [
        "kwh * FACTOR",
        "print(f'{kwh * FACTOR:.4f} kWh')",
        "pd.DataFrame({'kwh': [kwh * FACTOR]})",
        "pd.DataFrame({'kwh': [kwh * FACTOR]}).style",
        "Markdown(f'It takes {kwh * FACTOR} kWh.')",
    ]
    trials = [(form, factor) for form in forms for factor in ("1.01", "(1 + 1e-9)")]
    notebook = execute([(prelude, [])] + [(form.replace("FACTOR", "1"), []) for form, _ in trials])
    for cell, (form, factor) in zip(notebook.cells[1:], trials, strict=True):
        cell.source = form.replace("FACTOR", factor)
    nbformat.write(notebook, tmp_path / "changed.ipynb")

    command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "-v", str(tmp_path)]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    outcomes = re.findall(r"::Cell \d+ (?:<- \S+ )?(PASSED|FAILED)", report)
    assert outcomes == ["PASSED"] + ["FAILED", "PASSED"] * len(forms), report
    assert "Cell execution caused an exception" not in report


def test_the_notice_of_compiling_is_not_compared():
    def stderr(text):
        return [nbformat.v4.new_output("stream", name="stderr", text=text)]

    assert essentials(stderr("Compiling, once.\n")) == []
    assert essentials(stderr("a remark\nCompiling, once.\n")) == stderr("a remark\n")


def test_outputs_are_stored_from_this_python(other_kernel):
    (cell,) = execute([("import sys; print(sys.executable)", [])]).cells
    assert cell.outputs[0].text.strip() == sys.executable


@pytest.mark.parametrize(
    ("stored", "fresh", "same"),
    [
        ("cost 2.319474", "cost 2.319475", True),
        ("0.1235", "0.1234", True),  # a rounding tipped
        ("0.1236", "0.1234", False),
        ("1.00", "1.01", False),  # one in the last digit, but 1%
        ("0.0039", "0.0040", False),
        ("a  -0.0", "a   0.0", True),
        ("1.5e-16", "2e-17", True),
        ("1.00e-03", "1.01e-03", False),
        ("12000000 evaluations", "12000001 evaluations", False),
        ("holds 1.0", "fails 1.0", False),
        ("1.0", "-1.0", False),
        ("1.0", "nan", False),
        ("1.0 2.0", "1.0", False),
    ],
)
def test_tolerance(stored, fresh, same):
    assert (Approximate(stored) == Approximate(fresh)) is same
    assert (Approximate(stored) != Approximate(fresh)) is not same


def test_source_of_a_compiled_function_is_shown_but_not_stored():
    source = show_source(decode)
    assert "def decode(" in source._repr_markdown_()
    assert repr(source) == "<source of agvlib/heuristics/decoder.py>"


def test_data_is_found_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert data_path("results/calibration.csv").is_file()
    with pytest.raises(agvlib.InputError, match="did you mean 'results/calibration.csv'"):
        data_path("results/calibraton.csv")
