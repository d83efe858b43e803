"""Building the book from the notebooks that the drift check has just executed."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import nbformat
import yaml

from pblpaper.companion import catalogues
from pblpaper.companion.book.printing import find_chromium, print_pdf
from pblpaper.companion.check import records
from pblpaper.companion.check.report import reproduce
from pblpaper.support import project
from pblpaper.support.cores import usable_cores
from pblpaper.support.folder import OutputFolder

RUN = "reproduce"  # the folder, within the site, of the run that the pages show
PDF = "pblpaper.pdf"
SHARED = "(?:_images|_downloads|_sources)/"  # the folders that both editions use


def build_book(
    out: Path, timeout: int, pdf: bool, jobs: int | None = None, language: str | None = None
) -> bool:
    """Check for drift, and if there is none, build the site in ``out``. Say if that worked."""
    if not all(map(find_spec, ("jupyter_book", "myst_nb", "sphinx_exercise"))):
        raise ValueError('this needs the extra [book]: in a checkout, pip install ".[book]"')
    if pdf and language == "zh":
        raise ValueError("the PDF is in English, so --pdf cannot go with --language zh")
    is_translated = (project.ROOT / catalogues.FOLDER).is_dir()
    languages = [language] if language else ["en", "zh"] if is_translated else ["en"]
    chromium = find_chromium() if pdf else None
    folder = OutputFolder(out)
    folder.check(["index.html", "book/index.html", "zh/index.html", *([PDF] if pdf else [])])
    agrees = reproduce(out / RUN, timeout, jobs=jobs)
    files = _build(out / RUN, languages, chromium, jobs) if agrees else None
    if files is None:
        left = f"; the pages in {out} are from an earlier build" if folder.files else ""
        print(f"The book was not built{left}.", file=sys.stderr)
        return False
    folder.replace(files)
    print(f"Book: {out / 'index.html'}" + (f"\nPDF: {out / PDF}" if pdf else ""))
    return True


def _build(
    run: Path, languages: list[str], chromium: str | None, jobs: int | None
) -> dict[str, bytes] | None:
    executed = [run / path.name for path in sorted(project.ROOT.glob("notebooks/*.ipynb"))]
    with tempfile.TemporaryDirectory() as scratch:
        sources = {language: Path(scratch, language).resolve() for language in languages}
        for language, source in sources.items():
            _stage(source, executed, language, languages)
        with ThreadPoolExecutor(jobs or usable_cores()) as pool:
            if not all(list(pool.map(_sphinx, sources.values()))):
                _quote_stderr(executed)
                return None
        if chromium:
            built = sources["en"] / "_build"
            is_joined = _sphinx(sources["en"], "singlehtml")
            if not (is_joined and print_pdf(chromium, built / "singlehtml", built / "html" / PDF)):
                return None
        files = {"index.html": _redirect("zh/index.html")}  # unless there is an English edition
        if "zh" in sources:
            files |= _under_zh(_files(sources["zh"]))
        if "en" in sources:
            files |= _files(sources["en"])
        summary = "../zh/book/index.html" if "zh" in sources else "index.html"
        return files | {"book/summary_zh.html": _redirect(summary)}  # an address in version 0.1


def _files(source: Path) -> dict[str, bytes]:
    site = source / "_build" / "html"
    paths = (path for path in site.rglob("*") if path.is_file())
    return {path.relative_to(site).as_posix(): path.read_bytes() for path in paths}


def _redirect(address: str) -> bytes:
    return f'<meta http-equiv="Refresh" content="0; url={address}" />'.encode()


def _under_zh(files: dict[str, bytes]) -> dict[str, bytes]:
    """Move the Chinese pages into zh/. They use the pictures and data of the English pages."""
    progress = "{untranslated} of {count} messages".format(**json.loads(files["messages.json"]))
    print(f"Chinese edition: {progress} are untranslated, and in English")
    moved = {}
    for name, content in files.items():
        if name.endswith(".html"):
            content = re.sub(rf'="((?:\.\./)*{SHARED})'.encode(), rb'="../\1', content)
        moved[name if re.match(SHARED, name) else f"zh/{name}"] = content
    return moved


def _quote_stderr(executed: list[Path]) -> None:
    """Text on stderr stops the build, but Sphinx does not show it."""
    for path in executed:
        for output in records.outputs(nbformat.read(path, 4)):
            if output.get("name") == "stderr":
                print(f"{path.name} wrote to stderr:\n{output['text'].rstrip()}", file=sys.stderr)


def _stage(source: Path, executed: list[Path], language: str, languages: list[str]) -> None:
    shutil.copytree(project.ROOT / "book", source / "book")
    shutil.copyfile(project.ROOT / "_toc.yml", source / "_toc.yml")
    config = yaml.safe_load((project.ROOT / "_config.yml").read_bytes())
    config["execute"]["execute_notebooks"] = "off"
    settings = config["sphinx"]["config"]
    if language == languages[0]:  # the editions share the notebooks to download
        settings["extensions"].append("pblpaper.companion.book.edition")
    if language == "zh":
        settings["extensions"].append("pblpaper.companion.book.chinese")
        settings["language"] = "zh_CN"
    if len(languages) > 1:
        settings["html_context"]["other_edition"] = "zh/" if language == "en" else "../"
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    (source / "notebooks").mkdir()
    for notebook in executed:
        shutil.copyfile(notebook, source / "notebooks" / notebook.name)


def _sphinx(source: Path, builder: str = "html") -> bool:
    """Run Jupyter Book with warnings as errors, and show its output only if it fails."""
    sys.stderr.write(f"Building the pages ({source.name}, {builder})\n")  # print mixes up threads
    program = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    options = ["--builder", builder, "-W", "-n", "--keep-going", "-q"]
    done = subprocess.run(
        [*program, "build", str(source), *options],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONUTF8": "1"},
    )
    if done.returncode:
        warnings = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).replace(f"{source}{os.sep}", "")
        print(warnings.partition("Traceback")[0] or warnings, file=sys.stderr)
    return done.returncode == 0
