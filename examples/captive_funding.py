"""The three worked examples of the Captives 101 slides, with exact risk margins beside theirs."""

from pathlib import Path

import riskproof as rp

HERE = Path(__file__).parent

# The slides print no curve of claim sizes. A lognormal stands in: sized to their average claim,
# with the spread at which it also gives their increased limits factor.
workers_comp = rp.load(HERE / "funding_workers_comp.toml")
(rating,) = workers_comp.rating


def curve_factor(cv: float) -> float:
    on_curve = rating.replace(severity=rp.Lognormal(cv=cv), increased_limits_factor=None)
    return rp.ratemaking(on_curve).figure("increased_limits_factor", rating.name)


low, high = 1.0, 100.0
while high - low > 0.01:
    middle = (low + high) / 2
    is_short = curve_factor(middle) < rating.increased_limits_factor
    low, high = (middle, high) if is_short else (low, middle)

modelled = workers_comp.replace(
    rating=rating.replace(severity=rp.Lognormal(cv=round(low, 1))),
    coverages=[rp.Coverage(name="indemnity", rating=rating.name)],
)
print(rp.ratemaking(modelled))
print(
    f"\nThe model has Poisson claims, and a lognormal with a CV of {low:.1f} for those that\n"
    "are not medical-only. It has no parameter risk, which would widen its margins.\n"
)

print(rp.ratemaking(HERE / "funding_physicians.toml"))
print("\nThe slides give no claim sizes for this group, so it has no exact margins.\n")

print(rp.ratemaking(HERE / "funding_vaccination.toml"))
print("\nThe model has Poisson claims. The slides do not describe their simulation.")
