"""The script that starts a kernel for the drift check, without the machine's IPython settings.

It marks each message about a library or the machine as a notice, which no result depends on.
"""

import logging
import sys
import warnings
from typing import Any

if __name__ == "__main__":
    del sys.path[0]  # this folder's modules must not hide the notebook's own

from ipykernel.kernelapp import IPKernelApp

_ABOUT_CODE = (FutureWarning, ImportWarning, ResourceWarning, SyntaxWarning)
_DEPRECATIONS = (DeprecationWarning, PendingDeprecationWarning)
_show_warning = warnings.showwarning


class CheckKernelApp(IPKernelApp):
    def load_config_file(self, *_: Any, **__: Any) -> None:
        """Read no configuration file."""

    def init_code(self) -> None:
        """Run no start-up file, and begin to mark notices."""
        warnings.showwarning = _mark_warning
        logging.getLogger("matplotlib").addHandler(_MarkLog(logging.WARNING))  # fonts and caches


class _MarkLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _notice(record.getMessage())


def _mark_warning(message: Warning | str, category: type[Warning], *at: Any, **more: Any) -> None:
    text = f"{category.__name__}: {message}"
    if issubclass(category, _ABOUT_CODE + _DEPRECATIONS) or "deprecat" in text.lower():
        _notice(text)
    else:
        _show_warning(message, category, *at, **more)


def _notice(text: str) -> None:
    sys.stderr.write(f"[notice] {' '.join(text.split())}\n")


if __name__ == "__main__":
    CheckKernelApp.launch_instance()
