"""The verdicts: each figure against its line, and the Working Party's three steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from riskproof.metrics.metric import SIMULATION, Estimate
from riskproof.metrics.samples import INFINITE_VARIANCE
from riskproof.model.consistency import TOTAL
from riskproof.model.model import Model, Thresholds
from riskproof.model.treaties import Excess, QuotaShare, Reinsurance
from riskproof.studies.figures import tested_treaties
from riskproof.studies.findings import PREDICTIVE, PROCESS, Figures, Verdict
from riskproof.studies.table import Style, formatted
from riskproof.terms.views import CEDED, GROSS, NET

TEN_TEN_CHANCE = 0.1
# A closed form this near its line, in proportion, is on it: the rest is rounding.
_ON_THE_LINE = 1e-9


def reaches(figure: Estimate, line: float, basis: str = PROCESS) -> bool | None:
    """Whether a figure is at or above a line, or None where its error leaves that open."""
    if math.isnan(figure) or math.isnan(line) or figure.note == INFINITE_VARIANCE:
        return None
    sampled = figure.engine == SIMULATION or basis == PREDICTIVE
    doubt = (figure.error + getattr(line, "error", 0.0)) * (3 if sampled else 1)
    if doubt and abs(figure - line) <= doubt:
        return None
    return bool(figure >= line * (1 - _ON_THE_LINE))


@dataclass(frozen=True)
class Test:
    """A figure and the line that it is held to."""

    subject: str
    name: str
    heading: str
    figure_name: str
    figure: Estimate
    line: float
    line_name: str
    basis: str
    style: Style = "percent"
    passes_below: bool = False

    @property
    def passed(self) -> bool | None:
        reached = reaches(self.figure, self.line, self.basis)
        return None if reached is None else reached != self.passes_below

    def evidence(self) -> str:
        if math.isnan(self.figure):
            return f"The {self.figure_name} has no value: {self.figure.note}."
        risk = " with parameter risk" if self.basis == PREDICTIVE else ""
        stated = f"The {self.figure_name}{risk} is {formatted(self.figure, self.style)}"
        reached = reaches(self.figure, self.line, self.basis)
        if reached is None and self.figure.note == INFINITE_VARIANCE:
            return f"{stated} by simulation, against {self.line_name}, but {INFINITE_VARIANCE}."
        if reached is None:
            error = formatted(self.figure.error, self.style)
            return f"{stated}, which its error of {error} leaves too near {self.line_name} to tell."
        above = "not below" if self.passes_below else "at or above"
        return f"{stated}, {above if reached else 'below'} {self.line_name}."

    def verdict(self, aside: str = "") -> Verdict:
        value, line = (None if math.isnan(x) else float(x) for x in (self.figure, self.line))
        sentence = f"{self.heading}: {outcome(self.passed)}. {self.evidence()}{aside}"
        return Verdict(self.subject, self.name, self.passed, sentence, self.basis, value, line)


def outcome(passed: bool | None) -> str:
    return "UNDECIDED" if passed is None else "PASSES" if passed else "FAILS"


def _threshold(ratio: float) -> str:
    return f"the {100 * ratio:g}% threshold"


def distribution_test(model: Model, figures: Figures, basis: str = PROCESS) -> Test:
    line, ratio = model.thresholds.ead_ratio, figures.estimate(TOTAL, NET, "ead_ratio", basis)
    return Test(
        TOTAL, "risk_distribution", "Risk distribution", "net EAD ratio", ratio, line,
        _threshold(line), basis, passes_below=True,
    )  # fmt: skip


def transfer_tests(
    treaty: Reinsurance, thresholds: Thresholds, figures: Figures, basis: str, suffix: str = ""
) -> list[Test]:
    """ERD first. `suffix` picks a variant of each tested figure."""

    def figure(metric: str) -> Estimate:
        return figures.estimate(treaty.name, CEDED, metric, basis)

    name, premium = treaty.name, figure("expected_premium")
    return [
        Test(
            name, "erd", f'ERD test of "{name}"', "ERD", figure("erd" + suffix), thresholds.erd,
            _threshold(thresholds.erd), basis,
        ),
        Test(
            name, "ten_ten", f'10-10 test of "{name}"', "chance of a 10% loss",
            figure("ten_ten_probability" + suffix), TEN_TEN_CHANCE, _threshold(TEN_TEN_CHANCE),
            basis,
        ),
        Test(
            name, "rtd", f'RTD test of "{name}"', "maximum qualified premium",
            figure("max_qualified_premium" + suffix), premium,
            f"the expected premium of {formatted(premium)}", basis, "amount",
        ),
    ]  # fmt: skip


def loss_sensitive_terms(treaty: Reinsurance) -> list[str]:
    """The terms by which the cedant bears part of its own ceded loss."""
    keys = ["corridor", "loss_ratio_cap", "swing", "sliding_scale", "profit_commission"]
    paid = ["reinstatements"] if any(treaty.reinstatement_prices) else []
    return [key for key in keys if getattr(treaty, key)] + paid


def risk_limiting_terms(treaty: Reinsurance) -> list[str]:
    """The terms that cut the reinsurer's loss in a bad year, beyond a layer's own limit."""
    present = {
        "limit": isinstance(treaty, QuotaShare) and treaty.limit < math.inf,
        "aggregate_deductible": treaty.aggregate_deductible > 0,
        "aggregate_limit": treaty.aggregate_limit < math.inf,
        "reinstatements": treaty.annual_limit < treaty.aggregate_limit,
    }
    sensitive = [key for key in loss_sensitive_terms(treaty) if key != "profit_commission"]
    return list(dict.fromkeys([key for key, found in present.items() if found] + sensitive))


def screening_step(
    model: Model, treaty: Reinsurance, figures: Figures, basis: str
) -> tuple[str, str] | None:
    """The step before the ERD that settles a treaty, if one does, and the reason.

    Ruhm and Brehm (2007), section 2.
    """
    if isinstance(treaty, QuotaShare) and treaty.original_terms and not risk_limiting_terms(treaty):
        reason = "It is a plain quota share on the cedant's own terms, so the reinsurer takes"
        return "substantially_all", f"{reason} substantially all of the risk."
    thresholds, premium = model.thresholds, treaty.premium or 0.0
    if isinstance(treaty, Excess) and not loss_sensitive_terms(treaty):
        # A limit that the policies stop losses from reaching is no limit to price against.
        covered = [c for c in model.coverages if c.name in model.covered_by(treaty)]
        largest = max(math.inf if c.events else c.limit for c in covered)
        limit = treaty.share * min(treaty.limit, treaty.aggregate_limit, largest - treaty.retention)
        can_pay = figures.estimate(treaty.name, CEDED, "attachment_probability", basis) > 0
        if can_pay and limit < math.inf and premium <= thresholds.self_evident_rate_on_line * limit:
            return "self_evident", (
                "Transfer is self-evident: it is an excess layer with no loss-sensitive term, and "
                f"its premium is {formatted(premium / limit, 'percent', 1)} of its limit."
            )
    most = max(premium, treaty.swing.maximum if treaty.swing else 0.0)
    if thresholds.immaterial_premium and most <= thresholds.immaterial_premium:
        screen = formatted(thresholds.immaterial_premium)
        return "self_evident", f"Its premium is immaterial, at no more than {screen}."
    return None


def all_verdicts(model: Model, figures: Figures, transfer_basis: str) -> Iterator[Verdict]:
    gross = figures.estimate(TOTAL, GROSS, "ead_ratio")
    aside = f" The gross ratio is {formatted(gross, 'percent')}."
    if math.isnan(gross):
        aside = " The gross ratio has no value."
    if not model.treaties:
        aside = " With no treaty, gross and net are the same."
    yield distribution_test(model, figures).verdict(aside)
    for treaty in tested_treaties(model):
        tests = transfer_tests(treaty, model.thresholds, figures, transfer_basis)
        erd, screened = tests[0].verdict(), screening_step(model, treaty, figures, transfer_basis)
        step, reason = screened or ("erd", f"No screening step settles it. {tests[0].evidence()}")
        passed = True if screened else erd.passed
        sentence = f'Risk transfer of "{treaty.name}": {outcome(passed)}. {reason}'
        compared = (None, None) if screened else (erd.value, erd.threshold)
        yield Verdict(
            treaty.name, "risk_transfer", passed, sentence, transfer_basis, *compared, step
        )
        yield from (test.verdict() for test in tests)
