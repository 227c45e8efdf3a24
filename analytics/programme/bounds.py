"""The programme of `simplex` for one curve: by the simplex, or by HiGHS if rounding spoils that."""

from analytics.compiled import Floats, Integers, kernel
from analytics.programme import highs, simplex


def solve(payoffs: Floats, cuts: Integers) -> tuple[int, simplex.Solution]:
    """How many leading contracts fit, and the bounds on outliving each of those."""
    solution = simplex.new_solution(*payoffs.shape)
    fitted = _solve(payoffs, cuts, simplex.new_tableau(*payoffs.shape), solution)
    if fitted < 0:
        fitted, _ = highs.solve(payoffs, cuts, solution)
    return fitted, solution


@kernel
def _solve(
    payoffs: Floats, cuts: Integers, tableau: simplex.Tableau, solution: simplex.Solution
) -> int:
    """min and max of Σ p[cuts[i]:], over p ≥ 0 with Σ p = 1 and payoffs · p = 0."""
    return simplex.solve(payoffs, cuts, len(cuts), tableau, solution)[0]
