"""An answer as people read it."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dcckp
from dcckp import course
from dcckp.common.messages import rounded_up


def test_the_cargos_answer_is_rounded_and_its_fields_are_not():
    found = dcckp.solve(dcckp.read_knapsack(course.DATA / "cargo.csv", 900), alpha=0.01)
    assert found.c_star == pytest.approx(898.075844601, abs=1e-9)
    assert "898.1 of 900" in str(found) and "--" not in str(found)
    assert max(map(len, str(found).splitlines())) <= 80
    assert " ".join(str(found).split()).endswith(found.model)  # no word is broken


@pytest.mark.parametrize(
    ("number", "within", "shown"),
    [
        (898.01, 900, "898.1"),
        (899.91, 899.95, "899.91"),
        (900.0001, 900, "900.1"),
        (1234567.01, 2e6, "1,234,568"),
        (0.1 + 0.2, 1, "0.3001"),
        (0.3, 1, "0.3"),
        (0, 0, "0"),
        (2**53 + 3, 2**53 + 3, "9,007,199,254,740,996"),
    ],
)
def test_rounding_up(number, within, shown):
    assert rounded_up(number, 4, within) == shown


@given(st.floats(1e-3, 1e9), st.floats(0.01, 0.3), st.floats(0, 5), st.floats(1e-6, 0.4))
def test_no_printed_number_is_on_the_unsafe_side(weight, cv, deviations, alpha):
    capacity = weight * (1 + cv * deviations)
    knapsack = dcckp.Knapsack([1], [weight], capacity, sigmas=[cv * weight])
    found = dcckp.assess(knapsack, [0], alpha=alpha)
    [numbers] = re.findall(r"C\* +(\S+) .*\noverflow probability +(\S+)", str(found))
    c_star, risk = (float(number.replace(",", "")) for number in numbers)
    assert found.c_star <= c_star <= 1.001 * found.c_star and (c_star <= capacity) == found.safe
    assert 1 - 1e-11 <= risk / found.overflow_probability <= 1.01
    assert (risk <= alpha) == found.safe


def test_the_noise_in_a_mean_is_not_rounded_up():
    knapsack = dcckp.Knapsack([1, 1], None, 1, weighings=[[0.1, 0.2]] * 40)
    assert "expected weight       0.3\n" in str(dcckp.assess(knapsack, [0, 1], alpha=0.1))
