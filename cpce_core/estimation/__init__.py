"""Strata, nuisances, pseudo-outcomes and second stages."""
