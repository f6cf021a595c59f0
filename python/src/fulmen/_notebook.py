"""A result as HTML for a notebook. All text is escaped, since much of it comes from files."""

import sys
from html import escape

import polars

from fulmen._errors import Warning

_MOST_ROWS = 20
_WARNING_STYLE = "border-left:4px solid #d55e00;margin:6px 0;padding:2px 10px;max-width:52em"
# The plots have dark lines, whatever the notebook's theme.
_PLOT_STYLE = "margin:8px 0;max-width:720px;background:#fff;color:#1f2933"


def render(
    body: str | polars.DataFrame,
    warnings: list[Warning],
    plots: list[tuple[str, str]],
    assumptions: list[str],
) -> str:
    parts = [f"<pre>{escape(body)}</pre>" if isinstance(body, str) else _table(body)]
    if warnings and "ipykernel" in sys.modules:
        # The notebook has shown their text, as Python's warnings.
        codes = escape(", ".join(it.code for it in warnings))
        parts.append(f'<p style="{_WARNING_STYLE}">See <code>warnings</code>: <b>{codes}</b></p>')
    else:
        parts += [
            f'<p style="{_WARNING_STYLE}"><b>{escape(it.code)}</b>: {escape(it.message)}</p>'
            for it in warnings
        ]
    parts += [
        f'<figure style="{_PLOT_STYLE}"><figcaption>{escape(caption)}</figcaption>{svg}</figure>'
        for caption, svg in plots
    ]
    if assumptions:
        items = "".join(f"<li>{escape(it)}</li>" for it in assumptions)
        parts.append(f"<details><summary>Assumptions</summary><ul>{items}</ul></details>")
    # Without these classes, a notebook would take text between dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(frame: polars.DataFrame) -> str:
    """Each interval stands in brackets beside its value."""
    filled = [column.name for column in frame if column.null_count() < frame.height]
    ends = {f"{name}_{end}" for name in filled for end in ("low", "high")}
    names = [name for name in filled if name not in ends]

    def cell(row: dict[str, object], name: str) -> str:
        low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
        limits = "" if low is None or high is None else f" ({_text(low)}–{_text(high)})"
        # A cell's corner is a name, not an estimate.
        value = str(row[name]) if name.startswith("cell_") else _text(row[name])
        return f"<td>{escape(value + limits)}</td>"

    rows = frame.head(_MOST_ROWS).iter_rows(named=True)
    head = "".join(f"<th>{escape(name)}</th>" for name in names)
    body = "".join(f"<tr>{''.join(cell(row, name) for name in names)}</tr>" for row in rows)
    more = frame.height - _MOST_ROWS
    note = f"<p>… and {more:,} more rows, in <code>table</code>.</p>" if more > 0 else ""
    empty = "" if frame.height else "<p>No row has an estimate.</p>"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{note}{empty}"


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"
    if isinstance(value, int) and abs(value) >= 10_000:
        return f"{value:,}"
    return "" if value is None else str(value)
