"""Which claims object to a copy of lvfan? Reads a request a line, as JSON: the folder of the copy, and the claims.

The libraries are loaded once. Each request is answered in a fork, or, where there is none, by a process of its own.
"""

import gc
import json
import os
import sys
import traceback
from importlib import import_module


def objects(id):
    """Whether a comparison fails on the instances of a default run, of which the first objection spares the rest."""
    from lvfan.paper import verification

    claim = verification.CLAIMS[id]
    for index in range(verification.instance_count(claim, verification.INSTANCES)):
        met, drawn, checks = verification.run_trials(id, 0, range(index, index + 1))
        if any(check.failures and check.label != verification.RAN for check in checks):
            return verification.ClaimOutcome(claim, met, drawn, tuple(checks)).changed
    return False


def answer(request):
    folder, claims = json.loads(request)
    sys.path.insert(0, folder)
    try:
        assert import_module("lvfan").__file__.startswith(folder)
        found = [id for id in claims if objects(id)]
    except Exception:
        found = traceback.format_exc()
    print(json.dumps(found), flush=True)


if __name__ == "__main__":
    if not hasattr(os, "fork"):
        sys.exit(answer(input()))
    for library in ("cvxpy", "flint", "highspy", "mpmath", "scipy.optimize", "scipy.stats", "sympy"):
        import_module(library)
    gc.freeze()
    for request in sys.stdin:
        if not os.fork():
            answer(request)
            os._exit(0)
        if status := os.wait()[1]:
            print(json.dumps(f"the process ended with status {status}"), flush=True)
