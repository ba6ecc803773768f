"""The command line."""

import atexit
import gc
import os
import sys

BAD_INPUT, NO_DESIGN, UNEXPECTED, INTERRUPTED = 2, 1, 3, 130


def main() -> None:
    """Turns every failure into a message and an exit code, unless --debug is given."""
    arguments = [each for each in sys.argv[1:] if each != "--debug"]
    for stream in (sys.stdout, sys.stderr):
        # A terminal without θ should show a stand-in, not stop the run.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    # Libraries make many lasting objects as they load. Searching those for garbage, then and at exit, is wasted time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # The matrices are small. BLAS threads would only spin, on the cores that the kernels need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from .commands import app

        app(arguments, prog_name="paretune")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if len(arguments) < len(sys.argv) - 1:
            raise
        sys.exit(_reported(error))


def _reported(error: Exception) -> int:
    from ...filters.errors import InputError
    from ..errors import NoFeasibleDesign
    from ..search.progress import printable

    if isinstance(error, InputError):
        lines, code = [f"Error: {problem}" for problem in error.problems], BAD_INPUT
    elif isinstance(error, NoFeasibleDesign):
        lines, code = [str(error)], NO_DESIGN
    else:
        lines = [
            f"Unexpected {type(error).__name__}: {error}",
            "Run again with --debug to see where, and report it.",
        ]
        code = UNEXPECTED
    print(printable("\n".join(lines)), file=sys.stderr)
    return code
