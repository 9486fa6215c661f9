"""The exhibits of Huls, "Using a Simulation Model to Incorporate the Cost of Catastrophe Excess
Reinsurance into the Property Rate Level Indication Using the Net Cost of Reinsurance Method".
"""

from pathlib import Path

import pandas as pd

import riskproof as rp

MODELLED_UNITS = {"homeowners": 13_248_231, "mobilehome": 1_254_369}
UNITS = {"homeowners": 15_891_785, "mobilehome": 1_492_699}
# Of the paper's 30 printed events in its first 41 years, the three that reach the treaty.
EVENTS = {
    4: {"homeowners": 97_275_005, "mobilehome": 14_980_304},
    11: {"homeowners": 80_912_765, "mobilehome": 2_807_801},
    23: {"homeowners": 505_777_829, "mobilehome": 92_895_444},
}
TREATY = rp.Excess(name="cat", retention=100_000_000, limit=400_000_000, share=0.5)


def show(title: str, indication: rp.Indication) -> rp.Result:
    result = rp.ratemaking(rp.Model(title=title, indication=indication))
    print(result, end="\n\n")
    return result


def one_event(losses: dict[str, int], lines: list[str]) -> rp.Model:
    """A year with just this event, restated from the modelled exposure to the contract's."""
    table = pd.DataFrame([{"Year": 1, "Event": 1, **losses}])
    coverages = [
        rp.Coverage(
            name=line,
            exposure=UNITS[line],
            events=rp.read_events(
                table, years=1, column=line, modelled_exposure=MODELLED_UNITS[line]
            ),
        )
        for line in lines
    ]
    return rp.Model(coverages=coverages, treaties=[TREATY])


def show_recoveries(title: str, lines: list[str]) -> None:
    views = {"Restated loss": ("total", "gross"), "Recovery": ("cat", "ceded")}
    views |= {f"to {line}": (line, "ceded") for line in lines if len(lines) > 1}
    print(f"{title}\nEvent" + "".join(f"{heading:>16}" for heading in views))
    for event, losses in EVENTS.items():
        model = one_event(losses, lines)
        amounts = [rp.mean(rp.distribution(model, *view)) for view in views.values()]
        print(f"{event:>5}" + "".join(f"{amount:>16,.0f}" for amount in amounts))
    print()


simple = rp.Indication(losses=100, variable_load=0.2, reinsurance_premium=30, expected_recovery=10)
(reinsured,) = rp.load(Path(__file__).with_name("net_cost.toml")).indication
unreinsured = reinsured.replace(reinsurance_premium=None, expected_recovery=None, exposure=None)

show("The paper's Exhibit 1: the two methods agree", simple)
show("The paper's Exhibit 2: before reinsurance", unreinsured)
show_recoveries("The paper's Exhibits 3 to 5: half of 400 million over 100 million", ["homeowners"])
result = show("The paper's Exhibits 6 and 7: with the net cost of reinsurance", reinsured)

rounded = round(result.figure("net_cost_per_unit"), 2)
printed = rp.ratemaking(reinsured.replace(expected_recovery=11e6 - rounded * reinsured.exposure))
print(
    f"The paper first rounds the net cost to {rounded} a unit, and prints "
    f"{printed.figure('indicated_premium'):.2f} and {printed.figure('rate_change'):.1%}.\n"
)
show_recoveries("The paper's Exhibit 8: two lines under the one treaty", list(UNITS))
