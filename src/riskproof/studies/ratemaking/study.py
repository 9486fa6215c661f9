"""Every ratemaking exhibit that a model supports."""

from riskproof.studies.analysis import Analysis
from riskproof.studies.findings import Figures, Findings


def ratemaking_findings(analysis: Analysis, figures: Figures) -> Findings:
    return Findings()
