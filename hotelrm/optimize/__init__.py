"""Lai and Ng's robust LP in Pyomo, GLPK, and the check of its answer."""

import sys


def _load_pyomo_without_scipy() -> None:
    """Wherever Pyomo sees SciPy imported it loads ``scipy.stats``, which outlasts a whole plan.

    This leaves that until Pyomo itself first uses SciPy, which it never does for these models.
    """
    hidden = {"scipy": sys.modules.pop("scipy")} if "scipy" in sys.modules else {}
    try:
        from pyomo.common.dependencies import DeferredImportCallbackFinder
    finally:
        sys.modules.update(hidden)
    getattr(DeferredImportCallbackFinder, "_callbacks", {}).pop("scipy", None)


_load_pyomo_without_scipy()
