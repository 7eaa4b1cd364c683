"""The `firstpassage` command.

`arguments` parses it, `commands` or `reproduce` runs it, and `output` words it.
"""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from .._messages import for_the_command
from .arguments import flags, parser, tell


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    atexit.register(gc.freeze)  # or Python spends half a second at exit on numba's objects
    args = parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a name that the terminal cannot show is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(record=True) as caught, for_the_command(flags(args)):
        warnings.simplefilter("always", UserWarning)
        try:
            name = ".reproduce" if args.command == "reproduce" else ".commands"
            module = import_module(name, __name__)  # late, so that --help is quick
            output = getattr(module, args.command)(args)
            notes = list(dict.fromkeys(str(record.message) for record in caught))
            for note in notes:
                tell("warning", note)
            sys.stdout.writelines(output.pieces(getattr(args, "json", False), notes))
            sys.stdout.flush()
        except BrokenPipeError:  # the reader has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
            return 1
        except (ValueError, MemoryError) as error:
            tell("error", str(error) or "out of memory")
            return 1
        except KeyboardInterrupt:
            tell("error", "interrupted")
            return 130
    return 0
