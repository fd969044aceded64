"""The effect if principal ignorability fails: if strata that share a cell differ in outcome, X being equal."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from cpce_core.arrays import Matrix, Vector, at_most
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import InfluenceParts, influence_parts, instrumental_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.strata import STRATA, Stratum, obstacle
from cpce_core.insight.averages import average_of
from cpce_core.insight.scope import no_offer_effect

_STEPS = 12
_LARGEST_ODDS_RATIO = 8.0
_NUDGE = 1e-5
_ABSURD = np.log(1e3)


@dataclass(frozen=True)
class Benchmark:
    """The hidden difference that would arise if this column had not been measured."""

    column: str
    difference: float


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The average effect by hidden difference: how much higher the outcome is, anyway, in the keener stratum.

    Differences are odds ratios for a yes/no outcome. `tipping_point` is the nearest at which the interval starts or
    stops excluding zero, and `zero_point` the one at which the estimate is zero; None if beyond the curve.

    `tipping_risks` says the same as a yes/no outcome's tipping point without an odds ratio: the risks that the keener
    and the less keen would have had anyway, characteristics being equal. They are risks without the program, unless
    `risks_with_program`, as they are where only those who take part are a mix of strata.
    """

    curve: pd.DataFrame
    odds_ratios: bool
    tipping_point: float | None
    zero_point: float | None
    benchmark: Benchmark | None
    instrumental: Estimate | None
    tipping_risks: tuple[float, float] | None
    risks_with_program: bool


def shifted_parts(nuisances: Nuisances, stratum: Stratum, control: float, treated: float) -> InfluenceParts:
    """The influence parts when compliers exceed the other stratum by these amounts in cells (0,0) and (1,1).

    The amounts are differences in means, or log odds ratios for a yes/no outcome. The bias is a smooth function of
    (p0, p1, μ00, μ11), so its influence function is its gradient times each nuisance's weighted residual.
    """
    study, parts = nuisances.study, influence_parts(nuisances, stratum)
    side = int(stratum != STRATA["compliers"])

    def bias(at: Matrix) -> Vector:
        p0, p1, untreated_mean, treated_mean = at
        shift = np.zeros(len(p0))
        if stratum.treated == 0b11:
            shift += _unmix(treated_mean, (p1 - p0) / p1.clip(1e-3), treated, study.yes_no)[side]
        if stratum.control == 0b00:
            shift -= _unmix(untreated_mean, (p1 - p0) / (1 - p0).clip(1e-3), control, study.yes_no)[side]
        return stratum.chance(at) * shift

    at = np.vstack([nuisances.uptake, nuisances.outcome[[0b00, 0b11]]])
    residuals = np.vstack([nuisances.psi - nuisances.uptake, nuisances.residual[[0b00, 0b11]]])
    centre = bias(at)
    return replace(parts, offset=centre + (bias(at + _NUDGE * residuals) - centre) / _NUDGE)


def supposing(nuisances: Nuisances, stratum: Stratum, control: float | None, treated: float | None) -> InfluenceParts:
    """`shifted_parts` for amounts as people give them: odds ratios for a yes/no outcome, and None for no difference."""
    given, yes_no = [amount for amount in (control, treated) if amount is not None], nuisances.study.yes_no
    if not np.isfinite(given).all() or (yes_no and min(given, default=1) <= 0):
        raise InputError("A hidden difference must be a finite number, and an odds ratio must be above 0.")

    def shift(amount: float | None) -> float:
        if amount is None:
            return 0.0
        return np.log(amount) if yes_no else amount

    return shifted_parts(nuisances, stratum, shift(control), shift(treated))


def _unmix(mean: Vector, share: Vector, difference: float, yes_no: bool) -> tuple[Vector, Vector]:
    """How far the compliers' mean, and the other stratum's, lie from that of a cell with this share of compliers."""
    share = share.clip(0, 1)
    if not yes_no or difference == 0:
        return (1 - share) * difference, -share * difference
    mean, extra = mean.clip(0, 1), np.expm1(difference)
    slope = 1 + (share - mean) * extra
    other = 2 * mean / (slope + np.sqrt((slope**2 + 4 * (1 - share) * extra * mean).clip(0))).clip(1e-12)
    return other * (1 + extra) / (1 + extra * other) - mean, other - mean


def hidden_differences(nuisances: Nuisances) -> Vector:
    """The curve's steps, as for `shifted_parts`: up to one standard deviation of the outcome, or an odds ratio of 8."""
    study = nuisances.study
    reach = np.log(_LARGEST_ODDS_RATIO) if study.yes_no else np.nanstd(study.y)
    return np.arange(-_STEPS, _STEPS + 1) / _STEPS * reach


def sensitivity_of(nuisances: Nuisances, stratum: Stratum, level: float) -> Sensitivity:
    """Keener means always-takers over compliers, and compliers over never-takers, so both cells move together."""
    study, steps = nuisances.study, hidden_differences(nuisances)
    shifted = (shifted_parts(nuisances, stratum, step, -step) for step in steps)
    curve = pd.DataFrame([asdict(average_of(study, parts, level)) for parts in shifted])

    def shown(difference: Vector) -> Vector:
        return np.exp(difference) if study.yes_no else difference

    def nearest_crossing(*columns: str) -> float | None:
        found = []
        for values in curve[list(columns)].to_numpy().T:
            for at in np.flatnonzero((values[:-1] > 0) != (values[1:] > 0)):
                found.append(steps[at] + (steps[at + 1] - steps[at]) * values[at] / (values[at] - values[at + 1]))
        return float(shown(min(found, key=abs))) if found else None

    tipping_point, instrumental = nearest_crossing("lower", "upper"), None
    if stratum == STRATA["compliers"] and not (obstacle(study, "compliers") or no_offer_effect(study)):
        instrumental = average_of(study, instrumental_parts(nuisances), level)
    return Sensitivity(
        curve.set_axis(pd.Index(shown(steps), name="difference")),
        study.yes_no,
        tipping_point=tipping_point,
        zero_point=nearest_crossing("estimate"),
        benchmark=_benchmark(nuisances, stratum),
        instrumental=instrumental,
        tipping_risks=_risks(nuisances, stratum, tipping_point) if study.yes_no and tipping_point else None,
        risks_with_program=_mixed_cell(nuisances, stratum)[0] == 0b11,
    )


def _mixed_cell(nuisances: Nuisances, stratum: Stratum) -> tuple[int, float]:
    """A compared cell that holds two strata, and the keener one's share of it.

    In cell (0,0) the keener people are those who would take part if offered; in cell (1,1), those who would if not.
    """
    p0, p1 = nuisances.uptake.mean(axis=1)
    if stratum.control == 0b00 and nuisances.study.cell_sizes[0b10]:
        return 0b00, (p1 - p0) / (1 - p0)
    return 0b11, p0 / p1


def _risks(nuisances: Nuisances, stratum: Stratum, odds_ratio: float) -> tuple[float, float]:
    """The two risks that have this odds ratio and average to the cell's, the keener stratum's first."""
    cell, share = _mixed_cell(nuisances, stratum)
    risk = np.clip(nuisances.study.design.average(nuisances.outcome[cell] + nuisances.residual[cell]), 0, 1)
    keener, others = _unmix(np.array([risk]), np.array([share]), np.log(odds_ratio), yes_no=True)
    return float(risk + keener[0]), float(risk + others[0])


def tips_easily(nuisances: Nuisances, stratum: Stratum, level: float) -> bool:
    """Whether a small hidden difference would bring a clear average's interval to zero.

    Small is a fifth of the curve's reach, or twice what the strongest measured characteristic would make.
    """
    study, reach, benchmark = nuisances.study, hidden_differences(nuisances)[-1], _benchmark(nuisances, stratum)
    measured = 0.0 if benchmark is None else abs(np.log(benchmark.difference) if study.yes_no else benchmark.difference)
    small = min(max(reach / 5, 2 * measured), reach)
    shifted = (shifted_parts(nuisances, stratum, step, -step) for step in (-small, small))
    ends = [average_of(study, parts, level) for parts in shifted]
    return min(each.lower for each in ends) <= 0 <= max(each.upper for each in ends)


def _benchmark(nuisances: Nuisances, stratum: Stratum) -> Benchmark | None:
    """Omitted-variable algebra: a column matters if, beyond the others, it moves uptake and outcome alike."""
    study, basis = nuisances.study, nuisances.basis
    (cell, keener), (p0, p1) = _mixed_cell(nuisances, stratum), nuisances.uptake.mean(axis=1)
    arm, reach = (1, 1 - p0) if cell == 0b00 else (0, p1)
    known = study.seen & (study.cell == cell)
    if not (0 < keener < 1 and study.covariates and known.any()):
        return None
    owner = basis.owner[basis.lines]

    def slopes(among: Vector, target: Vector) -> tuple[Vector, Matrix]:
        rows = at_most(50_000, np.flatnonzero(among))
        features = basis.features(study.x[:, rows], basis.lines)
        features -= features.mean(axis=1, keepdims=True)
        # A ridge of a few rows per column's worth keeps wide data from fitting noise exactly.
        inverse = np.linalg.inv((features @ features.T + np.eye(len(owner)) * max(1, len(owner) / 10)) / len(rows))
        return inverse @ features @ (target[rows] - target[rows].mean()) / len(rows), inverse

    on_outcome, inverse = slopes(known, study.y)
    on_uptake = slopes(study.z == arm, study.s)[0] / reach
    owned = (np.flatnonzero(owner == covariate) for covariate in range(len(study.x)))
    shared = np.array([on_outcome[own] @ np.linalg.solve(inverse[np.ix_(own, own)], on_uptake[own]) for own in owned])
    strongest = int(np.abs(shared).argmax())
    difference = shared[strongest] / (keener * (1 - keener))
    if study.yes_no:
        difference = np.exp(np.clip(difference / max(study.y[known].var(), 0.01), -_ABSURD, _ABSURD))
    return Benchmark(study.names[strongest], float(difference))
