"""Results as small pieces of HTML, for a notebook to display."""

from collections.abc import Iterable
from html import escape

from riskproof.report.summary import ERROR_LEGEND, figure_notes, summary_tables
from riskproof.studies.findings import Findings
from riskproof.studies.table import Table


def table_html(table: Table) -> str:
    sides = ["right" if table.is_numeric(at) else "left" for at in range(len(table.columns))]

    def row(tag: str, cells: Iterable[object]) -> str:
        pairs = zip(sides, cells, strict=True)
        inner = (f'<{tag} style="text-align:{side}">{escape(str(c))}</{tag}>' for side, c in pairs)
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(row("td", cells) for cells in table.rows)
    notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in table.notes)
    head = row("th", table.columns)
    return f"<h4>{escape(table.title)}</h4><table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}"


def _list(heading: str, items: Iterable[str]) -> str:
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<h4>{heading}</h4><ul>{listed}</ul>" if listed else ""


def findings_html(title: str, findings: Findings) -> str:
    tables = list(summary_tables(findings.figures))
    notes = [*figure_notes(findings.figures), *([ERROR_LEGEND] if tables else []), *findings.notes]
    parts = [
        f"<h3>{escape(title)}</h3>",
        _list("Verdicts", (verdict.sentence for verdict in findings.verdicts)),
        *map(table_html, (*tables, *findings.exhibits)),
        _list("Warnings", findings.warnings),
        _list("Notes", notes),
    ]
    # The class stops a notebook from reading a name such as $x^$ as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
