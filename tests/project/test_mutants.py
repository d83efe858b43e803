"""`make mutants`, on two faults whose fate is known."""

import subprocess
import sys

import pytest

from pblpaper.support.project import ROOT

VAPOUR = "tests/observations/soundings/test_sounding_reader.py"
VAPOUR += "::test_vapour_pressure_against_published_values"


def solvers():
    return {path: path.stat().st_mtime_ns for path in (ROOT / "pblpaper").rglob("*.py")}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_a_fault_is_caught_a_harmless_one_survives_and_no_file_changes():
    before = solvers()
    with_a_slider = "lecture2_surface_layer"
    options = ["--chapters", "check_values", with_a_slider, "--tests", VAPOUR]
    options += ["--match", "611.2  ->  611.8", "0.53  ->  0.53053"]
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks/mutants.py", *options],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    progress, _, survivors = done.stdout.partition("Survivors:")
    assert "reproduce caught   pytest caught   pblpaper/observations/soundings/cleaning" in progress
    assert "reproduce missed   pytest not run  pblpaper/observations/soundings/plot" in progress
    assert "0.53053" in survivors  # an axis's limit
    assert "611.2" not in survivors
    assert solvers() == before
