"""The worksheet functions, in a module for each subject.

To add one, declare it with `@worksheet_function` in any module here, then run
`python -m xlplanner.excel.showcase`. Its VBA wrapper, its help in Excel, its sheet in the
`functions` template and its entry in docs/reference/functions.md follow from the declaration.
"""

from __future__ import annotations

import pkgutil
from importlib import import_module

from xlplanner.excel.functions.declaration import Function


def declared() -> list[Function]:
    """Every worksheet function, subject by subject."""
    modules = (import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__))
    return [v for module in modules for v in vars(module).values() if isinstance(v, Function)]
