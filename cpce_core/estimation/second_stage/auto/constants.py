"""Every prior, threshold and limit of the default second stage, with its reason.

"By simulation" means tuned on the designs in `benchmarks/`. `python -m benchmarks.ablation` measures what each part is
worth. Sizes are in standard errors, or variances, of the target's mean, so that none depends on the outcome's units.
"""

# Candidate terms (candidates.py)

# The prior's weights. Most effects that trials find lie along one covariate; the rest is split among ways for two to
# act together, and all covariates at once.
MAIN, PRODUCT, POCKET, DENSE = 0.76, 0.08, 0.08, 0.05
# A covariate's own share, before it is scaled to one: the simplest shape is the likeliest.
LINE_CHANCE, GAP_CHANCE, STEP_CHANCE, SOFT_STEP_CHANCE, CURVE_CHANCE = 0.5, 0.1, 0.25, 0.25, 0.25
# Prior variances beside a line's, so that each kind of term is expected to move the effect about as far.
SOFT_STEP_SPREAD, LEVELS_SPREAD, PRODUCT_SPREAD, DENSE_SPREAD = 1.5, 0.5, 4.0, 2.0
# For speed: the lines that are paired, the sides of thresholds that make pockets, and the lines of the dense term.
MOST_PAIRED_LINES, MOST_SIDES, MOST_QUADRANT_SIDES, MOST_DENSE_LINES = 100, 240, 60, 300
# For speed: the columns that the screen lets through, of one covariate, of products and of pockets.
MOST_MAINS, MOST_PRODUCTS, MOST_POCKETS = 450, 50, 80

# SuSiE, the sum of single effects (susie.py)

# A term's likely size, in standard errors of the gap between two halves of the people, and the chance of each size.
# Trials are planned to be just large enough, so most terms are near the edge of detection; the tail spares large ones.
SIZES = (2.5, 5.0, 12.0, 35.0, 120.0)
SIZE_CHANCES = (0.55, 0.25, 0.11, 0.06, 0.03)
# The prior chance that an effect picks any term. The first is near even odds; later ones are low to keep noise out.
FIRST_CHANCE, LATER_CHANCE = 0.45, 0.15
# Effects are added as they are used, between these limits, for speed.
FEWEST_EFFECTS, MOST_EFFECTS = 4, 16
# An effect is in use above this chance. Some are always kept spare, so that a further term has room to show.
IN_USE, SPARE_EFFECTS = 0.9, 2
# A squared z of six standard errors, past which no choice of noise estimate could make a term doubtful.
SURE = 36.0
# Sweeps end when they move the fit by less than this share of the variance of the mean.
SETTLED, MOST_SWEEPS = 1e-2, 40
# The stepwise start passes over all terms twice, so that a later term can displace an earlier one.
STEPWISE_PASSES = 2
# A column that all but repeats the terms already chosen is taken to be this new, which keeps its coefficient tame.
LEAST_NEW = 0.02

# The search (averaging.py, refinements.py)

# What a fit explains was counted as noise. Above this share of the variance, the noise is measured again; and if it
# falls below this share of what it was, weaker terms deserve another try.
MUCH_EXPLAINED, MUCH_QUIETER = 0.05, 0.9
# The candidates are refined while the last round explained this many times the variance of the mean: more than the
# luckiest of a thousand useless terms would. Three rounds reach a product of three covariates, and one to spare.
WORTH_REFINING, MOST_ROUNDS = 14.0, 3
# A product's prior is the product of its factors' chances. Each covariate has the same chance in all, shared by its
# kinds of feature as here, so that a needless factor costs as much as it would have cost to find alone.
FACTOR_CHANCES = {"line": 0.35, "level": 0.65, "curve": 0.05, "threshold": 0.3}
# A column can be extended by a factor if it carries the variance of the mean. For speed, only the largest are.
LEAST_PARENT, MOST_PARENTS = 1.0, 16
# Thresholds are many, so only the leading covariates offer theirs as a further factor.
MOST_CUT, MOST_FACTOR_LINES = 12, 300
# Neighbouring thresholds score alike. The first limit keeps one covariate's from crowding out the rest.
MOST_ALIKE, MOST_EXTENSIONS = 6, 120
# Log evidence that breaks a tie: far above rounding, and far below anything that the data say.
TIE = 0.01
# A later round screens the first round's candidates again, but keeps only this share as many.
ROOM_FOR_FIRST_CANDIDATES = 0.2
# Within the term of all covariates, one has a part if its own is this many standard errors.
STANDS_OUT = 3
# Predicting a variance costs the square of the columns kept. Those left out add their variance to everyone's.
MOST_COLUMNS, NEGLIGIBLE_COLUMN = 200, 1e-4
# This many of the terms' columns go on to the whole of a long table, and to the joint fit.
MOST_HANDED_ON = 120

# The Gaussian process (kernels.py, gaussian_process.py)

# The variance of a covariate's curves falls as a power of their degree: the second for a step, the fourth for a kink.
# Near the rough end, the intervals allow for both.
DECAY = 2.2
# Covariates that move the effect are the likeliest to curve and to interact, though not in full proportion, and
# hardly more once that is plain. The prognosis hints at which they are, as strongly as a term of two standard errors.
HEREDITY, PLAIN_MOVER, HINT = 0.6, 100.0, 4.0
# In choosing columns, what one, two and three factors are worth, by simulation.
WORTH = (1.0, 0.5, 0.15)
# The prior median of a straight kernel's size rises to this with the number of covariates, halfway at the second
# number: about half a variance for each, while they are few. It is never nothing. By simulation.
MOST_STRAIGHT, HALF_OF_STRAIGHT, LEAST_EXPECTED = 16.0, 24, 0.05
# That of a curved kernel is the terms' variance about their shape. A kernel in one score, of which there are several,
# or in three covariates, expects this share as much. By simulation.
OF_SCORE = 0.45
# Where pairs act together or an index has a step, what is too rough for the kernel adds this share. By simulation.
TOO_ROUGH = 0.3
# Variation is half plain at about eight standard errors of the mean. An effect is taken to vary by a hundredth of one
# row's noise, plus the variance of the prognosis, which says whether a trial could see that.
PLAIN_VARIANCE, USUAL_VARIATION = 70.0, 0.01
# For speed: the process's lines, its other columns, and the features from which its products are made.
MOST_KERNEL_LINES, MOST_KERNEL_PRODUCTS, MOST_KERNEL_FACTORS = 200, 200, 60
# For speed: with more lines and curves than this, scores such as the prognosis are made of lines alone.
MOST_ADDITIVE_INPUTS = 600
# A curve in one score needs few frequencies. The first is so low that its sine is the score's straight line.
FREQUENCIES = (0.25, 0.5, 1.0, 1.5, 2.25, 3.25, 4.5, 6.0)
# What sets a step apart from a curve lies above this frequency.
STEEP = 1.2
# The sizes that are tried for a kernel, from one that changes nothing to more than is ever fitted.
LEAST_SIZE, MOST_SIZE, SIZES_TRIED = 1e-3, 1e7, 47

# The average of two fits (gaussian_process.py, regressor.py)

# The process and the terms are each refitted to the other this many times, after which little changes.
TURNS = 2
# The estimates' prior odds on the terms alone, and how much more they are with few covariates. By simulation.
ODDS_OF_TERMS, MORE_ODDS_AMONG_FEW, FEW = 2.7, 85.0, 4
# The intervals' prior odds on the process: what the estimates leave out must still be allowed for.
ODDS_OF_PROCESS_IN_INTERVALS = 2.4
# A curved pattern can hide from the search and the process until it is about this large, so no fit claims to be surer.
# Half of that is allowed for at the second number, which is of the `room` in kernels.py. By simulation.
UNSEEN, HALF_OF_UNSEEN = 12.5, 75.0
# A term in three covariates needs some 40 variances of the mean to be found. For each that was, one of half that is
# taken to lie unseen, as a tree's smaller leaves do.
UNSEEN_BY_TRIPLE = 20.0
# Predicting a variance costs a row of the root for each direction. Those beyond this many, or that add less than this
# share of the mean's variance, are added to everyone's variance.
MOST_DIRECTIONS, NEGLIGIBLE_DIRECTION = 80, 1e-3

# Skewed outcomes (skewed.py)

# The standard deviation of the noise's logarithm above which a proportional effect is fitted too. Costs have 0.4 or
# more. Yes/no outcomes, and a misfit of the outcome model, stay below 0.25.
UNEVEN_NOISE = 0.3
# The model of the noise is floored and shrunk, and rises about half as fast as a cost does. This power makes up most
# of that; the whole would overshoot for the costliest few.
POWER_OF_NOISE = 1.5
# The right power may be 1 or 2, so the intervals allow for a relative error of this much in it.
POWER_ERROR = 0.5
# Nobody's scale is taken beyond this quantile, since past it the noise model rests on a handful of people.
HIGHEST_SCALE = 0.99
# Prior odds against the proportional fit. Estimates lean further, so that a flat effect is drawn flat. By simulation.
ODDS_OF_OWN_SCALE, ODDS_OF_OWN_SCALE_IN_INTERVALS = 4.0, 2.0
# Below this chance, the proportional fit is not worth its time.
NEGLIGIBLE_CHANCE = 0.05
# In squared standard deviations: a wild residual, and what it is brought down to.
WILD, TAME = 25.0, 4.0
# In squared standard errors, how far a wild row may move its own estimate.
MOST_PULL = 4.0
# For speed, only the wildest rows are examined. The cap on leverage keeps a left-out residual finite.
MOST_SUSPECTS, MOST_ROW_LEVERAGE = 50, 0.9
# Once one row is tamed, the fit may bend to the next.
MOST_REFITS = 2

# Long tables, clusters and rounding (moments.py and others)

# Kernels are chosen, candidates screened and terms searched on samples of these sizes. The last fit uses every row.
MOST_KERNEL_ROWS, MOST_SCREENED_ROWS, MOST_SEARCHED_ROWS = 5_000, 20_000, 100_000
# A variance is known to about 1% from this many independent rows.
MOST_NOISE_ROWS = 32_000
# For memory: columns are made for this many rows at a time, and this many pieces' sums are held at once.
PIECE, PIECES_AT_ONCE = 5_000, 16
# One dominant cluster would otherwise make a variance infinite.
MOST_CLUSTER_LEVERAGE = 0.6
# Some noise is kept within clusters, even if the outcome was measured once for each.
LEAST_WITHIN_CLUSTERS = 0.05
# Longer tables are summed in single precision, which halves the time, unless the noise is under this share of the
# variance and so no longer dwarfs the rounding.
MOST_DOUBLE_ROWS, QUIET = 2_500, 0.01
# The ridges that outweigh the rounding of a Gram matrix, in single and in double precision.
RIDGE, QUIET_RIDGE = 1e-6, 1e-11
# An effect with next to no noise is given this share of its own variance, which keeps the algebra within precision.
LEAST_NOISE = 1e-8
