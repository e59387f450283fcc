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
    after = bisect_right(xs, x)
    if after in (0, len(xs)):
        return ys[0] if after == 0 else ys[-1]
    share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return ys[after - 1] + share * (ys[after] - ys[after - 1])
