import os

# Tests already run on every core, so libraries' own threads would only spin against each other.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
