"""What a catastrophe table adds: exceedance curves, and the sampling error of its catalogue."""

from riskproof.studies.analysis import Analysis
from riskproof.studies.findings import Figures, Findings


def catalogue_findings(analysis: Analysis, figures: Figures) -> Findings:
    return Findings()
