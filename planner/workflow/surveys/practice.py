"""The practice survey: a summer's invented tubes of mosquitoes."""

import random
from datetime import date, timedelta

from msgspec.structs import replace

from planner.lab.model.samples import Sample
from planner.store.files import RESOURCES
from planner.store.profiles import read_profile
from planner.workflow.plans.drafts import Draft, with_profile

_FIRST_NIGHT = date(2026, 7, 7)
_INFECTED_PER_1000 = {"River": (0, 2, 5, 11, 18, 13, 6, 2), "Hills": (0, 0, 0, 3, 6, 5, 2, 0)}  # week by week
_TRAPS = 5


def practice_survey() -> Draft:
    chance = random.Random(3)
    samples: list[Sample] = []
    positives = []
    for week, night in enumerate(_FIRST_NIGHT + timedelta(weeks=number) for number in range(8)):
        for zone, rates in _INFECTED_PER_1000.items():
            for trap in range(1, _TRAPS + 1):
                count, species = min(50, chance.randint(15, 80)), "Culex tarsalis" if trap > 3 else "Culex pipiens"
                details = {"Count": str(count), "Zone": zone, "Species": species, "Collected": night.isoformat()}
                samples.append(Sample(f"PRAC-{len(samples) + 1:03d}", details=details))
                if chance.random() > (1 - rates[week] / 1000) ** count:
                    positives.append(samples[-1].id)
    profile = replace(read_profile(RESOURCES / "profiles" / "west-nile.toml"), name="Practice survey", example=True)
    return with_profile(Draft(samples=tuple(samples), practice_positives=tuple(positives)), profile)
