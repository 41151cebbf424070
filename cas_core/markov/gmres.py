"""GMRES (Saad and Schultz, 1986) for A x = v, as two steps that a kernel can call between its own products.

SciPy's `gmres` around the same compiled products takes 15 times as long on the case study's backlog, and
a search solves hundreds.

`basis[0]` starts as v / |v|, and `rotations[2, 0]` as |v|. The rows of `rotations` are the cosines and
sines that keep `upper` triangular, and the right-hand side that they have turned.
"""

import math

from cas_core.markov.compiled import add_shifted, dot, helper
from cas_core.model.clinic import Floats


@helper
def add_direction(basis: Floats, upper: Floats, rotations: Floats, size: int) -> float:
    """Take in `basis[size + 1]`, which holds A times `basis[size]`. Returns the residual's new length."""
    new, column = basis[size + 1], upper[size]
    cosines, sines, right = rotations[0], rotations[1], rotations[2]
    for i in range(size + 1):
        column[i] = dot(new, basis[i])
        add_shifted(new, basis[i], -column[i], 0 * i)
    norm = math.sqrt(dot(new, new))
    for b in range(len(new)):
        new[b] /= max(norm, 1e-300)
    for i in range(size):
        first, second = column[i], column[i + 1]
        column[i] = cosines[i] * first + sines[i] * second
        column[i + 1] = cosines[i] * second - sines[i] * first
    length = math.sqrt(column[size] * column[size] + norm * norm)
    cosines[size], sines[size], column[size] = column[size] / length, norm / length, length
    right[size], right[size + 1] = cosines[size] * right[size], -sines[size] * right[size]
    return abs(right[size + 1])


@helper
def combine(basis: Floats, upper: Floats, rotations: Floats, size: int, solution: Floats) -> None:
    """Add the combination of the first `size` directions with the least residual to `solution`."""
    right = rotations[2]
    for i in range(size - 1, -1, -1):
        weight = right[i] / upper[i, i]
        add_shifted(right[:i], upper[i], -weight, 0 * i)
        add_shifted(solution, basis[i], weight, 0 * i)
