"""Writes the functions' stubs from the installed module. Run it when a setting changes."""

import inspect
import re
from pathlib import Path
from types import ModuleType

import fulmen
from fulmen import _results, _types

STUBS = Path(__file__).parent / "src/fulmen/_functions.pyi"
HEAD = """\
# Written by python/make_stubs.py.

import polars
"""


def stub(name: str) -> str:
    function = getattr(fulmen, name)
    signature, lines = inspect.signature(function), []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in lines:
            lines.append("*")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default}"
        lines.append(f"{parameter.name}: {parameter.annotation}{default}")
    parameters = "".join(f"    {line},\n" for line in lines)
    summary = function.__doc__.splitlines()[0]
    return f'def {name}(\n{parameters}) -> {signature.return_annotation}:\n    """{summary}"""\n'


def imports(module: ModuleType, text: str) -> str:
    """A line for each of the module's classes and types that the stubs mention."""
    mentioned = set(re.findall(r"[:|>\[] ?([A-Z]\w+)", text))
    names = "".join(f"    {name},\n" for name in sorted(mentioned & vars(module).keys()))
    return f"from {module.__name__} import (\n{names})\n"


def stubs() -> str:
    names = [name for name in fulmen.__all__ if inspect.isfunction(getattr(fulmen, name))]
    functions = "\n".join(map(stub, names))
    return f"{HEAD}\n{imports(_results, functions)}{imports(_types, functions)}\n{functions}"


if __name__ == "__main__":
    STUBS.write_text(stubs(), encoding="utf-8")
