"""Results as small pieces of HTML, for a notebook to display."""

from collections.abc import Iterable
from html import escape

from riskproof.report.plain import printable
from riskproof.report.summary import Summary
from riskproof.studies.findings import Findings
from riskproof.studies.table import NOT_MATHEMATICS


def _list(heading: str, items: Iterable[str]) -> str:
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<h4>{heading}</h4><ul>{listed}</ul>" if listed else ""


def findings_html(title: str, findings: Findings) -> str:
    summary = Summary(findings, brief=True)
    parts = [
        f"<h3>{escape(title)}</h3>" if title else "",
        _list("Verdicts", (verdict.sentence for verdict in findings.verdicts)),
        _list("Warnings", findings.warnings),
        *(table._repr_html_() for table in (*summary.tables(), *findings.exhibits)),
        _list("Notes", [*summary.notes(), *findings.notes]),
    ]
    return f'<div class="{NOT_MATHEMATICS}">{printable("".join(parts))}</div>'
