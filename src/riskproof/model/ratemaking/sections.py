"""The ratemaking sections of a model."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from riskproof.model.coverage import Coverage
from riskproof.model.ratemaking.allocation import Allocation
from riskproof.model.ratemaking.base import MOST_SECTIONS, Item, OneOrMore, Section, repeated
from riskproof.model.ratemaking.experience_rating import ExperienceRating
from riskproof.model.ratemaking.funding import Funding
from riskproof.model.ratemaking.indication import Indication
from riskproof.model.ratemaking.links import Links
from riskproof.model.ratemaking.modification import GroupModification
from riskproof.model.ratemaking.pro_forma import ProForma
from riskproof.model.ratemaking.rating import Rating
from riskproof.model.ratemaking.scenario_rating import ScenarioRating
from riskproof.model.spec import Complaints, Spec, choose
from riskproof.model.treaties import Treaty

RATINGS: dict[str, type[Rating]] = {
    "experience": ExperienceRating,
    "modification": GroupModification,
    "scenarios": ScenarioRating,
}


def _rating(value: Any) -> Rating:
    return choose(value, "type", RATINGS)


Sections = Annotated[OneOrMore[Item], Field(max_length=MOST_SECTIONS)]


class RatemakingSections(Spec):
    """Each takes one section, or a list of them."""

    rating: Sections[Annotated[Rating, PlainValidator(_rating)]] = ()
    funding: Sections[Funding] = ()
    allocation: Sections[Allocation] = ()
    pro_forma: Sections[ProForma] = ()
    indication: Sections[Indication] = ()

    def ratemaking_sections(self) -> Iterator[Section]:
        """In the order in which they draw on each other."""
        for kind in RatemakingSections.model_fields:
            yield from getattr(self, kind)

    def links(self, coverages: Sequence[Coverage], treaties: Sequence[Treaty]) -> Links:
        return Links(coverages, treaties, self.rating, self.funding)

    def ratemaking_faults(
        self, coverages: Sequence[Coverage], treaties: Sequence[Treaty]
    ) -> Complaints:
        for kind in RatemakingSections.model_fields:
            yield from repeated(f"{kind}: name", (section.name for section in getattr(self, kind)))
        sections = list(self.ratemaking_sections())
        if not sections and not coverages:
            yield "coverage", "is missing; add at least one [[coverage]]"
        links = self.links(coverages, treaties)
        yield from links.coverage_faults()
        for section in sections:
            yield from ((f"{section.place}: {key}", why) for key, why in links.faults(section))
