"""Maintenance planning from spreadsheets. The names in `__all__` are the public interface."""

from xlplanner.api import evaluate, front, plan, read, write
from xlplanner.errors import InfeasibleError, InputError
from xlplanner.problem import Problem
from xlplanner.result import Front, Result

__version__ = "1.0.0"
__all__ = [
    "Front",
    "InfeasibleError",
    "InputError",
    "Problem",
    "Result",
    "evaluate",
    "front",
    "plan",
    "read",
    "write",
]
