"""Tests that draw random instances and record their checks in a ledger, as the claims of `lvfan verify` do."""

import numpy as np

from lvfan.paper.ledger import Ledger
from lvfan.simulation.replicates import generator


class TwoSidedLedger(Ledger):
    def between(self, label, computed, least, most):
        """Every one of the computed values."""
        self.above(f"{label}: from below", np.min(computed), least)
        self.at_most(f"{label}: from above", np.max(computed), most)


def trial(stream, instances=1):
    """Make a test of a function of a generator and a ledger. It returns False to have its instance drawn again."""

    def as_test(function):
        def test():
            ledger = TwoSidedLedger()
            met = 0
            for index in range(instances):
                rng = generator(0, stream, index)
                met += any(function(rng, ledger) is not False for _ in range(50))
                failed = [check for check in ledger.checks.values() if check.failures]
                assert not failed, f"instance {index}: {failed}"
            assert met and ledger.checks

        return test

    return as_test
