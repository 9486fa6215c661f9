"""Plots, as matplotlib figures."""

from typing import TYPE_CHECKING, Literal, get_args

from riskproof.api.running import ModelLike, analysed, chosen_view
from riskproof.errors import InputError
from riskproof.model.consistency import TOTAL
from riskproof.model.spec import shown, suggestion
from riskproof.model.treaties import Reinsurance
from riskproof.report.result import Result
from riskproof.studies.analysis import Analysis
from riskproof.studies.figures import tested_treaties

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot"]

Kind = Literal["loss", "exceedance", "gain", "posterior"]


def plot(
    source: Result | ModelLike,
    kind: Kind = "loss",
    subject: str | None = None,
    view: str | None = None,
) -> "Figure":
    """One plot of a result or a model. A notebook displays it, and `savefig` writes it.

    `subject` is a coverage, a treaty or "total". docs/reports.md describes each `kind`.
    """
    if kind not in get_args(Kind):
        raise InputError(f"kind: {shown(kind)} is unknown; {suggestion(kind, get_args(Kind))}")
    if not isinstance(source, Result):
        with analysed(source, {}) as analysis:
            return _of_model(analysis, kind, subject, view)
    if source._analysis is None:
        raise InputError("this result does not hold its model; plot the model, or a run of it")
    return _of_model(source._analysis, kind, subject, view)


def _of_model(analysis: Analysis, kind: str, subject: str | None, view: str | None) -> "Figure":
    from riskproof.report.plots import exceedance, gain, loss, posterior

    if not analysis.model.coverages:
        raise InputError("the model has no coverage, so there is no loss to plot")
    if kind == "gain":
        _refuse(kind, view=view)
        return gain.gain_plot(analysis, _tested_treaty(analysis, subject))
    if kind == "posterior" and subject is None and tested_treaties(analysis.model):
        subject = _tested_treaty(analysis, None).name
    if kind == "exceedance":
        _refuse(kind, view=view)
    draw = {
        "loss": loss.loss_plot,
        "exceedance": exceedance.exceedance_plot,
        "posterior": posterior.posterior_plot,
    }[kind]
    return draw(analysis, chosen_view(analysis, subject or TOTAL, view))


def _refuse(kind: str, **given: str | None) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"{name}: does not apply to the {kind} plot; leave it out")


def _tested_treaty(analysis: Analysis, name: str | None) -> Reinsurance:
    treaties = {treaty.name: treaty for treaty in tested_treaties(analysis.model)}
    if not treaties:
        raise InputError("no treaty has a premium, so there is no gain to plot; give one a premium")
    if name is None and len(treaties) == 1:
        return next(iter(treaties.values()))
    if name not in treaties:
        raise InputError(
            f"subject: must name a treaty with a premium; {suggestion(name, treaties)}"
        )
    return treaties[name]
