"""Headings, and columns of units, standard deviations and quantities."""

import pytest

import dcckp
from dcckp.readers.sheets import ReadError

from ..support import FAULTS, SHORT

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.lowest]


@pytest.mark.parametrize(
    "heading",
    [
        "weight_kg",
        "weight_mean",
        "Mean weight",
        "Weight in kg",
        "weight （kg）",
        '"Weight, kg"',
        "Item weight",
    ],
)
def test_headings_of_the_weight(heading, read):
    assert read(f"value,{heading},weight limit\n1,2,3\n", 5) == dcckp.Knapsack([1], [2], 5)


@pytest.mark.parametrize(
    ("heading", "units"),
    [
        ("unit", ["kg", "g", "kg"]),
        ("Weight UOM", ["kg", "stone", "kg"]),
        ("Einheit", ["gram", "Ounces", "Stück"]),
        ("unit", ["Kilogramm", "Gramm"]),
        ("Einheit", ["kg", "Gramm", "Stk", "pair"]),
        ("unidad", ["kilos", "gramos"]),
        ("unit", ["KGM", "GRM"]),
        ("unit", ["кг", "г"]),
        ("unit", ["Stones", "grain"]),
        ("UOM", ["dag", "µg"]),
        ("unit", ["kg/pc", "g per piece"]),
        ("unit", ["kW", "W", "box"]),
        ("unit", ["mW", "MW"]),
        ("Power unit", ["zorb", "blip"]),
        ("currency", ["USD", "JPY", "CAD"]),
        ("paid in", ["USD", "EUR", "$"]),
    ],
)
def test_mixed_units_are_refused(heading, units, read):
    rows = "".join(f"1,2,{unit}\n" for unit in units)
    with pytest.raises(ReadError, match=f"mixed units.*{heading}"):
        read(f"value,weight,{heading}\n{rows}", 5)


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("value,Weight (lb),oz\n5,2,3\n4,0,12\n", 1),
        ("value,weight_kg,grams\n5,2,300\n4,1,\n", 1),
        ("value,weight,oz\n5,2,3.5\n4,0,12\n", 1),
        ("Value,Weight, kg\n5,2,5\n4,3\n", 1),
        ("Value,Weight, t\n5,2,5\n4,3,25\n", 1),
        ("Weight,Value, $\n2,12,50\n3,4\n", 1),
        (",kg,g\nvalue,weight,delta\n50,2,30\n", 1),
        ("Cargo\n$,(lb),(oz)\nvalue,weight,sd\n50,2,30\n", 2),
    ],
)
def test_mixed_units_in_two_columns_or_over_the_header(content, line, read):
    with pytest.raises(ReadError, match=f"line {line}: .*mixed units"):
        read(content, 5)


def test_the_same_weight_in_another_unit_is_ignored(read):
    assert read("value,Weight (lb),oz\n5,2,32\n4,1,16\n", 5).weights.tolist() == [2, 1]
    assert read("value,Weight (lb),oz\n5,0.5,8\n", 5).weights.tolist() == [0.5]
    assert read(",kg,g\nvalue,weight,sugar\n5,2,30\n", 5).weights.tolist() == [2]


@pytest.mark.parametrize(
    "content",
    [
        "value,weight,t\n5,2,30\n4,1,15\n",
        "value, weight, t\n5, 2, 30\n4, 1, 15\n",
        "value,weight,cargo\n5,2,stone\n4,1,grain\n",
        "value,weight,unit\n5,2,can\n4,1,bottle\n",
        "value,weight,unit\n5,2,kW\n4,1,Boxes\n",
        "value,weight (dry),unit\n5,2,kW\n4,1,KW\n",
        "value,weight,volume,volume unit\n5,2,1,m3\n4,1,1,cc\n",
        "value,weight,business unit\n5,2,sales\n4,1,stores\n",
    ],
)
def test_what_only_looks_like_a_unit_is_ignored(content, read):
    assert read(content, 5).weights.tolist() == [2, 1]


def test_a_column_with_the_deviations_unit(read):
    assert read("value,weight (g),delta,delta unit\n1,20,3,grams\n", 50).deltas.tolist() == [3]
    with pytest.raises(ReadError, match=r"mixed units \(g, kg\).*'sd unit'"):
        read("value,weight,weight unit,sd,sd unit\n1,2000,g,0.1,kg\n", 50)
    with pytest.raises(ReadError, match="'delta' must be in the unit of 'weight'"):
        read("value,weight,delta,delta unit\n1,20,3,%\n", 50)


@pytest.mark.parametrize("heading", ["unit", "Einheit", "measured in"])
def test_one_unit_in_a_column_is_the_weights_whatever_its_heading(heading, read):
    rows = "1,2000,0.5,g\n2,3000,0.5,g\n"
    with pytest.raises(ReadError, match="must be in the unit of 'weight'"):
        read(f"value,weight,delta (kg),{heading}\n{rows}", 50)
    assert read(f"value,weight,delta (g),{heading}\n{rows}", 50).deltas.tolist() == [0.5, 0.5]


def test_units_that_agree(read):
    assert read("value,weight,unit\n1,2,kg\n3,4,Kilograms\n5,6,\n", 5).n == 3
    assert read("name,value,weight\n" + "".join(f"{x},1,2\n" for x in "efghrstu"), 5).n == 8
    assert read("name,value,weight (kg)\ng,1,2\nt,3,4\n", 5).names == ("g", "t")
    with pytest.raises(ReadError, match=r"mixed units \(kW, w\)"):
        read("value,weight (W),unit\n1,2,kW\n3,4,\n", 5)
    with pytest.raises(ReadError, match=r"mixed units \(g, kg\)"):
        read("value,weight (kg),unit\n1,2,g\n3,4,g\n", 5)


@pytest.mark.parametrize(
    "heading", ["sd ($)", "std dev (profit)", "value_sd", "Variance (€²)", "delta (USD)"]
)
def test_the_deviation_of_a_profit_is_ignored(heading, read):
    found = read(f"value,weight,{heading}\n1,20,3\n", 50)
    assert found == dcckp.Knapsack([1], [20], 50) and found.reading.ignored == (heading,)
    both = read(f"value,weight,{heading},weight_sd\n1,20,3,4\n", 50)
    assert both == dcckp.Knapsack([1], [20], 50, sigmas=[4])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("value,sd,weight", "may be its deviation: call it 'weight_sigma'"),
        ("profit,Variance,weight", "may be its deviation: call it 'weight_variance'"),
        ("value,weight,sd (price)", "must be in the unit of 'weight'"),
        ("value,weight,delta (days)", "must be in the unit of 'weight'"),
    ],
)
def test_a_deviation_that_may_be_anothers_is_refused(header, cause, read):
    with pytest.raises(ValueError, match=cause):
        dcckp.solve(read(f"{header}\n50,20,3\n", 50), alpha=0.01)


@pytest.mark.parametrize("heading", ["sigma", "σ", "weight_sd", "weight_sigma", "sd (kg)"])
def test_the_weights_deviation_may_follow_the_profit(heading, read):
    assert read(f"value,{heading},weight\n50,2,30\n", 50).sigmas.tolist() == [2]


@pytest.mark.parametrize(
    "heading",
    ["sigma", "SD", "std", "Std. Dev. (kg)", "standard_deviation", "stdev", "σ"]
    + ["weight_std", "Weight SD"],
)
def test_a_column_of_standard_deviations(heading, read):
    found = read(f"value;weight (kg);{heading}\n1;20;1,5\n3;40;0\n", 50)
    assert found == dcckp.Knapsack([1, 3], [20, 40], 50, sigmas=[1.5, 0])
    assert f"sigma from {heading!r}" in found.reading.description and not found.reading.ignored


def test_a_column_of_variances(read):
    assert read("value,weight (kg),Variance (kg²)\n1,20,2.25\n", 50).sigmas.tolist() == [1.5]
    assert read("1 50\n1 20 2.25\n", columns="profit weight variance").sigmas.tolist() == [1.5]


def test_the_sigmas_are_used_unless_a_delta_is_given():
    knapsack = dcckp.read_knapsack(FAULTS / "std_dev.csv", 900)
    normal = dcckp.solve(knapsack, alpha=0.01)
    assert (normal.profit, normal.bound, normal.ignored) == (165, "exact", ["Mandatory"])

    plain = dcckp.Knapsack(knapsack.profits, knapsack.weights, 900, knapsack.names)
    with pytest.warns(UserWarning, match=r"'Std dev \(kg\)' is IGNORED.*Leave delta out"):
        uniform = dcckp.solve(knapsack, alpha=0.01, delta=1)
    assert uniform.items == dcckp.solve(plain, alpha=0.01, delta=1).items != normal.items
    assert uniform.ignored == ["Std dev (kg)", "Mandatory"]
    assert "IGNORED" in str(uniform) and "sigma from" not in str(uniform)


def test_a_delta_overrules_the_sigmas_in_a_study_too(tmp_path):
    knapsack = dcckp.read_knapsack(FAULTS / "std_dev.csv", 900)
    plain = dcckp.Knapsack(knapsack.profits, knapsack.weights, 900)
    before = dcckp.experiment(plain, delta=25, store=tmp_path, **SHORT)
    with pytest.warns(UserWarning, match="IGNORED"):
        runs = dcckp.experiment(knapsack, delta=[25, "own"], store=tmp_path, **SHORT)
    assert runs.attrs["reused"] == 3 and runs.offline_error[:3].equals(before.offline_error)
    assert runs.bound.tolist() == ["chernoff"] * 3 + ["exact"] * 3


def test_sigmas_do_not_change_how_the_weights_are_read(read):
    found = read('value,weight,sd\n10,1.125,"0,5"\n', 5)
    assert found.weights.tolist() == [1.125] and "decimal mark" in found.reading.sigma_fault


def test_columns_of_both_deltas_and_sigmas_are_refused_unless_a_delta_is_given(read):
    knapsack = read("value,weight,sd,delta\n1,20,9,2\n", 50)
    for ask in (dcckp.solve, dcckp.front):
        with pytest.raises(ValueError, match="line 1: both 'delta' and 'sd'.*delete one"):
            ask(knapsack, alpha=0.01)
    with pytest.raises(ValueError, match="both 'delta' and 'sd'"):
        dcckp.experiment(knapsack, delta="own", **SHORT)
    with pytest.warns(UserWarning, match="'sd' is IGNORED"):
        assert dcckp.solve(knapsack, alpha=0.01, delta=1).ignored == ["sd", "delta"]


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Variance", "-3", "line 3: the variance '-3' is negative"),
        ("sd", "n/a", "line 3: the sigma 'n/a' is not a number"),
        ("sd", "", "line 3: the sigma is missing"),
        ("sd (%)", "5", "must be in the unit of"),
        ("sd (g)", "5", "must be in the unit of"),
        ("sd,variance", "2,4", "both 'sd' and 'variance'"),
    ],
)
def test_a_faulty_column_matters_only_without_a_delta(headings, cells, cause, read):
    first = "1,1" if "," in headings else "1"
    knapsack = read(f"value,weight (kg),{headings}\n1,20,{first}\n2,10,{cells}\n", 50)
    with pytest.raises(ValueError, match=cause):
        dcckp.solve(knapsack, alpha=0.01)
    with pytest.warns(UserWarning, match=f"IGNORED.*{cause}"):
        assert dcckp.solve(knapsack, alpha=0.01, delta=1).profit == 3


@pytest.mark.parametrize("heading", ["Quantity", "Qty.", "Units", "Count", "Quantity (pcs)"])
@pytest.mark.parametrize(
    ("quantity", "count"), [("3 pcs", 3), ("2,0", 2), ("x2", 2), ("2x", 2), ("0", 0), ("10", 10)]
)
def test_copies_become_items(heading, quantity, count, read):
    found = read(f"name;value;weight;sd;{heading}\na;1;2;1;1\nb;3;4;2;{quantity}\n", 5)
    assert found.names == ("a", *"b" * count) and found.sigmas.tolist() == [1] + [2] * count
    assert found.profits.sum() == 1 + 3 * count and not found.reading.ignored


def test_the_answer_counts_copies(read):
    found = dcckp.solve(dcckp.read_knapsack(FAULTS / "quantity_words.csv", 14), alpha=0.1, delta=0)
    assert found.profit == 27 and "  2 × a\n  b\n" in str(found)
    unnamed = dcckp.solve(read("value,weight,qty\n1,2,3\n", 5), alpha=0.1, delta=0)
    assert "2 × the item on line 2" in str(unnamed)


@pytest.mark.parametrize("quantity", ["two", "1.000", "1,5", "1 dozen", "1-2", "-2", ""])
def test_unclear_quantities_are_refused(quantity, read):
    cause = "write digits alone" if quantity else "is missing"
    with pytest.raises(ReadError, match=f"line 3: the Quantity .*{cause}"):
        read(f"value;weight;Quantity\n1;2;2\n3;4;{quantity}\n", 5)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Unit", "3", "would be ignored"),
        ("Quantity per box", "3", "would be ignored"),
        ("Quantity (kg)", "3", "would be ignored"),
        ("qty,count", "2,3", "both 'qty' and 'count'"),
        ("qty,unit weight", "2,1", "'unit weight' suggests totals"),
        ("qty,unit price", "2,1", "'unit price' suggests totals"),
        ("qty", "0", "nothing to pack"),
        ("qty", "999999999999", "limit of 2,000,000 items"),
    ],
)
def test_other_refusals_of_quantities(headings, cells, cause, read):
    with pytest.raises(ReadError, match=cause):
        read(f"value,weight,{headings}\n1,2,{cells}\n", 5)


@pytest.mark.parametrize("quantity", ["1", "1 pc", "1,0", "1x", "", "one"])
def test_a_quantity_of_one_changes_nothing(quantity, read):
    assert read(f"value;weight;Quantity\n3;4;{quantity}\n", 5) == dcckp.Knapsack([3], [4], 5)
