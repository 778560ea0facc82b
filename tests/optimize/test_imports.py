import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "order", ["scipy, hotelrm.optimize.solve", "hotelrm.optimize.solve, scipy"]
)
def test_pyomo_leaves_scipy_stats_unloaded(order):
    program = f"import sys, {order}; sys.exit('scipy.stats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
