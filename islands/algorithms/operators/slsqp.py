"""SciPy's SLSQP, for the inner problems of a model."""

import warnings
from typing import Any


def slsqp(*arguments: Any, **options: Any) -> Any:
    """Takes the arguments of `scipy.optimize.minimize`."""
    from scipy.optimize import minimize  # noqa: PLC0415 (slow to import)

    with warnings.catch_warnings():
        # In older SciPy a step may pass a bound by a rounding error. SciPy clips it, and warns.
        warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
        return minimize(*arguments, method="SLSQP", **options)
