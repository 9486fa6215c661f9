"""How a verdict moves with the prior, on the same three years of experience.

A confident prior removes parameter risk, and a pessimistic one adds expected loss. Either can
decide the test, so the prior needs evidence as much as the premium does.
"""

from quota_share import HEADINGS, outcome

import riskproof as rp

PRIORS = {"the default": None} | {
    f"mean {mean}, CV {cv:.0%}": rp.Gamma(mean=mean, cv=cv)
    for mean, cv in ((0.05, 0.5), (0.05, 0.2), (0.05, 0.05), (0.04, 0.2), (0.06, 0.2))
}

print(f"{'Prior on the rate':<18} {HEADINGS}")
for name, prior in PRIORS.items():
    print(f"{name:<18} {outcome(frequency=rp.Poisson(rate=prior))}")
