"""The sweep: which verdicts change when one assumed value moves to an end of its range."""

import json
import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from pblpaper.companion import claims
from pblpaper.companion.check import drift, records, references
from pblpaper.companion.check.execution import Execution, execute_all
from pblpaper.companion.check.fingerprint import fingerprint
from pblpaper.companion.check.notebooks import Notebook
from pblpaper.companion.check.references import Reference, Results
from pblpaper.support.files import write_atomically

FORMAT_VERSION = 2  # in format 1, the hash of the code depended on the version of Python
CURRENT, NOT_NEEDED = "current", "not needed"


@dataclass
class Sweep:
    """What a notebook's sweep found, and the code, ranges and results that it was made for."""

    code: str
    ranges: dict[str, list[Any]]
    flips: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by the claim's key
    failures: list[str] = field(default_factory=list)
    results: Results = field(default_factory=dict)  # at the defaults, less the figures
    format_version: int = FORMAT_VERSION


def state(sweep: Sweep | None, notebook: Notebook, results: Results) -> str:
    """Say, without running anything, whether a stored sweep still describes a notebook."""
    verdicts = {result.get("verdict") for result in results.values()}
    if not (verdicts - {None, records.NOT_TESTABLE} and _ranges(notebook)):  # none could change
        return NOT_NEEDED
    if sweep is None:
        return "missing"
    is_old = sweep.format_version == 1  # its results are those of a reference of format 2
    held = Reference(sweep.results, format_version=2 if is_old else references.FORMAT_VERSION)
    fresh = references.as_stored(Reference(_without_figures(results)), like=held)
    moved = any(drift.compare(held, fresh))
    edited = not is_old and sweep.code != fingerprint(notebook.source)
    if edited or sweep.ranges != _ranges(notebook) or (moved and not notebook.overrides):
        return "out of date"
    return "incomplete" if sweep.failures else CURRENT


def run(
    defaults: Sequence[tuple[Notebook, Results]], timeout: int, jobs: int | None
) -> dict[str, Sweep]:
    """Run each notebook at both ends of each range, and compare the verdicts with the defaults'."""
    sweeps = {
        n.name: Sweep(fingerprint(n.source), _ranges(n), results=_without_figures(results))
        for n, results in defaults
    }
    trials = [
        replace(notebook, overrides={name: end})
        for notebook, _ in defaults
        for name, parameter in notebook.parameters.items()
        for end in parameter.ends
        if end != parameter.default
    ]
    outcomes = {}
    at_defaults = {notebook.name: results for notebook, results in defaults}
    with closing(execute_all(trials, timeout, jobs, pictures=False)) as executions:
        for count, execution in enumerate(executions, 1):
            trial = execution.notebook
            changed = _changed_verdicts(execution, sweeps[trial.name].results)
            outcomes[id(trial)] = changed, execution.failure
            words = "failed" if execution.failure else f"flips {', '.join(changed) or 'nothing'}"
            with suppress(ValueError):  # it recorded a result twice
                results = references.results_of(records.read_records(execution.executed))
                if results == at_defaults[trial.name] and not execution.failure:
                    words = "changes no recorded result; does the notebook use this value?"
            progress = f"[{count}/{len(trials)}] {trial.name}, {describe(trial)}: {words}"
            print(progress, file=sys.stderr, flush=True)
    for trial in trials:  # in their own order, and not in that of their ending
        changed, failure = outcomes[id(trial)]
        [(name, value)] = trial.overrides.items()
        if failure:
            sweeps[trial.name].failures.append(f"at {describe(trial)}: {failure}")
        for key, verdict in changed.items():
            flip = {"parameter": name, "default": trial.defaults[name], "value": value}
            sweeps[trial.name].flips.setdefault(key, []).append(flip | {"verdict": verdict})
    return sweeps


def describe(notebook: Notebook) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in notebook.overrides.items())


def _changed_verdicts(execution: Execution, results: Results) -> dict[str, str]:
    found = records.read_records(execution.executed)
    now = {record["key"]: record["verdict"] for record in found if record["kind"] == "claim"}
    was = {name.split()[1]: r["verdict"] for name, r in results.items() if "verdict" in r}
    if not execution.failure:
        now = dict.fromkeys(was, "not recorded") | now
    return {key: now[key] for key in was if now.get(key, was[key]) != was[key]}


def _ranges(notebook: Notebook) -> dict[str, list[Any]]:
    return {name: each.ends for name, each in notebook.parameters.items() if each.ends}


def _without_figures(results: Results) -> Results:
    return {name: result for name, result in results.items() if "curves" not in result}


def annotate(execution: Execution, sweep: Sweep | None) -> None:
    """Write into each claim of an executed notebook what its verdict depends on."""
    for output in records.outputs(execution.executed):
        claim = output.get("data", {}).get(records.MIME_TYPE, {})
        if claim.get("kind") == "claim":
            claim["flips"] = sweep.flips.get(claim["key"], []) if sweep else []
            claim["depends_on"] = list(dict.fromkeys(flip["parameter"] for flip in claim["flips"]))
            output["data"]["text/markdown"] = claims.in_plain_markdown(claim)


def read_sweep(path: Path) -> Sweep | None:
    """Return a stored sweep; none if the file is not there."""
    if not path.exists():
        return None
    with references.opened(path, "sweep", FORMAT_VERSION, "--sweep") as content:
        sweep = Sweep(**{name: content[name] for name in Sweep.__dataclass_fields__})
        flips = [flip for found in sweep.flips.values() for flip in found]
        if not all({"parameter", "default", "value", "verdict"} <= set(flip) for flip in flips):
            raise ValueError("a part is incomplete")
        return sweep


def store(sweep: Sweep, old: Sweep | None, notebook: Notebook) -> bool:
    """Write a sweep, unless the old one differs only by rounding. Say if it was written."""
    content = json.loads(json.dumps({"format_version": FORMAT_VERSION} | asdict(sweep)))
    kept = ("format_version", "flips", "failures")
    is_same = old and all(getattr(old, name) == content[name] for name in kept)
    if is_same and state(old, notebook, sweep.results) != "out of date":
        return False
    write_atomically(notebook.sweep_path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")
    return True
