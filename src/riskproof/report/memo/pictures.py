"""The memo's plots, each with its caption."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from riskproof.model.consistency import TOTAL
from riskproof.report.memo.blocks import Block, Omission, Picture
from riskproof.report.memo.optional import Extras
from riskproof.report.plots.exceedance import exceedance_plot
from riskproof.report.plots.gain import gain_plot
from riskproof.report.plots.loss import loss_plot
from riskproof.report.plots.posterior import posterior_plot
from riskproof.report.plots.style import as_svg
from riskproof.studies.analysis import Analysis
from riskproof.studies.figures import tested_treaties
from riskproof.terms.views import CEDED, GROSS, NET, View

# Only this many treaties are plotted.
PLOTTED_TREATIES = 8
_FROM_PYTHON = "From Python, riskproof.plot draws it."


class Pictures:
    """With no analysis, or no coverage, there is nothing to draw."""

    def __init__(self, analysis: Analysis | None, extras: Extras) -> None:
        self._analysis = analysis if analysis and analysis.model.coverages else None
        self._extras = extras

    def picture(self, name: str, draw: Callable[[], Figure], caption: str) -> Picture | Omission:
        return self._extras.attempt(
            f"The plot of {name}", lambda: Picture(as_svg(draw()), caption), _FROM_PYTHON
        )

    def loss(self) -> Iterator[Block]:
        if analysis := self._analysis:
            yield self.picture(
                "the annual loss",
                partial(loss_plot, analysis, View(TOTAL, NET)),
                "The loss that is retained in a year. Orange marks the years that are worse than "
                "the mean; on the right, its area is the expected adverse deviation.",
            )

    def exceedance(self) -> Iterator[Block]:
        if analysis := self._analysis:
            both = ", before and after reinsurance" if analysis.model.treaties else ""
            fixed = ", with parameters at their posterior means" if analysis.posterior else ""
            yield self.picture(
                "exceedance",
                partial(exceedance_plot, analysis, View(TOTAL, GROSS)),
                f"The chance that the year's total loss exceeds each amount{both}{fixed}.",
            )

    def gain(self, name: str) -> Iterator[Block]:
        treaties = tested_treaties(self._analysis.model) if self._analysis else []
        for at, treaty in enumerate(treaties):
            if treaty.name == name and at >= PLOTTED_TREATIES:
                yield Omission(f"Only {PLOTTED_TREATIES} treaties are plotted. {_FROM_PYTHON}")
            elif treaty.name == name and self._analysis:
                yield self.picture(
                    "the reinsurer's gain",
                    partial(gain_plot, self._analysis, treaty),
                    "What the reinsurer makes at each ceded loss, and how likely that loss is to "
                    "be exceeded. A gain that only falls passes the 10-10 test if it runs through "
                    "or under the 10-10 point.",
                )

    def posterior(self) -> Iterator[Block]:
        if (analysis := self._analysis) and analysis.posterior:
            treaties = tested_treaties(analysis.model)[:PLOTTED_TREATIES]
            for view in [View(treaty.name, CEDED) for treaty in treaties] or [View(TOTAL, NET)]:
                yield self.picture(
                    "the posterior",
                    partial(posterior_plot, analysis, view),
                    "What the tested ratio would be if each posterior draw were the truth.",
                )
