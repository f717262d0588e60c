import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from idcheck.errors import InputError
from idcheck.readers.data.series import read_data

VALUES = np.random.default_rng(0).normal(2, 1, (30, 3)).round(3)
MONTHS = [datetime.date(1979 + (6 + at) // 12, (6 + at) % 12 + 1, 1) for at in range(30)]
LINES = ["date,y,p,z", *(f"{day.year}m{day.month},{a},{b},{c}" for day, (a, b, c) in zip(MONTHS, VALUES))]


@pytest.fixture
def read(tmp_path):
    def reader(lines, encoding="utf-8", **options):
        (tmp_path / "data.csv").write_text("\n".join(lines), encoding)
        return read_data(tmp_path / "data.csv", ["y", "p"], ["z"], **options)

    return reader


def changed(row, column, text):
    cells = LINES[row].split(",")
    cells[column] = text
    return [*LINES[:row], ",".join(cells), *LINES[row + 1 :]]


def assert_clean(data, rows=slice(None)):
    np.testing.assert_array_equal(np.hstack([data.series, data.instruments]), VALUES[rows])


@pytest.mark.parametrize(
    "lines",
    [
        [
            "US data, monthly",
            ",Output,Prices,Surprise",
            LINES[0],
            ",%,%,bp",
            *LINES[1:],
            "",
            "Source: a bank",
        ],
        [line.replace(",", ";").replace(".", ",") for line in LINES],
        [line.replace(",", "\t") for line in LINES],
        [" DATE , Y , P , Z ", *LINES[1:]],
        [LINES[0], *LINES[:0:-1]],
        [",".join(line.split(",")[::-1]) for line in LINES],
        [line.partition(",")[2] for line in LINES],
        [",".join(column) for column in zip(*(line.split(",") for line in LINES))],
        ['"y" "p" "z"', *(f'"{at}" {a} {b} {c}' for at, (a, b, c) in enumerate(VALUES, start=1))],
    ],
    ids=[
        "titles",
        "decimal commas",
        "tabs",
        "case",
        "latest first",
        "order",
        "no dates",
        "in rows",
        "from R",
    ],
)
def test_layouts(read, lines):
    assert_clean(read(lines))
    assert_clean(read(lines, "utf-16"))


@pytest.mark.parametrize(
    "form",
    [
        "%YM%m",
        "%Y-%m",
        "%Y:%m",
        "%Y%m",
        "%Y-%m-%d 00:00:00",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%b-%y",
        "%B %Y",
        "%Y,%m",
        "serial",
    ],
)
def test_monthly_dates_choose_the_sample_and_show_gaps(read, form):
    def label(day):
        return (day - datetime.date(1899, 12, 30)).days if form == "serial" else day.strftime(form)

    header = "year,month,y,p,z" if "," in form else LINES[0]
    lines = [header, *(f"{label(day)},{line.partition(',')[2]}" for day, line in zip(MONTHS, LINES[1:]))]
    assert_clean(read(lines, sample="1980m2..1980"), slice(7, 18))
    with pytest.raises(InputError, match=r"data.csv:11: .* follows"):
        read(lines[:10] + lines[11:])


@pytest.mark.parametrize(
    "form", ["{y}Q{q}", "{y}-q{q}", "{y}:{q}", "Q{q} {y}", "{y}.{q}", "{f}", "{y}{q}", "{y}-T{q}"]
)
@pytest.mark.parametrize("sample", ["1949Q2..1950q1", "1949q2:1950Q1", "1949Q2 to 1950Q1"])
def test_quarterly_dates(read, form, sample):
    labels = (form.format(y=1948 + at // 4, q=at % 4 + 1, f=1948 + at / 4) for at in range(30))
    lines = [LINES[0], *(f"{label},{line.partition(',')[2]}" for label, line in zip(labels, LINES[1:]))]
    assert_clean(read(lines, sample=sample), slice(5, 9))


GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("date", lambda year, month: f"{year + month / 100:g}"),
        ("date", lambda year, month: f"{GERMAN[month - 1]} {year % 100:02}"),
        ("month,year", lambda year, month: f"{month}.0,{year}.0"),
        ("year,month", lambda year, month: f"{year if month == 1 else ''},{month}"),
        ("a,b,c,date", lambda year, month: f"1,2,3,{year}m{month}"),
    ],
)
@pytest.mark.parametrize("first", [1944, 1999])
def test_other_ways_to_write_months(read, header, label, first):
    rows = [
        f"{label(first + at // 12, at % 12 + 1)},{line.partition(',')[2]}"
        for at, line in enumerate(LINES[1:])
    ]
    assert_clean(read([f"{header},y,p,z", *rows], sample=f"{first}m10..{first + 1}m2"), slice(9, 14))


def test_rows_that_are_no_observations_are_left_out_with_a_note(read):
    data = read([LINES[0], "Transform:,5,5,1", *LINES[1:], "Mean,1,2,3"])
    assert_clean(data)
    assert "'Transform:' and 'Mean'" in data.notes[0]
    assert_clean(read([f"{mark},{line}" for mark, line in zip(["land", "US", *[""] * 29], LINES)]))


def test_a_series_near_2000_is_not_taken_for_years(read):
    assert_clean(
        read(["gdp,y,p,z", *(f"{2000 + 3 * at},{a},{b},{c}" for at, (a, b, c) in enumerate(VALUES))])
    )


def test_a_gap_in_rows_without_dates_is_noted(read):
    lines = [line.partition(",")[2] for line in LINES]
    assert not read(lines).notes
    assert "from 5 to 7" in read([*lines[:5], ",,", *lines[5:]]).notes[0]
    assert "from 4 to 6" in read_data(pd.DataFrame(VALUES, columns=list("ypz")).drop(5), ["y"]).notes[0]


def test_the_sheet_with_the_series_is_found(tmp_path):
    book = openpyxl.Workbook()
    for name in "ypz":
        book.active.append([name, "what it measures"])
    sheet = book.create_sheet("R&D")
    for row in [list("ypz"), *VALUES.tolist()]:
        sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    assert_clean(read_data(tmp_path / "data.xlsx", ["y", "p"], ["z"]))
    book.copy_worksheet(sheet)
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        read_data(tmp_path / "data.xlsx", ["y", "p"], ["z"])


def test_workbooks_and_frames(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        [None, "Output", "Prices"],
        [None, "y", "p", "z"],
        *([day, *row] for day, row in zip(MONTHS, VALUES)),
    ]:
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    frame = pd.DataFrame(VALUES, pd.period_range("1979-07", periods=30, freq="M"), ["y", "p", "z"])
    for source in (tmp_path / "data.xlsx", frame, frame.to_timestamp(), frame.reset_index()):
        assert_clean(read_data(source, ["y", "p"], ["z"], sample="1980m1"), slice(6, None))
    assert_clean(read_data(frame.to_dict("list"), ["y", "p"], ["z"], sample="3..9"), slice(2, 9))
    with pytest.raises(InputError, match="not a table"):
        read_data(VALUES, ["y", "p"])


def test_missing_ends_shorten_the_sample(read):
    data = read(changed(1, 1, "NA"))
    assert_clean(data, slice(1, None))
    assert "1 row" in data.notes[0]
    data = read(changed(1, 3, "-999.0"), missing=["-999"])
    assert len(data.series) == 30
    assert np.isnan(data.instruments[:, 0]).tolist() == [True] + [False] * 29
    assert_clean(read(changed(2, 1, "unknown"), sample="1979m9.."), slice(2, None))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (changed(5, 2, ""), r":6: p at 1979m11 is missing"),
        (changed(5, 3, "NA"), r":6: z at 1979m11 is missing.*write 0"),
        (changed(5, 1, "1.2*"), r":6: y at 1979m11 is '1.2\*', which is not a number"),
        (changed(5, 1, "1e999"), r":6: y at 1979m11 .* too large"),
        (changed(1, 3, "123456789"), r":2: z at 1979m7 is 123456789.*--missing 123456789"),
        (changed(9, 1, "-99"), r":10: y at 1980m3 is -99.*--missing -99"),
        (changed(5, 0, "1979m10"), r":6: '1979m10' follows '1979m10'"),
        (changed(5, 1, "1,5"), r":6: this row has 5 cells"),
        (changed(5, 0, "mean"), r":6: 'mean' is not a date"),
        ([*LINES, "1982m1,1 (p),2 (p),"], r":32: y at 1982m1 is '1 \(p\)'"),
        (changed(0, 2, "pp"), r":1: the data have no column 'p'.*'pp'"),
        (changed(0, 0, "y"), r":1: 2 columns are called 'y'"),
        (LINES[1:], "no header"),
        (LINES[:1], "no numbers"),
    ],
)
def test_faults_name_their_cell(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(lines)


@pytest.mark.parametrize(
    ("sample", "message"), [("2001..", "run from 1979m7 to 1981m12"), ("soon", "not a date")]
)
def test_bad_samples(read, sample, message):
    with pytest.raises(InputError, match=message):
        read(LINES, sample=sample)


PERIODS = {
    "year": [str(1990 + at) for at in range(30)],
    "five years": [str(1850 + 5 * at) for at in range(30)],
    "quarter": [f"{1990 + at // 4}Q{at % 4 + 1}" for at in range(30)],
    "fraction": [str(1990 + at / 4) for at in range(30)],
    "year,quarter": [f"{1990 + at // 4},{at % 4 + 1}" for at in range(30)],
    "yyyymm": [f"{day:%Y%m}" for day in MONTHS],
    "iso": [str(day) for day in MONTHS],
    "serial": [str((day - datetime.date(1899, 12, 30)).days) for day in MONTHS],
    "daily": [f"2020-01-{at + 1:02}" for at in range(30)],
    "t": [str(at + 1) for at in range(30)],
    "label": [f"{day.year}年{day.month}月" for day in MONTHS],
}


def panel(heading, units, interleaved, named):
    pairs = [(unit, at) for unit in units for at in range(30)]
    if interleaved:
        pairs.sort(key=lambda pair: pair[1])
    rows = [
        f"{unit}," * named + ",".join([PERIODS[heading][at], *map(str, VALUES[at])]) for unit, at in pairs
    ]
    return ["country," * named + f"{heading},y,p,z", *rows]


@pytest.mark.parametrize("heading", PERIODS)
@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize(("units", "named"), [("AB", True), ("ABC", False), ("1234", True)])
def test_a_panel_is_refused(read, heading, interleaved, units, named):
    assert_clean(read(panel(heading, units[:1], interleaved, named)))
    with pytest.raises(InputError, match=r"has a row already.*panel") as error:
        read(panel(heading, units, interleaved, named))
    assert error.value.where.line == (3 if interleaved else 32)


def test_the_name_of_a_frames_index_counts_as_a_heading():
    frame = pd.DataFrame(VALUES, pd.Index([*range(15)] * 2, name="t"), ["y", "p", "z"])
    with pytest.raises(InputError, match=r"has a row already.*panel"):
        read_data(frame, ["y", "p"])
    assert read_data(frame.reset_index(drop=True).rename_axis("y"), ["y"]).series[0, 0] == VALUES[0, 0]


def test_a_sample_may_choose_one_unit_of_a_panel(read):
    assert_clean(read(panel("year", "AB", False, True), sample="31..60"))


@pytest.mark.parametrize(
    ("heading", "label"),
    [
        ("year", lambda at: 1990 + at // 4),
        ("quarter", lambda at: at % 4 + 1),
        ("month", lambda at: at % 12 + 1),
        ("age", lambda at: at % 14),
        ("hour", lambda at: at % 24),
        ("chair", lambda at: "Volcker" if at < 9 else "Greenspan"),
    ],
)
def test_labels_that_repeat_in_one_series_are_no_panel(read, heading, label):
    data = read([f"{heading},y,p,z", *(f"{label(at)},{a},{b},{c}" for at, (a, b, c) in enumerate(VALUES))])
    assert_clean(data)


@pytest.mark.parametrize(("headings", "length"), [("rep,n", 15), ("sim,step", 10), ("pid,wave", 4)])
def test_a_panel_whose_periods_are_counted_is_refused(read, headings, length):
    rows = [f"{at // length},{at % length + 1},{a},{b},{c}" for at, (a, b, c) in enumerate(VALUES)]
    with pytest.raises(InputError, match=r"has a row already.*panel"):
        read([f"{headings},y,p,z", *rows])


@pytest.mark.parametrize(
    "heading", ["country", "iso3", "CountryCode", "gvkey", "hhid", "land", "país", "国家"]
)
def test_units_without_dates_are_noted(read, heading):
    data = read(
        [f"{heading},y,p,z", *(f"{'AB'[at // 15]},{a},{b},{c}" for at, (a, b, c) in enumerate(VALUES))]
    )
    assert f"'{heading}' has several values" in data.notes[0]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", "выпуск цены"),
        ("koi8-r", "ВВП ИПЦ"),
        ("cp866", "выпуск цены"),
        ("iso8859-5", "выпуск цены"),
        ("gbk", "产出 价格"),
        ("big5", "產出 價格"),
        ("cp932", "生産 物価"),
        ("cp949", "생산 물가"),
        ("cp1253", "π Δy"),
        ("cp1250", "płace ceny"),
        ("cp1254", "çıktı fiyat"),
        ("mac-roman", "chômage prix"),
    ],
)
def test_the_code_page_is_the_one_that_holds_the_names(tmp_path, page, names):
    lines = [",".join(["date", *names.split(), "z"]), *LINES[1:]]
    (tmp_path / "data.csv").write_text("\n".join(lines), page)
    assert_clean(read_data(tmp_path / "data.csv", names.split(), ["z"]))


def test_a_code_for_missing_values_is_found_in_single_precision(tmp_path):
    frame = pd.DataFrame(VALUES, columns=["y", "p", "z"]).astype("float32")
    frame.loc[0, "y"] = np.float32(-99.9)
    frame.to_stata(tmp_path / "data.dta", write_index=False)
    with pytest.raises(InputError, match=r"--missing -99\.9$"):
        read_data(tmp_path / "data.dta", ["y", "p"])
    assert read_data(tmp_path / "data.dta", ["y", "p"], missing=["-99.9"]).series == pytest.approx(
        VALUES[1:, :2]
    )


def test_rows_keep_their_numbers_where_the_first_lack_the_variables():
    frame = pd.DataFrame(VALUES.copy(), columns=["y", "p", "z"])
    frame.loc[:1, ["y", "p"]] = np.nan
    for exogenous in ([], ["z"]):
        data = read_data(frame, ["y", "p"], sample="1..10", exogenous=exogenous)
        assert (data.labels[0], data.labels[-1]) == ("row 3", "row 10")
        np.testing.assert_array_equal(data.series, VALUES[2:10, :2])


def test_a_dummy_may_be_true_or_false_and_dates_have_no_time():
    frame = pd.DataFrame({"y": VALUES[:, 0], "late": np.arange(30) >= 20}, pd.to_datetime(MONTHS))
    data = read_data(frame, ["y"], exogenous=["late"])
    assert data.regressors[:, 0].tolist() == [0] * 20 + [1] * 10
    assert data.labels[0] == "1979-07-01"
