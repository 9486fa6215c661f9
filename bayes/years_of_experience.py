"""How a verdict moves with years of experience.

Each made-up year has 220 units and exactly the 11 claims expected, so the best estimate never
moves. Only the doubt about it shrinks, and with it the risk that the reinsurer takes.
"""

from quota_share import HEADINGS, outcome

import riskproof as rp

print(f"{'Years':>5} {HEADINGS}")
for years in (0, 1, 3, 5, 10, 40):
    experience = rp.Experience(exposures=[220] * years, counts=[11] * years) if years else None
    print(f"{years:5} {outcome(experience=experience)}")
