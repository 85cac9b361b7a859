"""Checks what examples/indirect.py makes of pandas frames. Its argument is the assembly of the tests' own models."""

import sys
import warnings

import numpy as np
import pandas as pd

import indirect

data = pd.DataFrame(
    {
        "id": [2**60, 2**60 + 1, 7],
        "wage": [1.5, np.nan, -2.0],
        "count": pd.array([1, None, 3], dtype="Int64"),
        "works": [True, None, False],
        "region": pd.Categorical(["süd", None, "east"]),
        "grade": pd.Categorical([10, 9, None]),
        "day": pd.to_datetime(["2015-06-30", None, "2016-06-30"]),
        "quarter": pd.period_range("1990Q4", periods=3, freq="Q"),
    }
).set_index("id")
expected = pd.DataFrame(
    {
        "id": ["1152921504606846976", "1152921504606846977", "7"],
        "wage": [1.5, np.nan, -2.0],
        "count": [1, np.nan, 3],
        "works": [1, np.nan, 0],
        "region": ["süd", None, "east"],
        "grade": [10, 9, np.nan],
        "day": ["2015-06-30T00:00:00", None, "2016-06-30T00:00:00"],
        "quarter": ["1990Q4", "1991Q1", "1991Q2"],
    }
)
pd.testing.assert_frame_equal(indirect.frame(indirect.table(data)), expected)

settings = indirect.options(
    indirect.net.FitOptions, copies=np.int64(4), weights="optimal", fix={"a": 1}, bounds={"b": (0, 2)}
)
assert (settings.Copies, str(settings.Weights), settings.Fix["a"], settings.Bounds["b"].Item2) == (4, "Optimal", 1, 2)
with np.testing.assert_raises_regex(TypeError, "no setting 'copy'"):
    indirect.options(indirect.net.FitOptions, copy=4)

coin = indirect.load_model(sys.argv[1], "IndirectInference.Tests.OwnModels.Coin")
flips = pd.DataFrame({"y": [True] * 30 + [False] * 70})
np.testing.assert_allclose(indirect.describe(coin, flips)["value"], [0.3])
assert abs(indirect.estimates(indirect.fit(coin, flips, folder="coin")).loc["p", "estimate"] - 0.3) < 0.02
with np.testing.assert_raises_regex(indirect.net.InputException, "row 2, column 'y'"):
    indirect.describe(coin, pd.DataFrame({"y": [0, 2, 1]}))

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    indirect.simulate(indirect.Models.Logit, pd.DataFrame({"x": [0.5, np.nan]}))
assert any("'x' is missing" in str(each.message) for each in caught)
print("checked")
