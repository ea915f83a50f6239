import pytest

import dcckp
from dcckp import course


@pytest.mark.lowest
@pytest.mark.parametrize("name", ["paper", "tracker", "fair", "growth", "own_claims", "own_growth"])
def test_stored_data_is_what_the_code_computes(name):
    """If this fails after a change to an algorithm, raise its version and remake the data."""
    runs = course.data(f"{name}_runs").query("n <= 300")
    for row in runs.groupby(["algorithm", "bound"]).sample(1, random_state=0).itertuples():
        setting = {
            key: getattr(row, key)
            for key in ("instance", "n", "algorithm", "bound", "r", "tau", "delta", "alpha", "run")
        }
        assert dcckp.history(**setting).offline_error == pytest.approx(row.offline_error, rel=1e-9)
