"""A notebook's cell of parameters: their defaults, their ranges, and values to replace them."""

import ast
import io
import math
import re
import tokenize
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

EXAMPLE = "gamma = 0.5  # assumed, range 0.2 to 1"


@dataclass
class Parameter:
    """``name = default  # comment``. The default is None if it is not a literal."""

    name: str
    default: Any
    comment: str

    @property
    def ends(self) -> list[Any]:
        """The two ends of the comment's "range LOW to HIGH"; none if it has no such range."""
        for low, rest in re.findall(r"\brange (?=(.+?) to (.+))", self.comment):
            for stop in re.finditer(r"[,;:.)]?(\s|$)", rest):  # more words may follow
                with suppress(ValueError):
                    return [self._literal(low), self._literal(rest[: stop.start()])]
        return []

    @property
    def lacks_range(self) -> bool:
        """Whether it is assumed, or seems to state a range, and yet has none that can be read."""
        return not self.ends and bool(re.search(r"(?i)\bassumed\b|\brange \S+ to ", self.comment))

    def parse(self, text: str) -> Any:
        """The value that ``-p NAME text`` gives it."""
        if isinstance(self.default, str):
            return text
        try:
            return self._literal(text)
        except ValueError:
            if self.default is None:
                return text
            raise

    def _literal(self, text: str) -> Any:
        with suppress(ValueError, SyntaxError, TypeError):
            value = ast.literal_eval(text)
            if _is_like(value, self.default):
                return list(value) if isinstance(value, tuple) else value
        raise ValueError(f"{self.name} takes a value like {self.default!r}, not {text!r}")


def read_parameters(code: str) -> Iterator[Parameter]:
    """Yield what a cell assigns. Raises SyntaxError if it is not Python."""
    code = _without_magics(code)
    tokens = tokenize.generate_tokens(io.StringIO(code).readline)
    comments = {token.start[0]: token.string for token in tokens if token.type == tokenize.COMMENT}
    for name, statement in _assignments(code):
        default = None
        with suppress(ValueError):
            default = ast.literal_eval(statement.value)
        lines = range(statement.lineno, statement.end_lineno + 1)
        yield Parameter(name, default, " ".join(comments.get(n, "") for n in lines).strip())


def with_values(code: str, values: dict[str, Any]) -> str:
    """Write new values in place of the defaults, so that what is derived from them follows."""
    lines = code.encode().splitlines(keepends=True)  # the syntax tree counts columns in bytes
    for name, statement in reversed(list(_assignments(_without_magics(code)))):
        if name in values:
            first, last = statement.lineno - 1, statement.end_lineno - 1
            before = lines[first][: statement.col_offset]
            after = lines[last][statement.end_col_offset :]
            lines[first : last + 1] = [before + f"{name} = {values[name]!r}".encode() + after]
    return b"".join(lines).decode()


def mentions(name: str, code: str) -> list[bool]:
    """For each line of a cell that mentions a name, whether it only assigns to it."""
    assigning = []
    with suppress(SyntaxError):  # running the cell will report it
        for statement in ast.parse(_without_magics(code)).body:
            uses = {
                type(n.ctx) for n in ast.walk(statement) if isinstance(n, ast.Name) and n.id == name
            }
            if isinstance(statement, ast.Assign | ast.AnnAssign) and uses == {ast.Store}:
                assigning.append(statement.lineno)
    lines = enumerate(code.split("\n"), 1)
    return [number in assigning for number, line in lines if re.match(rf"[^#]*\b{name}\b", line)]


def _assignments(code: str) -> Iterator[tuple[str, Any]]:
    """Each statement ``name = value``, unless the value is computed from that name."""
    for statement in ast.parse(code).body:
        match statement:
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                if sum(getattr(node, "id", "") == name for node in ast.walk(statement)) == 1:
                    yield name, statement


def _without_magics(code: str) -> str:
    """Put ``pass`` in place of each line of IPython's own syntax, such as %time, !ls or name?."""
    lines = code.split("\n")
    while True:
        try:
            ast.parse(code := "\n".join(lines))
            return code
        except SyntaxError as error:
            index = min(error.lineno or 1, len(lines)) - 1
            if not (magic := re.match(r"(\s*)((\w+ *= *)?[%!?]|\S+\?$)", lines[index])):
                raise
            lines[index] = magic[1] + "pass"


def _is_like(value: Any, default: Any) -> bool:
    if isinstance(default, list | tuple) and default:
        items = value if isinstance(value, list | tuple) else []
        return bool(items) and all(_is_like(item, default[0]) for item in items)
    if type(default) in (int, float):
        return type(value) in (int, float) and math.isfinite(value)
    return default is None or type(value) is type(default)
