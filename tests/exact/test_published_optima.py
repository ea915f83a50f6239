import pytest

from .. import skp

HARDEST = ["RP_SCR_N-900_I-30_R-0.95", "RKP_05000_05000_5_01"]


def test_a_sample_is_found_and_proven():
    table = skp.optima()
    rows = [*skp.sample(1).itertuples(), *table[table.instance.isin(HARDEST)].itertuples()]
    assert len(rows) == 61
    for row in rows:
        found = skp.solve(row)
        assert (found.profit, found.optimal) == (row.optimum, True), row.instance
        assert found.overflow_probability <= found.alpha
        assert found.c_star == pytest.approx(
            found.weight + row.rho * (skp.numbers(row)[2][found.items] ** 2).sum() ** 0.5
        )
