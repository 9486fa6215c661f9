"""The verdicts as answers to plain questions, and the screening steps behind them."""

from collections.abc import Iterator

from riskproof.model.consistency import TOTAL
from riskproof.model.model import Model
from riskproof.model.treaties import Excess, QuotaShare, Reinsurance
from riskproof.report.assumptions import in_words, percent
from riskproof.report.memo.blocks import Block, Conclusion
from riskproof.studies.figures import tested_treaties
from riskproof.studies.findings import Figures, Findings, Verdict
from riskproof.studies.table import Table
from riskproof.studies.verdicts import loss_sensitive_terms, outcome, risk_limiting_terms
from riskproof.terms.views import NET

_ANSWERS = {
    "risk_distribution": {
        True: "Yes. The retained loss stays near enough to its expected value.",
        False: "No. The retained loss strays too far above its expected value.",
        None: "This run cannot say.",
    },
    "erd": {
        True: "Yes. The reinsurer's expected deficit is large enough beside its premium.",
        False: "No. The reinsurer's expected deficit is too small beside its premium.",
        None: "This run cannot say.",
    },
}
_OTHER_TESTS = {"erd": "the ERD test", "ten_ten": "the 10-10 test", "rtd": "the RTD test"}
_STEPS = {
    "substantially_all": "Does the reinsurer take substantially all of the risk?",
    "self_evident": "Is the transfer reasonably self-evident?",
    "erd": "Does the ERD reach its threshold?",
}


def _evidence(verdict: Verdict) -> str:
    """A verdict's sentence, less its heading and outcome."""
    return verdict.sentence.rpartition(f": {outcome(verdict.passed)}. ")[2]


def _tests_of(findings: Findings, subject: str) -> dict[str, Verdict]:
    return {v.test: v for v in findings.verdicts if v.subject == subject and v.test in _OTHER_TESTS}


def conclusions(findings: Findings) -> Iterator[Conclusion]:
    transfers = {v.subject for v in findings.verdicts if v.test == "risk_transfer"}
    for verdict in findings.verdicts:
        if verdict.test == "risk_distribution":
            yield _distribution(verdict, Figures(findings.figures))
        elif verdict.test == "risk_transfer":
            yield _transfer(verdict, _tests_of(findings, verdict.subject))
        elif verdict.test == "engines_agree":
            question = "Do independent methods give the same figures?"
            yield Conclusion(question, verdict.passed, _evidence(verdict), "")
        elif not (verdict.test in _OTHER_TESTS and verdict.subject in transfers):
            heading = verdict.sentence.rpartition(f": {outcome(verdict.passed)}. ")[0]
            yield Conclusion(heading or verdict.subject, verdict.passed, _evidence(verdict), "")


def _distribution(verdict: Verdict, figures: Figures) -> Conclusion:
    answer, net = _ANSWERS[verdict.test][verdict.passed], figures.get(TOTAL, NET, "mean")
    if verdict.passed is None and net and net.value == 0:
        answer = "The question does not arise, since no loss is retained."
    return Conclusion("Is risk distributed?", verdict.passed, answer, _evidence(verdict))


def _transfer(verdict: Verdict, tests: dict[str, Verdict]) -> Conclusion:
    question = f'Does "{verdict.subject}" transfer risk?'
    if verdict.step is None or "erd" not in tests:
        return Conclusion(question, verdict.passed, _evidence(verdict), "")
    by_erd = verdict.step == "erd"
    answer = _ANSWERS["erd"][verdict.passed] if by_erd else f"Yes. {_evidence(verdict)}"
    standings = [
        f"{verb} {in_words(names)}"
        for passed, verb in ((True, "passes"), (False, "fails"), (None, "is undecided on"))
        if (
            names := [
                _OTHER_TESTS[t] for t, v in tests.items() if v.passed is passed and t != "erd"
            ]
        )
    ]
    evidence = f"{_evidence(tests['erd'])} For comparison, it {in_words(standings)}."
    return Conclusion(question, verdict.passed, answer, evidence)


def screening(findings: Findings, model: Model | None) -> Iterator[Block]:
    verdicts = [verdict for verdict in findings.verdicts if verdict.test == "risk_transfer"]
    treaties = {treaty.name: treaty for treaty in tested_treaties(model)} if model else {}
    if verdicts:
        yield (
            "The CAS Working Party on Risk Transfer Testing asks three questions in turn. The "
            "first Yes settles a treaty; its figures are shown whichever step that is."
        )
    for verdict in verdicts:
        whys = _why_not(model, treaties[verdict.subject]) if model else {}
        erd = _tests_of(findings, verdict.subject).get("erd", verdict)
        answers = _step_answers(verdict, erd, whys)
        yield Table.of(
            f"screening_{verdict.subject}",
            f'Screening of "{verdict.subject}"',
            {"Step": "count", "Question": "text", "Answer": "text"},
            zip(range(1, len(_STEPS) + 1), _STEPS.values(), answers, strict=True),
        )


def _step_answers(verdict: Verdict, erd: Verdict, whys: dict[str, str]) -> list[str]:
    steps = list(_STEPS)
    if verdict.step not in steps:
        return [f"Not answered. {_evidence(verdict)}"] * len(steps)
    settled = steps.index(verdict.step)
    word = {True: "Yes", False: "No", None: "Undecided"}[verdict.passed]
    return [
        *(f"No. {whys.get(step, '')}".strip() for step in steps[:settled]),
        f"{word}. {_evidence(erd if verdict.step == 'erd' else verdict)}",
        *["Not reached."] * (len(steps) - settled - 1),
    ]


def _why_not(model: Model, treaty: Reinsurance) -> dict[str, str]:
    """Why each screening step would not settle a treaty."""

    def named(keys: list[str]) -> str:
        return in_words([key.replace("_", " ") for key in keys])

    if not isinstance(treaty, QuotaShare):
        whole = "It is not a quota share."
    elif limiting := risk_limiting_terms(treaty):
        whole = f"The reinsurer's risk is limited by its {named(limiting)}."
    else:
        whole = "It is not stated to be on the cedant's original terms."
    if not isinstance(treaty, Excess):
        evident = "It is not a per-occurrence excess layer."
    elif sensitive := loss_sensitive_terms(treaty):
        evident = f"It is loss-sensitive, through its {named(sensitive)}."
    else:
        most = percent(model.thresholds.self_evident_rate_on_line)
        evident = f"That needs a limited layer that can attach, priced at most {most} of its limit."
    return {"substantially_all": whole, "self_evident": evident}
