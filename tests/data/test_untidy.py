"""Surveys, and other files as researchers keep them. Those in untidy/ are made up, one for each fault."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bmtlib import Analysis, BmtError, Dataset, join, read_data
from bmtlib.data.column_kinds import bookkeeping, likely_codes
from tests.samples import long

UNTIDY = Path(__file__).parent / "untidy"


def untidy(name, **options):
    return read_data(next(UNTIDY.glob(f"{name}.*")), **options)


def selected(name, target):
    data = untidy(name)
    return Analysis.recommended(data, target).replace(methods=["bmt"]).select(data), data


@pytest.mark.parametrize(
    ("name", "categories"),
    [
        ("survey_years_one_number", "year diet tenure"),
        ("survey_years_all_words", "year diet tenure mood"),
        ("survey_years_ids_restart", "year diet tenure"),
        ("survey_years_households", "YEAR"),
        ("survey_release_date", "name proddate"),
        ("ids_past_80000", ""),
        ("comma_space", "job band"),
    ],
)
def test_people_stay_in_their_rows_with_every_column(name, categories):
    data = untidy(name)
    plain = pd.read_csv(UNTIDY / f"{name}.csv", skipinitialspace=True)
    assert (data.dated, list(data.frame), list(data.categories)) == (False, list(plain), categories.split())
    for column in plain:
        labels = data.categories.get(column)
        values = data.frame[column].map(labels) if labels else data.frame[column]
        assert values.tolist() == (plain[column].astype(str) if labels else plain[column]).tolist()


@pytest.mark.parametrize("name", ["form_timestamp_one_number", "form_timestamp_all_words"])
def test_a_forms_answers_are_undated(name):
    data = untidy(name)
    assert (data.dated, len(data.frame), list(data.categories)[:2]) == (False, 24, ["Town", "Student"])


def test_a_form_is_named_from_its_first_row_and_labelled_from_its_second():
    data = untidy("form_three_header_rows")
    assert (list(data.frame), len(data.frame)) == (["Progress", "comfort", "price"], 24)
    assert data.label("comfort") == "How comfy is the bus?"


def test_the_user_can_overrule_the_check():
    assert len(untidy("survey_years_ids_restart", shape="panel").units) == 30
    assert "year" not in untidy("survey_years_ids_restart", numbers=["year"]).categories


@pytest.mark.parametrize(
    ("name", "kept_out"),
    [
        ("survey_years_households", ["SERIAL", "PERNUM", "WT"]),
        ("codes_as_amounts", ["SERIAL", "PERNUM", "PERWT"]),
        ("ids_past_80000", ["SEQN"]),
        ("name_ends_in_ID", []),
    ],
)
def test_identifiers_and_weights_start_outside_the_candidates(name, kept_out):
    data = untidy(name)
    assert set(Analysis.recommended(data, data.frame.columns[-1]).exclude) == set(kept_out)


def test_a_cars_weight_is_an_amount():
    cars = pd.DataFrame({"id": range(9), "mpg": np.linspace(12, 30, 9), "weight": np.linspace(4000, 1800, 9)})
    assert bookkeeping(Dataset(cars)) == ["id"]


@pytest.mark.parametrize(("name", "column"), [("code_999999_near_top", "wage"), ("code_two_huge", "income")])
def test_a_row_of_nines_is_missing_with_a_note(name, column):
    data = untidy(name)
    plain = pd.read_csv(UNTIDY / f"{name}.csv")[column]
    assert data.frame[column].equals(plain.where(plain < 999_990).astype(float))
    assert "was read as missing" in " ".join(data.notes)
    assert untidy(name, missing_codes={column: []}).frame[column].tolist() == plain.tolist()


@pytest.mark.parametrize(
    ("name", "column", "codes"), [("code_77_88_on_scale", "trust", (77, 88)), ("code_minus_100", "income", (-100,))]
)
def test_a_likely_code_warns_wherever_its_series_is_used(name, column, codes):
    data = untidy(name)
    uses = [
        Analysis(target=column).select(data),
        Analysis(target="age").select(data),
        Analysis(target="age", cause=column).effect(data),
    ]
    for warning in (each.warnings[0] for each in uses):
        assert f"{codes[-1]} in {column}" in warning
        assert "missing_codes" in warning
        assert warning.remedy.missing_codes == {column: codes}
    mended = uses[0].warnings[0].remedy.sample(data).y
    assert mended.tolist() == untidy(name, missing_codes={column: codes}).frame[column].dropna().tolist()
    assert "missing codes" not in [
        w.kind for w in Analysis(target=column, missing_codes={column: []}).select(data).warnings
    ]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2] * 20 + [7, 9, 9], [7, 9]),
        ([*range(18, 91), 99, 99, 99], [99]),
        ([*range(18, 100), 99, 99, 99], []),
        ([1, 2, 3, 4, 5] * 9 + [-9, -8, -8], [-9, -8]),
        ([-1, 0, 1] * 20, []),
        ([*range(-10, 11), -66, -77, -88, -88], [-88, -77, -66]),
        ([0, 1, 2, 3] * 20 + [4, 5, 8], []),
    ],
)
def test_what_is_a_likely_code(values, codes):
    assert likely_codes(Dataset(pd.DataFrame({"x": values})), ["x"]).get("x", []) == codes


def test_labelled_ends_are_numbers_and_labelled_gaps_are_missing():
    data = untidy("labelled_ends_as_text")
    plain = pd.read_csv(UNTIDY / "labelled_ends_as_text.csv")
    assert data.frame["radio"].equals(pd.to_numeric(plain["radio"].replace("0 hours", "0"), errors="coerce"))
    assert list(data.categories["tenure"].values()) == ["Owns", "Rents"]
    assert data.frame["tenure"].isna().equals(plain["tenure"].str.startswith("."))


@pytest.mark.parametrize("stata", [False, True])
def test_a_yes_or_no_answer_with_refusals_is_a_target_or_a_cause(read, stata):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"age": rng.normal(size=400), "pay": rng.normal(size=400)})
    frame["owns"] = np.where(frame["age"] + rng.logistic(size=400) > 0, 1, 2)
    frame.loc[:19, "owns"] = [7, 9] * 10
    labels = {1: "Yes", 2: "No", 7: "Refused", 9: "Don't know"}
    frame.to_stata(file := io.BytesIO(), write_index=False, value_labels={"owns": labels})
    data = read(file.getvalue() if stata else frame.assign(owns=frame["owns"].map(labels)).to_csv(index=False))
    assert "“Refused” was read as missing: 10 values of owns." in data.notes
    fit = Analysis.recommended(data, "owns").select(data)["BMT"]
    assert (fit.family, fit.nobs, fit.selected[0]) == ("logit", 380, "age")
    assert Analysis(target="pay", cause="owns").effect(data)["BMT"].fit.nobs == 380


def test_a_selected_code_draws_the_offer_to_make_it_a_category():
    results, data = selected("codes_as_amounts", "WAGE")
    warning = next(each for each in results.warnings if each.kind == "codes as amounts")
    assert "MARST" in warning.remedy.categories
    assert any(name.startswith("MARST: ") for name in warning.remedy.select(data)["BMT"].selected)


def test_na_that_means_has_none_is_offered_as_a_level():
    results, data = selected("na_is_a_level", "price")
    (warning,) = results.warnings
    assert "remove 12 of the target's 100 rows. The most gaps are in shed." in warning
    mended = warning.remedy.select(data)
    assert (len(mended.sample.y), "shed: (none)" in mended["BMT"].selected, mended.warnings) == (100, True, [])


def test_gaps_that_cost_a_tenth_of_undated_rows_name_their_series():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=["y", "a", "b"])
    assert not Analysis(target="y").select(Dataset(frame.assign(b=frame["b"][20:]))).warnings
    (warning,) = Analysis(target="y").select(Dataset(frame.assign(b=frame["b"][21:]))).warnings
    assert (warning.action, warning.remedy.exclude) == ("Leave out b", ("b",))


def test_long_tables_are_named_by_their_names():
    data = untidy("long_with_code_columns")
    assert (data.units, list(data.frame)) == (("Northia", "Southia", "Westia"), ["Area", "Output"])
    assert list(untidy("long_named_by_number").frame) == ["Northia 410", "Southia 520", "Southia 521", "Westia 630"]


def test_a_panel_with_one_number_keeps_its_answers_in_words(read):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"id": np.arange(20).repeat(3), "year": [2001, 2002, 2003] * 20, "pay": rng.normal(size=60)})
    data = read(frame.assign(mood=rng.choice(["Good", "Poor"], 60)).to_csv(index=False))
    assert (len(data.units), list(data.frame)) == (20, ["pay", "mood"])


def test_a_sum_is_an_identity_and_a_log_a_form():
    assert selected("target_is_sum", "total")[0].warnings[0].kind == "identity"
    results, _ = selected("target_is_log_of", "lwage")
    assert (results["BMT"].selected, "wage" in results.sample.notes[0]) == (["school"], True)


@pytest.mark.parametrize("name", ["zip_with_readme", "sas_transport"])
def test_other_containers(name):
    assert (list(untidy(name).frame), len(untidy(name).frame)) == (["age", "pay"], 12)


def test_what_cannot_be_read_is_refused_by_name(read):
    with pytest.raises(BmtError, match=r"fixed-width digits.*CSV or Stata extract"):
        untidy("fixed_width_digits")
    with pytest.raises(BmtError, match="EViews workfile"):
        read(b"New MicroTSP Workfile\x00\x00")
    for options in ({}, {"shape": "wide"}):
        with pytest.raises(BmtError, match=r"Dates are repeated.*columns B and N"):
            untidy("fiscal_levels_then_growth", start="2015Q2", **options)
    with pytest.raises(BmtError, match=r"scattered dates only.*keep_incomplete=True"):
        join([untidy("rate_change_dates")], frequency="M", how="last")


def people(rng, same):
    """Waves of a survey in any usual order. The numbers restart in each, and name the same people only if `same`."""
    count = int(rng.integers(20, 60))
    years = 2000 + rng.choice([1, 2]) * np.arange(rng.integers(2, 5))

    def drawn():
        traits = {"age": rng.integers(18, 80, count), "sex": rng.choice(["f", "m"], count)}
        return pd.DataFrame(traits | {"id": np.arange(count) + 1, "income": rng.normal(size=count)})

    first = drawn()
    waves = []
    for year in years:
        wave = first.assign(age=first["age"] + year - years[0]) if same else drawn()
        wave = wave.assign(income=wave["income"] + 0.3 * rng.normal(size=count), mood=rng.choice(["Up", "Down"], count))
        waves.append(wave.assign(year=year)[rng.random(count) < rng.choice([1, 0.9])])
    frame = pd.concat(waves).drop(columns=[[], ["age"], ["age", "sex"]][rng.integers(3)])
    frame = frame.sort_values(["id", "year"]) if same and rng.random() < 0.3 else frame
    return frame[["year", "id", *frame.columns.drop(["year", "id"])]]


@pytest.mark.parametrize("same", [False, True], ids=["pooled surveys", "true panels"])
def test_pooled_surveys_and_panels_of_people_are_told_apart(read, same):
    for seed in range(40):
        frame = people(np.random.default_rng(seed), same)
        data = read(frame.to_csv(index=False))
        assert (len(data.units), len(data.frame)) == (frame["id"].nunique() * same, len(frame)), seed
        assert list(data.frame) == list(frame)[2 * same :]


def test_a_pooled_survey_stays_one_when_its_numbers_have_exponents(read):
    frame = people(np.random.default_rng(0), same=False)
    data = read(frame.astype({"id": float}).to_csv(index=False, float_format="%.6E"))
    assert (len(data.units), len(data.frame)) == (0, len(frame))


def damaged(raw, rng):
    lines = raw.splitlines(keepends=True)
    for _ in range(rng.integers(1, 4)):
        place = int(rng.integers(len(lines)) if rng.random() < 0.5 else rng.integers(min(len(lines), 4)))
        line = lines[place]
        cut = int(rng.integers(len(line) + 1))
        piece = [b",", b'"', b"\n", b"99999", b"-", b"x", b"2020-13", b"\xff", b" "][rng.integers(9)]
        changes = [[], [line, line], [line[:cut]], [line[:cut] + piece + line[cut:]], [line[:cut] + piece + b"\n"]]
        lines[place : place + 1] = changes[rng.integers(5)] if len(lines) > 1 else changes[3]
    return b"".join(lines[: None if rng.random() < 0.8 else rng.integers(1, len(lines) + 1)])


@pytest.mark.parametrize("copies", [1, long(25)])
def test_damaged_copies_of_our_fixtures_meet_only_results_and_our_errors(read, copies):
    rng = np.random.default_rng(0)
    files = sorted([*UNTIDY.iterdir(), *(UNTIDY.parent / "forms").iterdir()])
    unforeseen = []
    for file in [each for each in files if "expected" not in each.name] * copies:
        try:
            assert read(damaged(file.read_bytes(), rng)).frame.size
        except BmtError as error:
            if "could not be worked out" in str(error):  # the last resort, which ought never to be needed
                unforeseen.append((file.name, repr(error.__cause__)))
    assert unforeseen == []
