"""Names for the array types in use, and a stand-in for NumPy on single values."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


class _AsList:
    def __get_pydantic_core_schema__(self, source: object, handler: Any) -> Any:
        from pydantic_core import core_schema  # `solve` starts sooner without

        numbers = handler(list[float])
        as_list = core_schema.plain_serializer_function_ser_schema(
            np.ndarray.tolist, return_schema=numbers
        )
        return core_schema.no_info_after_validator_function(
            np.array, numbers, serialization=as_list
        )


JsonFloats = Annotated[Floats, _AsList()]
"""A one-dimensional array in a dataclass that is written as JSON."""


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """`numpy.interp` for one value, at a tenth of its cost."""
    before, after, share = bracket(x, xs)
    return ys[before] + share * (ys[after] - ys[before])


def bracket(x: float, xs: Sequence[float]) -> tuple[int, int, float]:
    """The indices of the rising `xs` on either side of a value, and how far it is between them."""
    after = bisect_right(xs, x)
    if 0 < after < len(xs):
        return after - 1, after, (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return (-1, -1, 0.0) if after else (0, 0, 0.0)
