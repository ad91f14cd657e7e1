"""The `lvfan` command. Each subcommand reads, calls and renders, and imports what it needs only when it runs."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from typing import Annotated, Any, NoReturn, TextIO

import typer

import lvfan
from lvfan._internal.shell import command_line
from lvfan.cli import check, derive, figures, fit, predict, recover, reproduce, simulate, verify
from lvfan.cli.compile import compile_all

app = typer.Typer(add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]})
for _command in (
    verify.verify,
    derive.derive,
    check.check,
    simulate.simulate,
    figures.figures,
    reproduce.reproduce,
    fit.fit,
    predict.predict,
    recover.recover,
):
    app.command()(_command)
app.command("compile")(compile_all)


@app.callback(invoke_without_command=True)
def _lvfan(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """Verify and use Lv and Fan (2009): sparse recovery and model selection with concave penalties.

    Exit status: 0 done; 1 a claim's outcome changed, a required condition did not hold, or nothing sparse was
    found; 2 bad input.
    """
    if version or context.invoked_subcommand is None:
        print(f"lvfan {lvfan.__version__}" if version else context.get_help())
        raise typer.Exit


class _Output:
    """Standard output, whose failure on a full disk, say, is one line. A closed pipe is no failure."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _guarded(self, action: Callable[..., Any], *arguments: str) -> Any:
        try:
            return action(*arguments)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise lvfan.InputError(f"cannot write to standard output: {error.strerror or error}") from error

    def write(self, text: str) -> int:
        return self._guarded(self._stream.write, text)

    def flush(self) -> None:
        self._guarded(self._stream.flush)


def _execute(words: list[str]) -> int:
    command = typer.main.get_command(app)
    with redirect_stdout(sys.stdout and _Output(sys.stdout)):  # type: ignore[type-var]
        status = command.main(list(words), "lvfan", standalone_mode=False, obj=words)
        with suppress(BrokenPipeError):
            print(end="", flush=True)
    return status or 0


def _tell(message: object, kind: str) -> None:
    from lvfan.report.render.terminal import tell

    tell(" ".join(str(message).split("\n")), kind)


def _refuse(error: Exception, arguments: list[str]) -> None:
    """A table's faults get a line each, and last the command that gets past all of them."""
    from lvfan.report.render.terminal import tell_faults
    from lvfan.tables.faults import TableError

    if not isinstance(error, TableError):
        return _tell(error, "error")
    end = arguments.index("--") if "--" in arguments else len(arguments)
    flags = () if error.flags and "--family" in error.flags and arguments[0] != "fit" else error.flags
    words = flags and ["lvfan", *arguments[:end], *flags, *arguments[end:]]
    tell_faults(str(error).split("\n"), command_line(words) if words else None)


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status."""
    # -:NAME is an array on standard input, and no option
    words = [f"/dev/stdin{word[1:]}" if word.startswith("-:") else word for word in arguments]
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *rest, **more: _tell(message, "warning")
        try:
            return _execute(words)
        except (lvfan.InputError, lvfan.SolverError) as error:
            _refuse(error, words)
        except MemoryError:
            _tell("not enough memory for a problem of this size", "error")
        except (KeyboardInterrupt, typer.Abort) as error:
            if not isinstance(error.__context__, EOFError):  # Typer takes that for Ctrl-D at a prompt
                return 130
            _tell(f"a file or a pipe ended too early ({error.__context__})", "error")
        except Exception as error:
            if not hasattr(error, "format_message"):  # usage errors, whose class Typer does not export
                raise
            _tell(f"{error.format_message().rstrip('.')} (see --help)", "error")
    return 2


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # see lvfan._internal.interrupts
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a pipe on Windows defaults to a code page that has no β
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    status = run(sys.argv[1:] if arguments is None else arguments)
    try:
        print(end="", flush=True)
    except OSError:  # what is left in the buffer would make Python complain again as it ends
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # or Python would spend up to a second looking for garbage as it ends
    sys.exit(status)
