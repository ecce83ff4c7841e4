"""A pooled survey, from its upload to the gender gap in pay."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from bmtlib.report.tables.table import number

pytestmark = pytest.mark.long


def pooled_survey(rows=3000):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"YEAR": np.repeat([2016, 2018, 2020], rows // 3), "SERIAL": np.arange(rows) % (rows // 3) + 1}
    )
    frame["PERWT"] = rng.uniform(50, 250, rows).round(1)
    frame["SEX"] = rng.choice(["Female", "Male"], rows)
    frame["AGE"] = rng.integers(16, 81, rows)
    school = rng.integers(8, 19, rows) + (frame["SEX"] == "Female")
    wage = 9000 * (frame["SEX"] == "Male") + 300 * frame["AGE"] + 2000 * school + 6000 * rng.normal(size=rows)
    frame["SCHOOL"] = np.where(rng.random(rows) < 0.03, 99, school)
    frame["WAGE"] = np.where(rng.random(rows) < 0.15, 999999, wage.round(-2))
    return frame


def test_the_gender_gap_among_those_aged_25_to_54(visitor, tmp_path):
    frame = pooled_survey()
    frame.to_csv(tmp_path / "survey.csv", index=False)
    visitor.open("Data").upload(tmp_path / "survey.csv").sees("3,000 undated rows").sees("999999 was read as missing")
    visitor.go("Effect").click("Weight the rows by PERWT").choose("Target", "WAGE").choose("Cause", "SEX")
    visitor.sees("99 in SCHOOL").click("Treat them as missing")
    visitor.click("Sample").type("Only rows where", "25 <= AGE <= 54").sees("only where AGE ≥ 25 and AGE ≤ 54")
    rows = frame.query("25 <= AGE <= 54 and WAGE < 999999 and SCHOOL < 99")
    gap = smf.wls("WAGE ~ SEX + AGE + SCHOOL", rows, weights=rows["PERWT"]).fit(cov_type="HC3")
    visitor.sees(f"(effect {number(gap.params['SEX[T.Male]'], 3)}; standard error {number(gap.bse['SEX[T.Male]'], 3)})")
