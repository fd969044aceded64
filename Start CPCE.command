#!/bin/sh
# Double-click to open CPCE on a Mac. Any Python 3 will do here, since run.py finds one that is supported.
cd "$(dirname "$0")" || exit 1

fail() {
    printf '%s\nPress Return to close. ' "$1" >&2
    read -r _
    exit 1
}

[ -f run.py ] || fail "This file must stay in the CPCE folder."

# Apple's own python3 comes last: it may be only an offer to install the developer tools.
for python in /Library/Frameworks/Python.framework/Versions/3.*/bin/python3 /opt/homebrew/bin/python3 python3; do
    if "$python" -c "" 2>/dev/null; then
        "$python" run.py "$@" || fail "CPCE has stopped; the reason is above."
        exit 0
    fi
done
fail "CPCE needs Python. Install Python 3.13 from python.org, then double-click this file again."
