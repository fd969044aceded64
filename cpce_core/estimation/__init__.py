"""The estimators of Zhang, Doss and Huling. Read beside the paper, in this order:

    strata.py            the three strata, and the two cells that identify each one's effect
    influence.py         the efficient influence function, in parts
    pseudo_outcomes.py   the subset, EIF and one-step pseudo-outcomes
    estimators.py        the T-learner; and any of the four, from the nuisances to an estimate for every row

The paper leaves the learners open. Ours are in `nuisance/` and `second_stage/`, on the features of `basis.py`, and
`effects.py` hands a pseudo-outcome to any second stage.
"""
