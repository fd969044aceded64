"""The `cpce` command. Heavy libraries are imported only on the paths that need them."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from cpce_core import InputError
from dashboard.command.flags import parse, refusal_text
from dashboard.command.terminal import say


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(parse(argv))
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except InputError as refusal:
        say(f"cpce: {refusal_text(refusal.note)}", sys.stderr)
        return 2
    except MemoryError:
        say("cpce: There is not enough memory. Close other programs, or use fewer rows or columns.", sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _run(flags: Namespace) -> int:
    if flags.command is not None:
        from dashboard.command.actions import analyze_file, open_file

        (analyze_file if flags.command == "analyze" else open_file)(flags)
    if not flags.dashboard:
        return 0
    say("Starting CPCE. The first start can take a minute. To stop, press Ctrl+C or close this window.", sys.stderr)
    from dashboard.launch import launch

    return launch(flags.port, not flags.no_browser, flags.file)


if __name__ == "__main__":
    sys.exit(main())
