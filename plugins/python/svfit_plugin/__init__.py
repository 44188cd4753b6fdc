"""Write a model for svfit in NumPy: subclass Model, and pass an instance to serve.

Import this package before any other. It explains a missing dependency, and when
svfit has started the program it sends all that is printed to standard error.
"""

from . import _launch  # noqa: F401  It must run before NumPy and gRPC are imported.
from ._model import (
    Array, ColumnRole, Derived, Lag, LikelihoodModel, Limit, Model, Output, Parameter, Points,
    Result, Theta,
)
from ._process import serve

__all__ = [
    "Array", "ColumnRole", "Derived", "Lag", "LikelihoodModel", "Limit", "Model", "Output",
    "Parameter", "Points", "Result", "Theta", "serve",
]
