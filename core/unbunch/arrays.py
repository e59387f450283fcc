"""Names for the array types in use."""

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
