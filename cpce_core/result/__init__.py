"""What `analyze` returns. Each layer gathers one kind of answer; the statistics behind them are in `insight`."""

from cpce_core.insight import planning
from cpce_core.insight.findings import Support
from cpce_core.insight.targeting import Ranking, Targeting, ranking_of
from cpce_core.keeping import kept
from cpce_core.parallel import Progress, single_threaded_algebra, unwatched
from cpce_core.result.fitted import Refits, Variation
from cpce_core.result.grades import Grades

__all__ = ["Refits", "Result", "Variation"]


class Result(Grades):
    """One analysis of one stratum. Each answer is worked out when first asked for.

    What does not apply raises `InputError`: see `why_not`.
    """

    def __repr__(self) -> str:
        return f"Result({self.settings.stratum}, {self.settings.estimator}, {self.rows_used} rows, {self.average})"

    @property
    def next_trial(self) -> planning.NextTrial | None:
        """The trial that would settle the effect of the offer. None if this one has, or cannot size another."""
        offer = self.finding.offer if self.study.has_uptake else self.finding
        if offer is None or offer.support.is_clear:
            return None
        moved = self.study.has_uptake and self.settings.stratum == "compliers"
        effect, share = (self.average, self.share.estimate) if moved else (offer.estimate, 1.0)
        if moved and self.clash and self.support == Support.DISPUTED:
            effect = self.clash.exclusion
        return planning.next_trial(self.study, offer.estimate, effect, share, self.settings.level)

    def targeting(self, higher_is_better: bool, progress: Progress = unwatched) -> Targeting:
        """Whom to offer the program to. It concerns everyone, so it does not depend on the stratum or estimator."""
        self._require("targeting")
        if self.refits.ranking is None:
            with single_threaded_algebra():
                self.refits.ranking = ranking_of(self.nuisances, self.settings, progress)
        return self._targeting(self.refits.ranking, higher_is_better)

    @kept
    def _targeting(self, ranking: Ranking, higher_is_better: bool) -> Targeting:
        ceiling = Support.SHOWN if self._footing.randomised else Support.SUGGESTED
        return Targeting(self.nuisances, ranking, higher_is_better, self.settings.level, ceiling)
