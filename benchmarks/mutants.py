"""Put seeded faults into the solvers, one at a time, and count what reproduce and pytest catch.

A first pass, without a fault, notes which lines each chapter and each test runs. A fault then faces
only those that run its line, the quickest first, until one fails. It is put in as its module is
imported, in a process of its own, so no file changes.

For speed, a notebook runs without a kernel, and is then compared as `pblpaper reproduce` compares
it. Tests that run notebooks are left out, so that the two scores are independent; and a test counts
only for what it runs in its own process.
"""

import argparse
import ast
import functools
import gc
import json
import multiprocessing
import os
import random
import re
import sys
import tempfile
import threading
import time
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ["pblpaper/theory", "pblpaper/observations"]
CHECK_VALUES = "check_values"
# Words in the names of test files that are about notebooks, pages or algebra.
NOT_OF_SOLVERS = "companion/|derivations|test_(examples|mutants|project|workflow)"
# Imported once, and shared by every process. pblpaper itself must not be among them.
LIBRARIES = "dask.array hypothesis IPython.display matplotlib.pyplot metpy.calc nbformat netCDF4"
LIBRARIES += (
    " pandas pytest scipy.integrate scipy.interpolate scipy.ndimage scipy.stats sympy xarray"
)
OPPOSITES = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
SMALL, GROSS = "of 0.1%", "of a sign or an operator"


@dataclass
class Mutant:
    file: str
    node: ast.expr
    kind: str
    replacement: str
    lines: set  # the (file, number) of each line that brings it into play

    def __str__(self):
        change = f"{ast.unparse(self.node)}  ->  {self.replacement}"
        return f"{self.file}:{self.node.lineno}:{self.node.col_offset + 1}: {change}"

    def lot(self, seed):
        """Its place in the draw, which an edit to another line does not change."""
        return random.Random(
            f"{seed} {self.file} {self.node.col_offset} {self.replacement}"
        ).random()

    def source(self):
        """The module, with the fault in it."""
        node, lines = self.node, (ROOT / self.file).read_bytes().splitlines(keepends=True)
        head = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        tail = b"".join(lines[node.end_lineno - 1 :])[node.end_col_offset :]
        return head + f"({self.replacement})".encode() + tail

    def put_in(self):
        get_code, path = SourceFileLoader.get_code, str(ROOT / self.file)

        def get_faulty_code(loader, name):
            if loader.path == path:
                return compile(self.source(), path, "exec")
            return get_code(loader, name)

        SourceFileLoader.get_code = get_faulty_code


def faults(node):
    """The wrong expressions that could stand for a right one."""
    match node:
        case ast.Constant(float() | complex() as value) if value:
            yield SMALL, f"{value * 1.001:.12}"
        case ast.BinOp(left, operator, right) if type(operator) in OPPOSITES:
            if any(
                isinstance(side, ast.List | ast.Tuple | ast.JoinedStr) for side in (left, right)
            ):
                return  # this is no arithmetic, and a fault would merely crash
            yield GROSS, ast.unparse(ast.BinOp(left, OPPOSITES[type(operator)](), right))
            if isinstance(operator, ast.Mult | ast.Div):
                yield SMALL, f"1.001 * ({ast.unparse(node)})"
        case ast.UnaryOp(ast.USub(), operand) if not isinstance(operand, ast.Constant):
            yield GROSS, ast.unparse(operand)
        case ast.Call(ast.Attribute(value, "conj"), []):
            yield GROSS, ast.unparse(value)
        case ast.Call(ast.Attribute(_, "abs"), [value]):
            yield GROSS, ast.unparse(value)
        case ast.Call(ast.Attribute(_, "sign")):  # as if all were in the north
            yield GROSS, f"abs({ast.unparse(node)})"


def mutants_of(file, node, lines=None, in_function=False):
    """Every fault that a syntax tree has room for, outside its errors' texts and its slices."""
    if isinstance(node, ast.Raise | ast.JoinedStr | ast.Slice):
        return
    if isinstance(node, ast.stmt):
        lines = {(file, number) for number in range(node.lineno, node.end_lineno + 1)}
        if isinstance(node, ast.Assign | ast.AnnAssign) and not in_function:
            lines = lines_that_could_use(file, node)
    yield from (Mutant(file, node, *fault, lines) for fault in faults(node))
    for child in ast.iter_child_nodes(node):
        yield from mutants_of(file, child, lines, in_function or isinstance(node, ast.FunctionDef))


@functools.cache
def sources():
    paths = sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}


def lines_that_could_use(file, constant):
    """Every line of a constant's own module, and of those that name it."""
    names = "|".join(re.findall(r"\w+", re.split("[=:]", ast.unparse(constant))[0]))
    return {
        (other, number)
        for other, text in sources().items()
        if other == file or re.search(rf"\b({names})\b", text)
        for number in range(1, text.count("\n") + 1)
    }


@contextmanager
def traced(lines):
    """Add to a set the solvers' lines that a block runs, other than while they are imported."""
    files = {str(ROOT / file): file for file in sources()}

    def on_line(frame, event, _):
        lines.add((files[frame.f_code.co_filename], frame.f_lineno))
        return on_line

    def on_call(frame, event, _):
        if frame.f_code.co_filename in files and frame.f_locals is not frame.f_globals:
            return on_line if "__qualname__" not in frame.f_code.co_names else None  # no class body

    before = sys.gettrace()
    sys.settrace(on_call)
    threading.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(before)
        threading.settrace(before)


def forget():
    """Empty the package's caches, which would hide lines from the trace."""
    for name, module in list(sys.modules.items()):
        if name.startswith("pblpaper."):
            for member in vars(module).values():
                if hasattr(member, "cache_clear"):
                    member.cache_clear()


def agrees(name):
    """Run a notebook in this process, and say whether it agrees with its reference."""
    from pblpaper.companion import chapter, frames
    from pblpaper.companion.check import drift, records, references

    shown = []
    chapter.display = lambda content, **_: shown.append(content)
    frames.encoded = lambda *_: ""  # the pictures are slow to make, and are not compared
    cells = json.loads((ROOT / f"notebooks/{name}.ipynb").read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        for category in (RuntimeWarning, UserWarning):
            warnings.simplefilter("default", category)
        exec(code, {"__name__": "__main__", "display": print})
    found = [content[records.MIME_TYPE] for content in shown if isinstance(content, dict)]
    warned = [f"{each.category.__name__}: {each.message}".splitlines()[0] for each in caught]
    fresh = references.Reference(references.results_of(found), warned)
    stored = references.read_reference(ROOT / f"data/reference/{name}.json")
    return not any(drift.compare(stored, references.as_stored(fresh, like=stored)))


def trace_chapter(name):
    """Return {name: (seconds, lines)}; or nothing, if it fails as things stand."""
    lines, start, passed = set(), time.process_time(), False
    with traced(lines), suppress(Exception):
        passed = agrees(name)
    return {name: (time.process_time() - start, lines)} if passed else {}


def chapter_fails(mutant, name):
    mutant.put_in()
    try:
        return not agrees(name)
    except Exception:  # reproduce would report a failure
        return True


class Tracer:
    """A plug-in for pytest, which traces each test that passes, with its fixtures."""

    def __init__(self):
        self.traces, self.of_fixtures, self.of_module, self.failed = {}, {}, set(), set()

    @pytest.hookimpl(wrapper=True)
    def pytest_collection(self):
        with traced(self.of_module):
            return (yield)

    def pytest_collection_modifyitems(self, items):
        runs_notebooks = {"checkout", "site", "check_values"}
        items[:] = [item for item in items if not runs_notebooks & set(item.fixturenames)]

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        with traced(self.of_fixtures.setdefault(fixturedef.argname, set())):
            return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        forget()
        lines, start = set(self.of_module), time.process_time()
        with traced(lines):
            outcome = yield
        lines = lines.union(*(self.of_fixtures.get(name, ()) for name in item.fixturenames))
        if lines and item.nodeid not in self.failed:
            self.traces[item.nodeid] = time.process_time() - start, lines
        return outcome

    def pytest_runtest_logreport(self, report):
        if not report.passed:
            self.failed.add(report.nodeid)


@dataclass(eq=False)
class Chooser:
    """A plug-in for pytest, which runs the tests that it is given, in their order."""

    tests: list
    failed: str | None = None

    def pytest_collectreport(self, report):
        if report.failed:
            self.failed = next(test for test in self.tests if test.startswith(report.nodeid))

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed = report.nodeid

    def pytest_collection_modifyitems(self, items):
        collected = {item.nodeid: item for item in items}
        items[:] = [collected[test] for test in self.tests if test in collected]


def run_pytest(files, plugin, *options):
    import hypothesis

    phases = hypothesis.Phase.explicit, hypothesis.Phase.generate  # a failure need not be shrunk
    hypothesis.settings.register_profile("mutants", phases=phases, database=None, deadline=None)
    hypothesis.settings.load_profile("mutants")
    options += "--tb=no", "-p", "no:cacheprovider", "--basetemp", "pytest"
    code = pytest.main([*(str(ROOT / file) for file in files), *options], plugins=[plugin])
    if code in (pytest.ExitCode.INTERNAL_ERROR, pytest.ExitCode.USAGE_ERROR):
        raise RuntimeError(f"pytest could not run {', '.join(files)}: {code.name}")


def trace_tests(file):
    """Return {test: (seconds, lines)} for those that pass as things stand."""
    run_pytest([file], tracer := Tracer())
    return tracer.traces


def first_to_fail(mutant, tests):
    if mutant:
        mutant.put_in()
    files = dict.fromkeys(test.partition("::")[0] for test in tests)
    run_pytest(files, chooser := Chooser(tests), "-x")
    return chooser.failed


def quietly(scratch, function, *arguments):
    """Call a function of this module with no output, and leave its files in a scratch folder."""
    gc.freeze()  # or each collection would copy the libraries' memory
    os.chdir(tempfile.mkdtemp(dir=scratch))
    sys.path.insert(0, str(ROOT))
    sys.pycache_prefix, sys.dont_write_bytecode = os.fspath(Path(scratch, "compiled")), False
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    return function(*arguments)


def apart(scratch, limit, function, *arguments):
    """Call a function in a new process. Raises multiprocessing.TimeoutError past the limit."""
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply_async(quietly, (scratch, function, *arguments)).get(limit)


def among_chapters(call, mutant, names):
    return "caught" if any(call(chapter_fails, mutant, name) for name in names) else "missed"


def among_tests(call, mutant, tests):
    while tests and (failed := call(first_to_fail, mutant, tests)):
        if not fails_anyway(call, failed):
            return "caught"
        tests = [test for test in tests if test != failed]
    return "missed"


@functools.cache
def fails_anyway(call, test):
    """Whether a test fails when it runs alone, without a fault. Then it has caught nothing."""
    return bool(call(first_to_fail, None, [test]))


def outcome(call, among, mutant, traces):
    """What comes of a fault, among the chapters or the tests."""
    reached = [name for name, (_, lines) in traces.items() if not lines.isdisjoint(mutant.lines)]
    reached.sort(key=lambda name: (name != CHECK_VALUES, traces[name][0]))
    try:
        return among(call, mutant, reached) if reached else "not run"
    except multiprocessing.TimeoutError:
        return "hung"


def print_score(mutants, outcomes):
    print(f"\n{'faults':24}  made  reproduce  pytest  either")
    for kind in (SMALL, GROSS, "all"):
        pairs = [pair for m, pair in zip(mutants, outcomes, strict=True) if kind in (m.kind, "all")]
        first, second = (sum(pair[side] == "caught" for pair in pairs) for side in (0, 1))
        either = sum("caught" in pair for pair in pairs)
        print(f"{kind:24}  {len(pairs):4}  {first:9}  {second:6}  {either:6}")
    if hung := Counter(word for pair in outcomes for word in pair)["hung"]:
        print(f"Runs that passed --limit, and are not counted as catches: {hung}")
    print("\nSurvivors:")
    for mutant, pair in sorted(zip(map(str, mutants), outcomes, strict=True)):
        if "caught" not in pair:
            print(f"  {mutant}{'  (nothing runs this line)' if set(pair) == {'not run'} else ''}")


def read_options():
    chapters = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))
    tests = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("tests/**/test_*.py"))
    tests = [file for file in tests if not re.search(NOT_OF_SOLVERS, file)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="of faults; default: 100")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument(
        "--match", nargs="+", default=[""], metavar="TEXT", help="only faults printed with a TEXT"
    )
    parser.add_argument("--limit", type=int, default=240, help="seconds for a run; default: 240")
    parser.add_argument("--chapters", nargs="*", default=chapters, metavar="NAME")
    parser.add_argument("--tests", nargs="*", default=tests, metavar="FILE")
    options = parser.parse_args()
    missing = [name for name in options.chapters if name not in chapters]
    missing += [test for test in options.tests if not (ROOT / test.partition("::")[0]).is_file()]
    if missing:
        parser.error(f"there is no {', '.join(missing)}")
    return options


def main():
    options, start = read_options(), time.monotonic()
    possible = [m for file, text in sources().items() for m in mutants_of(file, ast.parse(text))]
    possible = [m for m in possible if any(text in str(m) for text in options.match)]
    if not possible or options.count < 1:
        sys.exit("There is no fault to make; see --match and --count.")
    mutants = sorted(possible, key=lambda mutant: mutant.lot(options.seed))[: options.count]
    print(f"{len(mutants)} of {len(possible)} faults, with seed {options.seed}.", flush=True)

    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"}
    os.environ |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"  # it tidies up after ended processes
    multiprocessing.set_forkserver_preload(LIBRARIES.split())
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        ThreadPoolExecutor(os.cpu_count()) as pool,
    ):
        patiently, call = (functools.partial(apart, scratch, s) for s in (None, options.limit))

        def trace(function, subjects):
            found = pool.map(functools.partial(patiently, function), subjects)
            return {name: each for traces in found for name, each in traces.items()}

        chapters = trace(trace_chapter, options.chapters)
        if drifting := [name for name in options.chapters if name not in chapters]:
            sys.exit(
                f"These fail or drift without any fault, so would catch all: {', '.join(drifting)}"
            )
        tests = trace(trace_tests, options.tests)
        passing = f"notebooks {len(chapters)}, tests of the solvers {len(tests)}"
        print(f"Passing without a fault: {passing} ({time.monotonic() - start:.0f} s).", flush=True)

        def face(mutant):
            by_reproduce = outcome(call, among_chapters, mutant, chapters)
            by_pytest = outcome(call, among_tests, mutant, tests)
            print(f"reproduce {by_reproduce:7}  pytest {by_pytest:7}  {mutant}", flush=True)
            return by_reproduce, by_pytest

        print_score(mutants, list(pool.map(face, mutants)))
    print(f"\nIt took {time.monotonic() - start:.0f} s on {os.cpu_count()} cores.")


if __name__ == "__main__":
    main()
