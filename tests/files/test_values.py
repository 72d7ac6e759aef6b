"""Numbers, dates, durations and lists, as people write them."""

from datetime import UTC, datetime

import pytest

from musterd_schemas.errors import UsageError


def column(heading, *cells, separator=";"):
    return f"id{separator}skills{separator}{heading}\n" + "".join(
        f'r{n}{separator}a{separator}"{cell}"\n' for n, cell in enumerate(cells)
    )


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "text",
    [
        *(
            "1200.5",
            "1200,5",
            "1,200.50",
            "1.200,50",
            "1 200,5",
            "1\u202f200,50",
            "1'200.50",
            "1\u2019200.5",
            "1.2005e3",
        ),
        *(
            "$1,200.50",
            "$ 1200.5",
            "US$1,200.50",
            "1.200,50 €",
            "€1200,5",
            "EUR 1200.50",
            "1 200,50 zł",
            "CHF 1'200.50",
        ),
        *("+1200.5", "\uff11\uff12\uff10\uff10.\uff15", "R$ 1.200,50"),
    ],
)
def test_an_amount_is_read_in_any_usual_spelling(read, text, separator):
    assert read(column("rate", text, separator=separator)).column("outsourcing_fee") == [1200.5]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,200", "4.50"], [1200, 4.5]),
        (["1,200", "4,50"], [1.2, 4.5]),
        (["1.200", "4,50"], [1200, 4.5]),
        (["1.200", "0.125"], [1.2, 0.125]),
        (["1,200", "1,000,000"], [1200, 1e6]),
        (["1.200", "1.000.000"], [1200, 1e6]),
        (["$1,200", "$40"], [1200, 40]),
        (["1,20,000", "1,200"], [120000, 1200]),
        (["40,- €", ".5", "-"], [40, 0.5, None]),
        (["1,200", *["7"] * 5000, "2,5"], [1.2, *[7] * 5000, 2.5]),
    ],
)
def test_the_column_settles_an_ambiguous_number(read, cells, values):
    assert read(column("salary", *cells)).column("salary") == values


def test_a_silent_column_follows_the_rest_of_the_file(read):
    assert read("id;skills;rate;hiring fee\nw;a;40,5;1.200\n").column("hiring_fee") == [1200]


def test_a_point_is_decimal_where_commas_divide_the_fields(read):
    assert read("id,skills,rate\nw,a,4.125\n").column("outsourcing_fee") == [4.125]


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["1,200", "40"], ","),
        (["1,200", "40"], ";"),
        (["1.200"], ";"),
        (["1.200 €"], ","),
        (["1,200", "1.5", "2,5"], ";"),
    ],
)
def test_a_number_that_stays_ambiguous_is_refused_with_the_flag(read, cells, separator):
    with pytest.raises(
        UsageError, match=r"f.csv, line 2, column C \(rate\): .* --decimal point .* --decimal comma"
    ):
        read(column("rate", *cells, separator=separator))


def test_the_flag_settles_a_number_and_rejects_what_contradicts_it(read):
    assert read(column("rate", "1,200"), decimal="point").column("outsourcing_fee") == [1200]
    outcome = read(column("rate", "1,200", "40.5"), decimal="comma")
    assert outcome.events[0].outsourcing_fee == 1.2
    assert "'40.5' does not fit --decimal comma" in outcome.rejected[0]


@pytest.mark.parametrize(
    "text",
    [
        "n/a",
        "NaN",
        "inf",
        "#DIV/0!",
        "about 40",
        "40k",
        "1,2,3",
        "12 34",
        "1_000",
        "40%",
        "-5",
        "(5)",
        "1e999",
        "$",
        ".",
        "²",
    ],
)
def test_what_is_no_amount_rejects_its_row_by_line_and_column(read, text):
    outcome = read(column("Rate", "1", text, "3"))
    assert [worker.id for worker in outcome.events] == ["r0", "r2"]
    assert outcome.rejected[0].startswith("f.csv, line 3, column C (Rate): ")


def test_currencies_are_not_mixed(read):
    outcome = read(column("rate", "$40", "40 USD", "40", "35 €"))
    assert len(outcome.events) == 3
    assert "'35 €' is not in $" in outcome.rejected[0]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2026-01-25T14:30:00Z",
            "2026-01-25 14:30",
            "2026-01-25T15:30:00+0100",
            "2026-01-25 20:00:00.000 +05:30",
        ),
        *(
            "2026/1/25 14:30",
            "25/01/2026 14:30",
            "1/25/2026 2:30 PM",
            "1/25/26 2:30:00 p.m.",
            "25.01.2026, 14:30",
            "25-01-2026 14:30",
        ),
        *(
            "25 Jan 2026 14:30",
            "25-Jan-26 14:30",
            "25/Jan/26 2:30 PM",
            "January 25th, 2026 at 2:30pm",
            "25. Januar 2026 15:30 CET",
        ),
        *(
            "Sun, 25 Jan 2026 14:30:00 GMT",
            "Sunday, January 25, 2026 9:30 AM EST",
            "2026-01-25 16:30 GMT+2",
            "2026年1月25日 14:30",
        ),
        *("20260125T143000Z", "46047.6041666667", "1769351400", "1769351400000"),
    ],
)
def test_a_time_is_read_in_any_usual_spelling(read, text):
    assert read(column("time", text), "task").column("time") == [datetime(2026, 1, 25, 14, 30, tzinfo=UTC)]


@pytest.mark.parametrize(
    ("cells", "flags", "first"),
    [
        (["03/04/2026", "25/04/2026"], {}, (2026, 4, 3)),
        (["03/04/2026", "04/25/2026"], {}, (2026, 3, 4)),
        (["03/04/26", "25/04/26"], {}, (2026, 4, 3)),
        (["03.04.2026"], {}, (2026, 4, 3)),
        (["04/04/2026"], {}, (2026, 4, 4)),
        (["2026-04-03"], {"date_order": "dmy"}, (2026, 4, 3)),
        (["20260403"], {}, (2026, 4, 3)),
        (["03/04/2026"], {"date_order": "mdy"}, (2026, 3, 4)),
        (["26/04/03"], {"date_order": "ymd"}, (2026, 4, 3)),
    ],
)
def test_the_column_or_the_flag_settles_a_date(read, cells, flags, first):
    assert read(column("deadline", *cells), "task", **flags).column("deadline")[0] == datetime(
        *first, tzinfo=UTC
    )


@pytest.mark.parametrize("cells", [["03/04/2026", "05/04/2026"], ["03/04/2026", "25/04/2026", "04/25/2026"]])
def test_a_date_that_stays_ambiguous_is_refused_with_the_flag(read, cells):
    with pytest.raises(
        UsageError,
        match=r"line 2, column C .* --date-order dmy for 2026-04-03, or .* mdy for 2026-03-04",
    ):
        read(column("time", *cells), "task")


def test_json_is_settled_in_the_same_way(read):
    first = '{"id":"t","skills":[],"time":"03/04/2026"}\n'
    assert read(first + first.replace("03", "25"), "task").column("time")[0].month == 4
    with pytest.raises(UsageError, match=r"line 1: .*--date-order"):
        read(first, "task")


@pytest.mark.parametrize(
    "text",
    [
        "soon",
        "31/02/2026",
        "Jan 2026",
        "5 Jan",
        "14:30",
        "2026",
        "2026-01-25 14:30 IST",
        "2026-01-25 25:00",
        "1/2/3",
    ],
)
def test_what_is_no_whole_date_rejects_its_row(read, text):
    assert "is not a date" in read(column("time", text), "task").rejected[0]


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        *(
            ("duration", text)
            for text in (
                "5400",
                "90m",
                "1h30m",
                "1.5 hours",
                "1,5 h",
                "1 hr and 30 mins",
                "1:30",
                "01:30:00",
                "PT1H30M",
                "0 days 01:30:00",
            )
        ),
        *(
            ("Duration (min)", "90"),
            ("duration_hours", "1.5"),
            ("DurationInMinutes", "90"),
            ("Duration (h)", "90m"),
        ),
    ],
)
def test_a_duration_is_read_in_any_usual_spelling(read, heading, text):
    assert read(column(heading, text), "task").column("duration") == [5400]


@pytest.mark.parametrize("text", ["P1M", "1 month", "long", "1:99"])
def test_what_is_no_fixed_duration_rejects_its_row(read, text):
    assert "is not a duration" in read(column("duration", text), "task").rejected[0]


@pytest.mark.parametrize(
    "text", ["a b|c", " a b | c |", "a b, c", "a b;c", "a b\nc", '[""a b"", ""c""]', "['a b', 'c']"]
)
def test_skills_are_split_on_any_usual_mark(read, text):
    assert read(f'id,skills\nw,"{text}"\n').column("skills") == [["a b", "c"]]


def test_a_comma_is_part_of_a_skill_that_stands_between_bars_in_the_column(read):
    table = 'id,skills\n1,"Food, Drink"\n2,"Food, Drink|sql"\n3,"sql, excel"\n'
    assert read(table).column("skills") == [["Food, Drink"], ["Food, Drink", "sql"], ["sql", "excel"]]
    assert read(table, skill_separator="|").column("skills")[2] == ["sql, excel"]


@pytest.mark.parametrize(
    "text",
    [
        "c++:0.5|a:b:1",
        "c++ = 50%; a:b = 100%",
        "c++:0,5, a:b:1",
        "c++:0,500|a:b:1,000",
        '{""c++"":0.5,""a:b"":1}',
    ],
)
def test_levels_are_pairs(read, text):
    assert read(column("levels", text)).column("levels") == [{"c++": 0.5, "a:b": 1}]


def test_a_level_without_its_number_rejects_its_row(read):
    assert "'sql' is not NAME:NUMBER" in read(column("levels", "a:1|sql")).rejected[0]


def test_the_other_optional_fields_have_columns(read):
    header = "id,skills,Priority,Min Coverage,optional,include,max team size,social.leader,pool"
    [task] = read(f"{header}\nt,,2.0,80%,a|b,w,3,w,p\n", "task").events
    assert (task.priority, task.min_coverage, task.optional, task.include) == (2, 0.8, ["a", "b"], ["w"])
    assert (task.max_team_size, task.social.leader, task.pool, task.skills) == (3, "w", "p", [])
    assert read(column("On staff", "YES", "x", "False", "0", "")).column("on_staff") == [
        True,
        True,
        False,
        False,
        False,
    ]
    assert "neither true nor false" in read(column("pinned", "maybe")).rejected[0]


def test_a_comma_in_brackets_divides_no_skills(read):
    assert read('id,skills\nw,"sql, Office (Word, Excel), c"\n').column("skills") == [
        ["sql", "Office (Word, Excel)", "c"]
    ]
