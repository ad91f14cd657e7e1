"""lvfan compile"""

from lvfan.cli import options as o


def compile_all(jobs: o.Jobs = -1) -> None:
    """Compile all the solvers ahead of their first use, as for a container or a cluster.

    The code goes to your cache folder, or under NUMBA_CACHE_DIR if that is set. It serves this model of processor and
    these versions of lvfan, Python, NumPy and Numba.
    """
    from contextlib import ExitStack, suppress

    from lvfan.cli import pieces, steps
    from lvfan.engine import cache, jit, workers
    from lvfan.inputs import InputError
    from lvfan.report.render import terminal

    def require_kept(reason: str | None) -> None:
        if reason:
            raise InputError(f"cannot keep compiled code: {reason}; set NUMBA_CACHE_DIR to a folder that can take it")

    own, *others = pieces.shares(workers.cores(steps.cores(jobs)))
    require_kept(cache.obstacle())
    terminal.tell("compiling whatever is not yet on disk; all of it takes about a minute on one core")
    with jit.unannounced(), ExitStack() as stack:
        started = []
        for share in others:
            with suppress(OSError):  # no process can be started
                started.append(stack.enter_context(workers.worker([pieces.name_of(piece) for piece in share])))
        for piece in own:
            piece()
            require_kept(cache.last_failure)
        for process in started:
            process.wait()
        for piece in pieces.PIECES:  # reads back what the workers wrote, and compiles anything that they did not
            piece()
            require_kept(cache.last_failure)
    print(f"All solvers are compiled, for the processor {cache.processor()}, and kept in {cache.folder()}")
