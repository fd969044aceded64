"""The dashboard's entrance, run by Streamlit on every interaction."""

import sys
from pathlib import Path

# `streamlit run dashboard/app.py` puts this folder on the path, but the packages live one above it.
if (root := str(Path(__file__).resolve().parents[1])) not in sys.path:
    sys.path.insert(0, root)

from dashboard import protections
from dashboard.views.shell import show

protections.before_data()
show()
