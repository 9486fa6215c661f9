"""A result's figures as a few compact tables."""

from collections.abc import Iterator, Sequence

from riskproof.metrics.metric import ENGINES
from riskproof.model.consistency import TOTAL
from riskproof.studies.challenges import listed
from riskproof.studies.findings import PREDICTIVE, PROCESS, Figure
from riskproof.studies.table import Cell, Style, Table

_WITHOUT = "_without_profit_commission"
# How each figure of a treaty or a coverage is named and shown, in the order of showing.
LABELS: dict[str, tuple[str, Style]] = {
    "mean": ("Mean", "amount"),
    "sd": ("SD", "amount"),
    "cv": ("CV", "factor"),
    "ead": ("EAD", "amount"),
    "ead_ratio": ("EAD ratio", "percent"),
    "var": ("VaR", "amount"),
    "tvar": ("TVaR", "amount"),
    "ead_reduction": ("EAD reduction", "percent"),
    "policyholder_deficit": ("Policyholder deficit", "amount"),
    "policyholder_deficit_ratio": ("Deficit over mean loss", "percent"),
    "erd": ("ERD", "percent"),
    "erd" + _WITHOUT: ("ERD, no profit comm.", "percent"),
    "erd_per_scenario": ("ERD per scenario", "percent"),
    "ten_ten_probability": ("Chance of a 10% loss", "percent"),
    "ten_ten_probability" + _WITHOUT: ("10% loss, no profit comm.", "percent"),
    "loss_probability": ("Chance of a loss", "percent"),
    "loss_severity": ("Mean loss, if any", "amount"),
    "expected_premium": ("Expected premium", "amount"),
    "expected_commission": ("Expected commission", "amount"),
    "expected_gain": ("Expected gain, PV", "amount"),
    "net_cost": ("Net cost", "amount"),
    "rcr": ("Risk coverage ratio", "factor"),
    "rtd": ("RTD", "amount"),
    "max_qualified_premium": ("Max qualified premium", "amount"),
    "max_qualified_premium" + _WITHOUT: ("Max premium, no profit comm.", "amount"),
    "attachment_probability": ("Chance it attaches", "percent"),
    "exhaustion_probability": ("Chance it is exhausted", "percent"),
    "ead_ratio_credible": ("EAD ratio, quantile", "percent"),
    "erd_credible": ("ERD, quantile", "percent"),
    "risk_distribution_pass_probability": ("Chance EAD test passes", "percent"),
    "erd_pass_probability": ("Chance ERD test passes", "percent"),
    "ten_ten_pass_probability": ("Chance 10-10 passes", "percent"),
    "rtd_pass_probability": ("Chance RTD test passes", "percent"),
    "process_variance": ("Process variance", "amount"),
    "parameter_variance": ("Parameter variance", "amount"),
}
_OF_EVERY_LOSS = ("mean", "sd", "cv", "ead", "ead_ratio", "var", "tvar")
_ACROSS_DRAWS = ("_credible", "_pass_probability", "_variance")
_ENGINE_NAMES = {
    "closed_form": "closed",
    "enumeration": "listed",
    "fft": "FFT",
    "simulation": "simul.",
}

Key = tuple[str, str]


def label(figure: Figure) -> str:
    name = LABELS[figure.metric][0] if figure.metric in LABELS else figure.metric.replace("_", " ")
    return name if figure.level is None else f"{name} {100 * figure.level:.10g}%"


def cell(figure: Figure | None) -> Cell:
    if figure is None:
        return Cell("")
    return Cell(figure.value, LABELS.get(figure.metric, ("", "amount"))[1])


def _engine(figures: Sequence[Figure]) -> str:
    known = [figure for figure in figures if figure.value is not None] or figures
    return _ENGINE_NAMES[max((figure.engine for figure in known), key=ENGINES.index)]


def _worst_error(figures: Sequence[Figure]) -> float | None:
    """Absolute for a percentage, and in proportion for an amount."""
    errors = [
        f.error if cell(f).style == "percent" or not f.value else f.error / abs(f.value)
        for f in figures
        if f.error is not None
    ]
    return max(errors, default=None)


def _distinct_losses(figures: Sequence[Figure]) -> dict[Key, list[Figure]]:
    """Each view's figures, less views that only repeat another: one coverage and its total."""
    losses: dict[Key, list[Figure]] = {}
    for figure in figures:
        if figure.metric in _OF_EVERY_LOSS:
            losses.setdefault((figure.subject, figure.view), []).append(figure)
    coverages = {subject for subject, view in losses if view == "gross"} - {TOTAL}
    treaties = {subject for subject, view in losses if subject not in coverages} - {TOTAL}

    def repeats(key: Key, other: Key) -> bool:
        return [f.value for f in losses[key]] == [f.value for f in losses.get(other, [])]

    kept = {}
    for key, own in losses.items():
        subject, view = key
        alone = subject in coverages and len(coverages) == 1
        only_treaty = key == (TOTAL, "ceded") and len(treaties) == 1
        if not (alone or only_treaty or (view == "net" and repeats(key, (subject, "gross")))):
            kept[key] = own
    order = {name: at for at, name in enumerate(dict.fromkeys(subject for subject, _ in kept))}
    sides = ("gross", "ceded", "pool", "net")
    ranked = sorted(kept, key=lambda key: (key[0] == TOTAL, order[key[0]], sides.index(key[1])))
    return {key: kept[key] for key in ranked}


def _by_view(key: str, title: str, losses: dict[Key, list[Figure]], labels: Sequence[str]) -> Table:
    rows = []
    for (subject, view), figures in losses.items():
        named = {label(figure): figure for figure in figures}
        for basis in (PROCESS, PREDICTIVE):
            named = {label(f): f for f in figures if f.basis == basis}
            shown = [named[name] for name in labels if name in named]
            if shown:
                heads = [subject, view] if basis == PROCESS else ["", "+ param."]
                values = [cell(named.get(name)) for name in labels]
                rows.append([*heads, *values, _worst_error(shown), _engine(shown)])
    columns: dict[str, Style] = {"": "text", "View": "text", **dict.fromkeys(labels, "amount")}
    return Table.of(key, title, columns | {"Error": "error", "Engine": "text"}, rows)


def _by_figure(key: str, title: str, figures: Sequence[Figure], named: bool) -> Table:
    """A row for each figure, with the predictive value beside the process one."""
    rows: dict[tuple[str, str, str], dict[str, Figure]] = {}
    for figure in figures:
        rows.setdefault((figure.subject, figure.view, label(figure)), {})[figure.basis] = figure
    bases = [basis for basis in (PROCESS, PREDICTIVE) if any(f.basis == basis for f in figures)]
    columns: dict[str, Style] = {"": "text"} if named else {}
    columns["Figure"] = "text"
    for basis in bases:
        columns[basis.capitalize() if len(bases) > 1 else "Value"] = "amount"
        columns["Error" if basis == bases[0] else "Its error"] = "error"
    lines = []
    for (subject, view, name), found in rows.items():
        pairs = [(cell(found.get(b)), found[b].error if b in found else "") for b in bases]
        values = [item for pair in pairs for item in pair]
        heads = [f"{subject} {view}", name] if named else [name]
        lines.append([*heads, *values, _engine(list(found.values()))])
    return Table.of(key, title, columns | {"Engine": "text"}, lines)


def summary_tables(figures: Sequence[Figure]) -> Iterator[Table]:
    losses = _distinct_losses(figures)
    if losses:
        yield _by_view("annual_loss", "Annual loss", losses, ["Mean", "SD", "EAD ratio"])
    for level in dict.fromkeys(f.level for f in figures if f.metric == "var"):
        labels = [f"{name} {100 * (level or 0):.10g}%" for name in ("VaR", "TVaR")]
        yield _by_view(f"tail_{level}", f"Tail at {100 * (level or 0):.10g}%", losses, labels)
    order = list(LABELS)
    rest = [f for f in figures if f.metric in LABELS and f.metric not in _OF_EVERY_LOSS]
    across = [figure for figure in rest if figure.metric.endswith(_ACROSS_DRAWS)]
    rest = sorted(
        (f for f in rest if not f.metric.endswith(_ACROSS_DRAWS)),
        key=lambda f: order.index(f.metric),
    )
    treaties = dict.fromkeys(
        f.subject for f in figures if f.metric in ("erd", "attachment_probability")
    )
    for name in treaties:
        own = [figure for figure in rest if figure.subject == name]
        yield _by_figure(f"treaty_{name}", f'Treaty "{name}"', own, named=False)
    costs = [figure for figure in rest if figure.metric == "net_cost" and figure.basis == PROCESS]
    others = [
        f for f in rest if f.subject not in treaties and (f.metric != "net_cost" or len(costs) > 3)
    ]
    if others:
        yield _by_figure("other_figures", "Other figures", others, named=True)
    if across:
        yield _by_figure("across_draws", "Across the posterior draws", across, named=True)


ERROR_LEGEND = (
    "Where a row has several figures, Error is the largest: absolute for a percentage, and in "
    "proportion for an amount. The JSON has each figure's own."
)


def figure_notes(figures: Sequence[Figure]) -> list[str]:
    """Each distinct note once, with the figures that carry it."""
    carriers: dict[str, dict[str, None]] = {}
    shown = _distinct_losses(figures)
    for figure in figures:
        hidden = figure.metric in _OF_EVERY_LOSS and (figure.subject, figure.view) not in shown
        if figure.note and not hidden and not figure.note.startswith("short of the accuracy"):
            note = (
                "thinly sampled, so the error is rough"
                if figure.note.startswith("thinly")
                else figure.note
            )
            carriers.setdefault(note, {})[f"{figure.subject} {figure.view} {label(figure)}"] = None
    return [f"{listed(list(names), 3)}: {note}." for note, names in carriers.items()]
