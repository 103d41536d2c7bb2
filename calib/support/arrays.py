"""Array types shared by the numerical modules."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
# A number, an array, or a PyTensor variable where a function says so.
Values = Any
