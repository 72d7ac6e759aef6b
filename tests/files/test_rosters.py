import json
from types import SimpleNamespace

import pytest

from musterd.files import Reading, read_all
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Worker
from tests.files.workbooks import workbook


def held(outcome):
    """By worker and skill: the level, or None."""
    assert not outcome.rejected
    assert len({worker.id for worker in outcome.events}) == len(outcome.events)
    return {w.id: {skill: (w.levels or {}).get(skill) for skill in w.skills} for w in outcome.events}


def asking(*skills, **settings):
    return SimpleNamespace(skills=set(skills), settings=settings)


PLAIN = {"ann": {"tax": None, "vat": None}, "bo": {"vat": None}}
LEVELLED = {"ann": {"tax": 0.8, "vat": 0.4}, "bo": {"vat": 1}}


@pytest.mark.parametrize("kind", ["worker", None])
@pytest.mark.parametrize(
    "table",
    [
        "Employee,Skill\nann,tax\nann,vat\nbo,vat\n",
        "Employee,Skill\nann,tax\nbo,vat\nann,vat\nann,tax\n",
        "Staff list\n\nEmployee Name;Competency\nann;tax\n;vat\nbo;vat\n",
        "agent_id,skill_name\nann,tax\nbo,vat\nann,vat\n",
        "Employee,Skills\nann,tax\nann,vat\nbo,vat\n",
    ],
)
def test_the_rows_of_a_person_are_merged(read, table, kind):
    outcome = read(table, kind)
    assert held(outcome) == PLAIN
    assert "are merged into 2" in outcome.notes


def test_an_id_that_only_counts_rows_gives_way_to_the_persons(read):
    table = "id,employee_id,skill\n1,ann,tax\n2,ann,vat\n3,bo,vat\n"
    assert held(read(table)) == PLAIN
    assert read(table, columns={"id": "id"}).column("id") == ["1", "2", "3"]


def test_rows_are_merged_across_a_long_file(read):
    rows = [f"w{number},{skill}" for skill in "ab" for number in range(2_500)]
    assert read("\n".join(["id,skill", *rows])).column("skills") == [["a", "b"]] * 2_500


@pytest.mark.parametrize(
    ("table", "skills"),
    [
        ("id,skills,rate\nw,a,1\nw,b,2\n", [["a"], ["b"]]),
        ("id,skills\nw,a|b\nw,c\n", [["a", "b"], ["c"]]),
        ("id,skill,rate\nw,a,1\nw,a,2\n", [["a"], ["a"]]),
        ("id,skill,time\nw,a,2026-01-05\nw,b,2026-01-06\n", [["a"], ["b"]]),
    ],
)
def test_a_row_that_describes_somebody_anew_still_replaces(read, table, skills):
    outcome = read(table)
    assert outcome.column("skills") == skills
    assert "line 3 replaces line 2" in outcome.notes


def test_events_are_never_merged(read):
    assert read("type,id,skill\nworker,w,a\nworker,w,b\n").column("skills") == [["a"], ["b"]]


def test_a_rate_may_stand_in_one_row_and_two_rates_are_pointed_out(read):
    outcome = read("id,skill,rate\nu,a,\nu,b,7\nv,a,5\nv,b,6\nu,c,\n")
    assert outcome.column("outsourcing_fee") == [7, 6]
    assert "disagree on `outsourcing_fee`, and the last stands: 'v' has one in line 4" in outcome.notes


@pytest.mark.parametrize(
    ("heading", "levels"),
    [
        ("Level", ["4", "2", "5", "0"]),
        ("Proficiency", ["8", "4", "10", "0"]),
        ("Skill level", ["80%", "40%", "100%", "0%"]),
        ("Rating", ["80", "40", "100", "0"]),
        ("Levels", ["0.8", "0.4", "1", "0"]),
        ("Level (0-20)", ["16", "8", "20", "0"]),
        ("Level", ["Advanced", "basic", "EXPERT", "None"]),
        ("Level", ["4 - Advanced", "2/5", "L5", "-"]),
    ],
)
def test_a_column_of_levels_is_scaled(read, heading, levels):
    outcome = read(
        "Employee,Skill,{}\nann,tax,{}\nann,vat,{}\nbo,vat,{}\nbo,tax,{}\n".format(heading, *levels)
    )
    assert held(outcome) == LEVELLED
    assert "levels are read" in outcome.notes


def test_names_and_skills_may_each_take_two_columns(read):
    outcome = read("First name,Last name,Primary skill,Secondary skills\nAnn,Lee,tax,vat|pay\nAnn,Roy,vat,\n")
    assert [(w.id, w.skills) for w in outcome.events] == [
        ("Ann Lee", ["tax", "vat", "pay"]),
        ("Ann Roy", ["vat"]),
    ]


def test_a_persons_level_is_not_that_of_their_skills(read):
    outcome = read("id,skills,level\nann,tax|vat,0\nbo,vat,2\n")
    assert (held(outcome), "'level' is ignored" in outcome.notes) == (PLAIN, True)


def test_numbered_skills_each_have_their_own_level(read):
    assert held(read("id,Skill 1,Level 1,Skill 2,Level 2\nann,tax,4,vat,2\nbo,vat,5,,\n")) == LEVELLED


def test_a_word_that_is_no_level_rejects_its_row(read):
    [rejected] = read("id,skill,level\nu,a,1\nu,b,2\nu,c,3\nu,d,soon\n").rejected
    assert "line 5" in rejected
    assert "'soon' is no level of 'd'" in rejected


@pytest.mark.parametrize(
    "cells",
    [
        ("tax (4), vat (2)", "vat:5"),
        ("tax=8; vat=4", "vat [10]"),
        ("tax - Advanced|vat - Basic", "vat (expert)"),
        ("tax (80%), vat (2/5)", "vat ★★★★★"),
        ('{""tax"": 4, ""vat"": 2}', '{""vat"": 5, ""tax"": 0}'),
        ("{'tax': 'advanced', 'vat': 'basic'}", '[{""name"": ""vat"", ""level"": ""expert""}]'),
    ],
)
def test_levels_may_be_written_into_the_skills(read, cells):
    assert held(read('id,skills\nann,"{}"\nbo,"{}"\n'.format(*cells))) == LEVELLED


@pytest.mark.parametrize(
    "objects",
    [
        [{"id": "ann", "skills": {"tax": 4, "vat": 2}}, {"id": "bo", "skills": {"vat": 5}}],
        [{"id": "ann", "skills": ["tax (4)", "vat (2)"]}, {"id": "bo", "skills": ["vat:5"]}],
        [
            {"Name": "ann", "Skills": [{"skill": "tax", "level": 4}, {"skill": "vat", "level": 2}]},
            {"Name": "bo", "Skills": [{"skill": "vat", "level": 5}]},
        ],
        [
            {"Employee": name, "Skill": skill, "Level": level}
            for name, skill, level in [("ann", "tax", 4), ("bo", "vat", 5), ("ann", "vat", 2)]
        ],
    ],
)
def test_json_has_levels_too(read, objects):
    assert held(read(json.dumps(objects), name="f.json")) == LEVELLED


@pytest.mark.parametrize(
    "skills",
    [
        ["Tier (2)", "Support level:1"],
        ["Office 365", "ISO:9001", "area:api", "priority:high"],
        ["Oven (1)", "Oven (2)", "Press (1)", "Press (2)"],
        ["Python (3)", "SQL", "Excel"],
    ],
)
def test_a_name_that_ends_in_a_number_stays_whole(read, skills):
    outcome = read(f"id,skills\nw,{'|'.join(skills)}\n")
    assert (outcome.events, outcome.notes) == ([Worker(id="w", skills=skills)], "")


def test_the_tasks_settle_whether_an_ending_is_a_level(read):
    table = "id,skills\nw,Python (3)|Angular (2)|Tier (2)\n"
    assert held(read(table, work=asking("python (3)"))) == {
        "w": {"Python (3)": None, "Angular (2)": None, "Tier (2)": None}
    }
    assert held(read(table, work=asking("python (7)"))) == {
        "w": {"Python": 0.3, "Angular": 0.2, "Tier (2)": None}
    }
    assert held(read("id,skills\nw,tax (4)|a|b\n", work=asking("tax")))["w"]["tax"] == 0.8
    assert "Python (3)" in held(read(table, skill_separator="|"))["w"]


def test_a_message_is_taken_as_it_is(read):
    line = '{"type":"worker","id":"w","skills":["a (1)","b (2)"]}'
    assert read(line).column("skills") == [["a (1)", "b (2)"]]


@pytest.mark.parametrize(
    "tasks",
    [
        'id,skills\nt,"tax (3), Tier (2)"\n',
        '{"id":"t","skills":["tax:3","Tier (2)"]}',
        '{"id":"t","skills":{"tax":3,"Tier (2)":true}}',
    ],
)
def test_a_tasks_levels_are_on_the_rosters_scale(tmp_path, tasks):
    (tmp_path / "w").write_text("id,skills\nw,tax (9)|vat (4)|Tier (2)\n")
    (tmp_path / "t").write_text(tasks)
    reading = Reading(on_note=lambda _: None)
    read_all(tmp_path / "w", "worker", reading)
    [task] = read_all(tmp_path / "t", "task", reading)
    assert (task.skills, task.levels) == (["tax", "Tier (2)"], {"tax": 0.3})


@pytest.mark.parametrize("kind", ["worker", None])
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Name,tax,vat\nann,x,X\nbo,,✓\n", PLAIN),
        ("Name,tax,vat\nann,1,1\nbo,0,1\nTotal,1,1\n", PLAIN),
        ("Name,tax,vat\nann,1,1\nbo,0,1\nCount,1,1\n", PLAIN),
        ("Name;tax;vat\nann;yes;Y\nbo;no;TRUE\n", PLAIN),
        ("Skills matrix,,\n,Finance,\nEmployee,tax,vat\nann,4,2\nbo,0,5\n", LEVELLED),
        (",tax,vat\nann,Advanced,Basic\nbo,n/a,Expert\n", LEVELLED),
        ("Skill,Area,ann,bo\ntax,Finance,4,\nvat,Finance,2,5\n", LEVELLED),
    ],
)
def test_a_matrix_of_people_by_skills(read, table, expected, kind):
    outcome = read(table, kind)
    assert held(outcome) == expected
    assert "a matrix of people by 2 skills ('tax', 'vat')" in outcome.notes


def test_a_matrix_keeps_its_ordinary_columns_apart(read):
    rows = [
        ["Name", "Email", "Team", "tax", "Age", "Locker", "vat", "Rate", "Active"],
        ["ann", "ann@example.org", 1, 4, 31, 44, 2.0, 5, "yes"],
        ["bo", "bo@example.org", 2, None, 45, 17, 5, 4, "yes"],
    ]
    text = "\n".join(",".join(str(cell or "") for cell in row) for row in rows)
    for outcome in read(text), read(workbook(Tasks=[["id", "skills"], ["t", "tax"]], Staff=rows)):
        assert (held(outcome), outcome.column("outsourcing_fee")) == (LEVELLED, [5, 4])


def test_the_tasks_tell_which_way_a_matrix_without_a_corner_runs(read):
    assert held(read("Who,tax,vat\nann,x,x\nbo,,x\n", work=asking("vat"))) == PLAIN
    assert held(read(",ann,bo\ntax,x,\nvat,x,x\n", work=asking("vat"))) == PLAIN


@pytest.mark.parametrize("table", ["Name,Team,Age\nann,1,30\n", "Name,Skils,a,b\nann,tax,1,0\n"])
def test_other_tables_are_no_matrix(read, table):
    with pytest.raises(UsageError, match="`skills`"):
        read(table)


@pytest.mark.parametrize(
    ("heading", "cell", "period", "salary"),
    [
        ("Salary (per year)", "36500", "1d", 100),
        ("Annual salary", '"36,500"', "1w", 700),
        ("Salary p.a.", "36.500 €", "1d", 100),
        ("Salary", "36.5k/yr", "1d", 100),
        ("Salary", "$87600 per annum", "1h", 10),
        ("monthly_salary", "3650", "1d", 120),
        ("Monthly pay", "3000", "30d", 3000),
        ("Hourly wage", "20", "30m", 10),
        ("Salary (per task)", "3", "task", 3),
        ("Pay type,Salary", "Weekly,700", "1d", 100),
    ],
)
def test_a_salary_is_converted_to_the_runs_period(read, heading, cell, period, salary):
    outcome = read(f"id,skills,{heading}\nw,a,{cell}\n", salary_period=period)
    assert (outcome.column("salary"), outcome.column("on_staff")) == ([salary], [True])
    assert ("salary_period" in outcome.notes) == (cell != str(salary))


@pytest.mark.parametrize(
    ("cell", "period", "salary"),
    [("800/week", "1h", 20), ("160/day", "1h", 20), ("20/h", "1w", 800), ("800/week", "2w", 1600)],
)
def test_a_week_of_shifts_costs_the_same_under_any_period(read, cell, period, salary):
    table = f"id,skills,salary,shifts\nw,a,{cell},Mon-Fri 09:00-17:00\n"
    assert read(table, salary_period=period).column("salary") == [salary]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("id,skills,rate,Salary (per year)\nw,a,40,36500\n", "worker"),
        ("id,skills,Annual salary\nw,a,36500\n", None),
        ("type,id,skills,salary\ntask,t,a,\nworker,w,a,36500/yr\n", "task"),
        ('[{"id":"w","skills":["a"],"annual_salary":36500}]', "worker"),
        ('{"id":"w","skills":["a"],"salary":"36500 a year"}', None),
    ],
)
def test_a_salary_by_time_is_never_paid_for_each_task(read, content, kind):
    with pytest.raises(UsageError, match=r"f.csv, \w+ \d: the salary .* by the year.*--set salary_period="):
        read(content, kind)
    assert read(content, kind, work=asking(salary_period="1d")).events[-1].salary == 100


def test_a_rate_by_time_runs_with_a_note_or_is_converted(read):
    outcome = read("id,skills,Hourly rate\nw,a,40\n")
    assert (outcome.column("outsourcing_fee"), "--set fee_period=" in outcome.notes) == ([40], True)
    assert read("id,skills,Hourly rate\nw,a,40\n", fee_period="15m").column("outsourcing_fee") == [10]
    assert read("id,skills,Day rate\nw,a,400\n", fee_period="1h").column("outsourcing_fee") == [50]


@pytest.mark.parametrize(
    "content",
    [
        "Name,Skills offered,Skill count\nw,a|b,2\n",
        "Headline,Skills,URL\nWelder,a|b,w\n",
        "Last name,Skills,Email\nx,a|b,w\n",
        "Employees,Skills,Level\nw,,\nw,a,D3\nw,b,D1\n",
        "Name,Allocation,Rolls off month,a,b\nw,0.7,8,x,x\n",
        "Name,Time,Skills\nw,Full time,a|b\n",
        json.dumps([{"name": "w", "time": "Monday 10am-1pm", "skills": "a, b"}]),
    ],
)
def test_a_roster_in_its_owners_words(read, content):
    outcome = read(content)
    assert (outcome.events, outcome.rejected) == ([Worker(id="w", skills=["a", "b"])], [])
    assert "is read as" in outcome.notes or "holds no dates" in outcome.notes


def test_a_mistyped_date_of_joining_is_still_rejected(read):
    assert "is not a date" in read("ID,Skills,Time\nw,a,32 Jan 2026\n").rejected[0]


def test_a_heading_may_end_in_a_currency(read):
    assert read("ID,Skills,hourly_rate_mad\nw,a,350\n").column("outsourcing_fee") == [350]
