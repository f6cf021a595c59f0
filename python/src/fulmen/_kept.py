"""A result's parts as plain values, which can be pickled."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fulmen import _native
from fulmen._errors import InputOutputError, UsageError

_FORMS = (".parquet", ".csv", ".json", ".geojson", ".tif", ".html", ".svg", ".md", ".tex")
# Larger results keep only Parquet and the page, since each form is a whole copy.
_MOST_ROWS_IN_ALL_FORMS = 20_000


class Stream:
    """A table that has been exported, and can be taken once."""

    def __init__(self, capsule: object) -> None:
        self._capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._capsule


class _Unheard:
    def progress(self, done: int, total: int) -> None:
        pass

    def warn(self, code: str, message: str) -> None:
        pass


class Kept:
    """Stands in for `Finished`, with the files that it would write."""

    def __init__(
        self, parts: _native.Finished, tables: Iterable[str], documents: Iterable[str]
    ) -> None:
        import polars

        self._assumptions = parts.assumptions()
        self._verdict = parts.verdict()
        self._provenance = parts.provenance()
        self._text = parts.text()
        self._plots = parts.plots()
        self._tables = {it: polars.DataFrame(Stream(parts.table(it))) for it in (None, *tables)}
        self._documents: dict[str, str] = {}
        for name in documents:
            with suppress(UsageError):
                self._documents[name] = parts.document(name)
        self._file = parts.file()
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        is_small = self._tables[None].height <= _MOST_ROWS_IN_ALL_FORMS
        self._written = _written(parts, _FORMS if is_small else (".parquet", ".html"))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_folder": None}

    def file(self) -> Path | None:
        """The first process's file may be gone, or on another machine, so this is a copy."""
        if self._file is not None and self._folder is None:
            self._folder = tempfile.TemporaryDirectory()
            self._file = Path(self._folder.name, self._file.name)
            self.write(str(self._file), None)
        return self._file

    def assumptions(self) -> list[str]:
        return self._assumptions

    def verdict(self) -> str | None:
        return self._verdict

    def provenance(self) -> str:
        return self._provenance

    def text(self) -> str:
        return self._text

    def plots(self) -> list[tuple[str, str]]:
        return self._plots

    def document(self, name: str) -> str:
        if name not in self._documents:
            raise UsageError(f"this result has no {name}", "invalid-setting")
        return self._documents[name]

    def table(self, name: str | None = None) -> object:
        return self._tables[name].__arrow_c_stream__(None)

    def write(self, path: str, title: str | None) -> None:
        target = Path(path)
        files = self._written.get(target.suffix.lower())
        if files is None or title is not None:
            message = (
                f"a pickled result writes only {', '.join(self._written)}, and takes no title\n"
                "  hint: write any other file before the result is pickled"
            )
            raise UsageError(message, "invalid-setting")
        try:
            with tempfile.TemporaryDirectory(dir=target.parent, prefix=".") as folder:
                for ending, content in files.items():
                    complete = Path(folder, "complete")
                    complete.write_bytes(content)
                    os.replace(complete, path + ending)
        except OSError as cause:
            raise InputOutputError(f"cannot write {path}: {cause}", "io-failure") from cause

    def evaluate(self, quantity: str, points: bytes) -> bytearray:
        shape = json.loads(self._provenance)["shape"]
        return _native.run("waveform", [shape], "{}", _Unheard()).evaluate(quantity, points)


def _written(parts: _native.Finished, forms: Iterable[str]) -> dict[str, dict[str, bytes]]:
    """For each form that the result has, its files by what follows the name that is asked for."""
    written = {}
    for form in forms:
        with tempfile.TemporaryDirectory() as folder, suppress(UsageError):
            name = f"result{form}"
            parts.write(os.path.join(folder, name), None)
            files = Path(folder).iterdir()
            written[form] = {file.name.removeprefix(name): file.read_bytes() for file in files}
    return written
