"""The pre-commit hooks, and what can be checked of the GitHub workflow without GitHub."""

import re
import subprocess
import sys

import yaml

from pblpaper.support.project import ROOT

JOBS = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_bytes())["jobs"]
STEPS = [step for job in JOBS.values() for step in job["steps"]]
STUDENTS = "book/assignments/a1_log_law.ipynb"
FIRST_ON_NODE_24 = {
    "actions/checkout": 5,
    "actions/setup-python": 6,
    "actions/upload-artifact": 6,
    "actions/upload-pages-artifact": 5,
    "actions/deploy-pages": 5,
}


def test_no_action_needs_a_retired_node():
    for name, version in (step["uses"].split("@v") for step in STEPS if "uses" in step):
        assert int(version) >= FIRST_ON_NODE_24[name]


def test_the_browser_is_one_that_starts_on_the_runners():
    assert JOBS["test"]["env"]["PBLPAPER_CHROMIUM"] == "google-chrome"


def test_every_target_that_it_makes_exists():
    made = set(re.findall(r"^make (\w+)", "\n".join(step.get("run", "") for step in STEPS), re.M))
    assert "sweep" in made
    assert made <= set(re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.M))


def test_the_hooks_keep_the_imports_that_students_will_need(tmp_path):
    for name in ("pyproject.toml", "book/assignments/ruff.toml", STUDENTS):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    [local] = yaml.safe_load((ROOT / ".pre-commit-config.yaml").read_bytes())["repos"]
    for hook in local["hooks"]:
        program, *options = hook["entry"].removeprefix(".venv/bin/").split()
        command = [sys.executable, "-m", program, *options, STUDENTS]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / STUDENTS).read_bytes() == (ROOT / STUDENTS).read_bytes()
