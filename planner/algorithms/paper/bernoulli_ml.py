"""The design of the paper's appendix: a sparser random matrix, decoded by maximum likelihood."""

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Mask
from planner.algorithms.core.pools import Round
from planner.algorithms.core.settings import Problem
from planner.algorithms.paper.formulas import appendix_design
from planner.algorithms.paper.ml_decoder import Decoding, decode
from planner.algorithms.paper.one_stage import FixedDesign, random_pools


class BernoulliML(FixedDesign):
    name = "bernoulli-ml"
    title = "Maximum likelihood"
    summary = "Random pools are tested at once, and the likeliest set of positives that fits the results is found."

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, random_pools(problem, appendix_design(problem.prior, problem.options)))

    def _decoding(self, tested: Round, possible: Mask) -> Decoding:
        return decode(tested.pools.select(tested.positive), possible, self.problem.prior)

    def _decode(self, tested: Round, possible: Mask) -> Mask:
        decoded = np.zeros(len(possible), bool)
        decoded[self._decoding(tested, possible).positives] = True
        supported = np.zeros(len(possible), bool)
        supported[tested.pools.members_of(tested.positive)] = True
        return decoded & supported

    def _explain_decoding(self, evidence: Evidence) -> str:
        decoding = self._decoding(*self._findings(evidence))
        if decoding.gave_up:
            return (
                "Too many sets of positives fit the results, so the decoder gave up: "
                "only samples that alone explain a pool are presumed positive."
            )
        if decoding.tie:
            return (
                "There is a tie between equally likely sets, so only the samples in all of them are presumed positive."
            )
        return "The presumed positives are the likeliest set that explains every positive pool."

    def work_per_run(self) -> float:
        """A design with too few tests leaves the decoder a long search."""
        positives = self.problem.prior.mean_positives
        strained = self.one_stage and len(self._design) < 3 * positives * np.log2(self.problem.samples)
        return super().work_per_run() + (min(50_000.0, 100 * positives**2) if strained else 0)
