"""Each number stands under its own header, in its own unit."""

from calib.report import tables

SCORES = {
    "crps": 0.0812,
    "bias": 0.034,
    "rmse": 0.105,
    "coverage_90": 0.887,
    "exceed_1pct": 0.0123,
    "exceed_01pct": 0.0021,
}
SHOWN_SCORES = {
    "CRPS": "0.0812",
    "bias": "+3.4%",
    "RMSE": "10.5%",
    "in 90 %": "88.7%",
    "over 1 %": "1.23%",
    "over 0.1 %": "0.21%",
}


def shown(layout, row):
    cells = tables.formatted(layout, [row])
    return dict(zip(cells.headers, cells.rows[0], strict=True))


def test_a_validation():
    found = shown(tables.VALIDATION, {"n": 12_345, "log_score": 0.4567, "mean_pit": 0.4812, **SCORES})
    assert found == {"records": "12,345", "log score": "0.457", "mean PIT": "0.481", **SHOWN_SCORES}


def test_a_comparison_keeps_all_seas_and_the_highest_apart():
    standing = {"elpd": 5100.2, "elpd_diff": -31, "dse": 8, "elpd_cv_diff": -42, "cv_dse": 17, "storm_mean_pit": 0.44}
    highest = {f"highest_{name}": value for name, value in SCORES.items()}
    found = shown(tables.COMPARISON, standing | SCORES | dict.fromkeys(highest, 0))
    assert found == {"LOO elpd": "5,100", "behind": "-31 ± 8", "by blocks": "-42 ± 17", **SHOWN_SCORES}
    found = shown(tables.COMPARISON_HIGHEST, standing | highest | dict.fromkeys(SCORES, 0))
    assert found == {"storm PIT": "0.44", **SHOWN_SCORES}


def test_a_coefficient_and_a_year():
    coefficient = {"mean": 1.51, "sd": 0.012, "lower": 1.49, "upper": 1.53, "published": 1.5838, "z": -6.15001}
    assert shown(tables.COEFFICIENTS, coefficient) == {
        "mean": "1.5100",
        "sd": "0.0120",
        "interval": "1.4900 to 1.5300",
        "published": "1.5838",
        "sds away": "-6.2",
    }
    year = {"period": "2004", "n": 8000, "ratio": 1.612, "departure": -0.011, "se": 0.002}
    assert shown(tables.YEARS, year) == {
        "year": "2004",
        "records": "8,000",
        "mean Hmax/Hs": "1.612",
        "departure": "-0.011 ± 0.002",
    }


def test_a_zero_is_shown_and_a_missing_value_is_a_dash():
    assert tables.formatted((("x", "{x:.1f}"),), [{"x": 0.0}, {"x": None}, {}]).rows == [["0.0"], ["–"], ["–"]]
