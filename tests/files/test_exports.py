"""The exports of help desks, issue trackers and telephone systems."""

import json
from datetime import UTC, datetime, timedelta, timezone

import pytest

from musterd.files import LoggedTask, Reading, read_all, read_log
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Task


def at(clock, day=13):
    return datetime.fromisoformat(f"2026-01-{day} {clock}Z")


@pytest.fixture
def log(tmp_path):
    """The tasks of a log by their ids. `log.notes` and `log.rejected` tell the rest."""

    def log(content, **flags):
        (tmp_path / "f").write_text(content if isinstance(content, str) else json.dumps(content, indent=1))
        notes = []
        chunks = list(read_log(tmp_path / "f", Reading(**flags, on_note=notes.append)))
        log.notes = "\n".join(notes)
        log.rejected = [str(rejected) for chunk in chunks for rejected in chunk.rejected]
        return sorted((task for chunk in chunks for task in chunk.events), key=lambda task: task.id)

    return log


NINE, TEN = "2026-01-13T09:00:00Z", "2026-01-13T10:00:00Z"
EXPORTS = {
    "Zendesk": (
        "Id,Requester,Assignee,Group,Tags,Status,Priority,Ticket type,Created at,Updated at,"
        "Initially assigned at,Solved at,Resolution time,First reply time in minutes\n"
        "7,Cy,ann,billing,vip late,Solved,High,Task,2026-01-13 09:00,2026-01-14 09:00,"
        "2026-01-13 09:01,2026-01-13 10:00,1,10\n"
    ),
    "Jira": (
        "Summary,Issue key,Issue id,Issue Type,Priority,Resolution,Assignee,Assignee Id,Created,Resolved,"
        "Component/s,Component/s,Labels,Labels,Custom field ([CHART] Date of First Response),"
        "Comment,Comment\n"
        "Jam,7,10001,Bug,Major,Done,ann,5c6f,13/Jan/26 9:00 AM,13/Jan/26 10:00 AM,"
        ",billing,x,y,2026-01-13 09:10:00.0,a,b\n"
    ),
    "ServiceNow": (
        "number,caller_id,category,priority,assignment_group,assigned_to,opened_at,work_start,resolved_at,"
        "closed_at,duration\n7,c1,?,2,billing,ann,13-01-2026 09:00,13-01-2026 09:10,13-01-2026 10:00,?,3600\n"
    ),
    "Freshdesk": (
        "Ticket ID,Priority,Type,Agent,Group,Created time,Resolved time,Closed time,Initial response time,"
        "Time tracked,First response time (in hrs),Tags\n"
        "7,High,Question,ann,billing,2026-01-13 09:00:00,2026-01-13 10:00:00,2026-01-15 10:00:00,"
        "2026-01-13 09:10:00,00:00,00:03:00,\n"
    ),
    "call log": (
        "Call ID,Date,Time,Queue,Priority,Agent,Answered (Y/N),Answer time,End time\n"
        "7,01/13/2026,9:00 AM,billing,1,ann,Y,0:10:00,10:00 AM\n"
    ),
    "Jira's API": {
        "startAt": 0,
        "issues": [
            {
                "id": "10001",
                "key": "7",
                "fields": {
                    "issuetype": {"id": "1", "name": "Bug"},
                    "components": [{"id": "2", "name": "billing"}],
                    "priority": {"id": "2", "name": "High"},
                    "assignee": {"name": "a1", "displayName": "ann"},
                    "created": "2026-01-13T09:00:00.000+0000",
                    "workStart": "2026-01-13T09:10:00.000+0000",
                    "resolutiondate": "2026-01-13T10:00:00.000+0000",
                    "timespent": None,
                },
            }
        ],
    },
    "Zendesk's API": {
        "tickets": [
            {
                "id": 7,
                "type": "incident",
                "priority": "high",
                "requester_id": 1,
                "assignee_id": "ann",
                "group_id": "billing",
                "tags": ["vip"],
                "created_at": NINE,
                "metric_set": {"solved_at": TEN, "reply_time_in_minutes": {"calendar": 10, "business": 3}},
            }
        ]
    },
}


@pytest.mark.parametrize("product", EXPORTS)
def test_an_export_needs_no_flags(read, log, product):
    export = EXPORTS[product]
    assert log(export) == [
        LoggedTask("7", ["billing"], at("09:00"), at("09:10"), at("10:00"), None, ["ann"], priority=1)
    ]
    outcome = read(export if isinstance(export, str) else json.dumps(export), "task")
    assert outcome.events == [Task(id="7", skills=["billing"], time=at("09:00"), duration=3000, priority=1)]
    assert outcome.notes.count("--column 'HEADING=FIELD'") == 1
    assert "the duration of a task" in outcome.notes


@pytest.mark.parametrize("keys", [("created_at", "closed_at"), ("createdAt", "closedAt")])
@pytest.mark.parametrize("as_lines", [False, True])
def test_github_issues(read, log, keys, as_lines):
    issue = {
        "id": 901,
        "number": 1,
        "user": {"login": "cy"},
        "labels": [{"id": 5, "name": "bug"}, {"id": 6, "name": "docs, api"}],
        "assignees": [{"login": "ann", "name": "Ann Lee"}, {"login": "bob"}],
        "milestone": {"title": "v1", "created_at": TEN, "closed_at": NINE},
    } | dict(zip(keys, (NINE, TEN), strict=True))
    issues = [issue | {"number": 2, "labels": [], "assignees": [], keys[0]: TEN, keys[1]: None}, issue]
    text = "\n".join(map(json.dumps, issues)) if as_lines else json.dumps(issues)
    assert log(text) == [
        LoggedTask("1", ["bug", "docs, api"], at("09:00"), None, at("10:00"), None, ["ann", "bob"]),
        LoggedTask("2", [], at("10:00")),
    ]
    assert read(text, "task").column("id") == ["1", "2"]
    assert log(text, columns={"user.login": "assignee"})[0].assignees == ["cy"]


def test_nested_objects_that_were_saved_as_a_table(log):
    table = f"number,labels,assignee.login,created_at\n1,\"[{{'id': 5, 'name': 'bug'}}]\",ann,{NINE}\n"
    assert log(table) == [LoggedTask("1", ["bug"], at("09:00"), assignees=["ann"])]


def test_a_group_or_a_person_is_one_name_and_labels_are_several(log):
    [task] = log(f'Group,Assignee,Created\n"Billing, refunds","Doe, Jane",{NINE}\n')
    assert (task.skills, task.assignees) == (["Billing, refunds"], ["Doe, Jane"])
    assert log(f'Labels,Labels,Created\n"a, b",c,{NINE}\n')[0].skills == ["a", "b", "c"]


@pytest.mark.parametrize("nobody", ["", "?", "-", "Unassigned", "NO_SERVER", "No Agent", "(none)"])
def test_nobody_is_no_assignee(log, nobody):
    assert log(f"Created,Agent\n{NINE},{nobody}\n{NINE},ann\n")[0].assignees == []


def test_a_log_needs_only_times_and_keeps_their_offsets(log):
    [task] = log("Created:,2026-02-20\nCreated,Owner\n2026-01-13 09:00+02:00,ann\n")
    assert (task.id, task.skills, task.time.tzinfo) == ("3", [], timezone(timedelta(hours=2)))
    with pytest.raises(UsageError, match="lacks `time`"):
        log("Ticket,Agent\n1,ann\n")


def test_a_log_loses_no_row_to_a_value_that_it_can_do_without(log):
    tasks = log(
        "ID,Created,Resolved,Priority,Due date,Weight\n"
        f"1,{NINE},{TEN},Whenever,soon,heavy\n2,{NINE},later,Low,,\n3,{NINE},{TEN},,,\n4,never,,,,\n"
    )
    assert [(task.priority, task.resolved) for task in tasks] == [
        (0, at("10:00")),
        (-1, None),
        (0, at("10:00")),
    ]
    assert "line 3, column C (Resolved) is taken as empty" in log.notes
    assert ["line 5, column B (Created)" in rejected for rejected in log.rejected] == [True]


def test_times_of_day_cross_midnight(log):
    first, lost = log(
        "call_id,date,call_started,call_answered,call_ended,server\n"
        "1,260113,23:58:00,0:00:00,0:05:00,ann\n2,260113,9:00:00,0:00:00,0:00:00,NO_SERVER\n",
        date_order="ymd",
    )
    assert (first.time, first.answered, first.resolved) == (at("23:58"), at("00:00", 14), at("00:05", 14))
    assert (lost.time, lost.answered, lost.resolved) == (at("09:00"), None, None)


def test_a_date_of_six_digits_may_be_ambiguous(log):
    with pytest.raises(UsageError, match="--date-order ymd for 2026-01-13"):
        log("date,time,agent\n260113,9:00,ann\n")


def test_each_time_may_have_a_date_of_its_own(log):
    [task] = log("ID,Opened date,Opened time,Closed date,Closed time\n1,13.01.2026,9:00,15.01.2026,8:00\n")
    assert (task.time, task.resolved) == (at("09:00"), at("08:00", 15))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Speed of answer in seconds,Talk time", "90,0:03:25"),
        ("Wait (min),Talk time", "1.5,3:25"),
        ("Queue time,AvgTalkDuration", "00:01:30,0.03.25"),
        ("Wait time,Time Spent", "90,205"),
    ],
)
def test_stated_waits_and_handling_times(log, headings, cells):
    [task] = log(f"Created,{headings}\n{NINE},{cells}\n")
    assert (task.answered, task.duration, task.resolved) == (at("09:01:30"), 205, None)
    assert ("minutes and seconds" in log.notes) == cells.endswith(",3:25")


def test_a_time_to_resolution_is_no_handling_time_and_no_date(log):
    [task] = log(f"Created,Time to resolution\n{NINE},43200\n")
    assert (task.resolved, task.duration) == (at("21:00"), None)


def test_the_wait_of_a_lost_call_is_no_answer(read, log):
    table = f"Call ID,Queue,Created,Wait,Talk time,Agent\n1,a,{NINE},40,,\n2,a,{NINE},5,60,ann\n"
    assert [task.answered for task in log(table)] == [None, at("09:00:05")]
    assert read(table, "task").column("duration") == [0, 60]


def test_the_column_flag_names_a_logs_fields_and_their_units(log):
    columns = {
        "A": "created",
        "B": "wait (min)",
        "C": "solved at",
        "D": "agent",
        "E": "talk time",
        "F": "queue",
    }
    assert log(f"A,B,C,D,E,F\n{NINE},10,{TEN},ann,60,a\n", columns=columns) == [
        LoggedTask("2", ["a"], at("09:00"), at("09:10"), at("10:00"), 60, ["ann"])
    ]


def test_the_column_flag_takes_any_name_and_applies_only_where_its_heading_is(read, tmp_path):
    columns = {"Pay": "rate", "Category": "skills", "Name": "assignee", "Area": "skills"}
    (tmp_path / "w").write_text("Name,Skills,Pay\nw,a,10\n")
    (tmp_path / "t").write_text("Ticket ID,Category,Group\nt,a,b\n")
    reading = Reading(columns=columns, on_note=len)
    [worker], [task] = read_all("w", "worker", reading), read_all("t", "task", reading)
    assert (worker.id, worker.skills, worker.outsourcing_fee, task.skills) == ("w", ["a"], 10, ["a"])
    assert columns.keys() - reading.columns_found == {"Area"}


def test_a_callers_id_is_not_the_tasks(read):
    assert read("number,caller_id,skills\nINC1,c7,a\n", "task").column("id") == ["INC1"]
    with pytest.raises(UsageError, match="the header lacks `id`"):
        read("caller_id,skills\nc7,a\n", "task")


def test_a_mistyped_skills_column_does_not_yield_to_a_category(read):
    with pytest.raises(UsageError, match="did you mean `skills`"):
        read("id,skils,category\nt,a,b\n", "task")


@pytest.mark.parametrize(
    "falling",
    [
        ["Blocker", "Critical", "Major", "", "Minor", "Trivial"],
        ["Highest", "HIGH", "medium", "Low", "Lowest"],
        ["1 - Critical", "2 - High", "3 - Moderate", "4 - Low", "5 - Planning"],
        ["4 - Urgent", "3 - High", "2 - Normal", "1 - Low"],
        ["P0", "P1", "Priority 2", "P3 - Some day", "sev4"],
        ["10", "1e0", "0", "-2"],
    ],
)
def test_priorities_are_ranked(read, falling):
    table = "id,skills,priority\n" + "".join(f"t,a,{word}\n" for word in falling)
    lines = "\n".join(json.dumps({"id": "t", "skills": ["a"], "priority": word}) for word in falling)
    for outcome in (read(table, "task"), read(lines, "task")):
        ranks = outcome.column("priority")
        assert ranks == sorted(set(ranks), reverse=True)
        assert ("priorities in words are ranked" in outcome.notes) == (falling[0] != "10")


def test_a_rank_counts_down_to_the_most_urgent(read):
    table = "id,skills,priority\nt,a,1\nu,a,4\n"
    assert read(table, "task").column("priority") == [1, 4]
    assert read(table, "task", columns={"priority": "rank"}).column("priority") == [2, -1]
    assert "'Soonish' is not a priority" in read("id,skills,priority\nt,a,Soonish\n", "task").rejected[0]


def test_an_end_gives_the_duration_and_the_note_says_what_that_is(read):
    outcome = read(
        f"ID,Skills,Created,Resolved\nt,a,{NINE},{TEN}\nu,a,{NINE},\nv,a,{TEN},{NINE}\n",
        "task",
    )
    assert outcome.column("duration") == [3600, None, None]
    assert "from 'Created' to 'Resolved'. That is the time to resolution" in outcome.notes
    assert "without an end has no duration, and stays open; the first is at line 3" in outcome.notes
    assert "before its start has no duration, and stays open; the first is at line 4" in outcome.notes


def test_musterds_own_headings_keep_their_meaning_beside_an_exports(read):
    outcome = read(f"Name,Number,Tags,Category,Time,Duration,Agent\nt,1,a,b,{NINE},1:30,ann\n", "task")
    assert outcome.events == [Task(id="t", skills=["a"], time=at("09:00"), duration=5400)]
    assert read(f"id,skills,time,duration,end\nt,a,{NINE},,{TEN}\n", "task").column("duration") == [None]
    message = {"id": "t", "skills": ["a"], "created": NINE, "closed": TEN, "duration": "1200"}
    assert read(json.dumps(message), "task").events == [Task(id="t", skills=["a"], duration=1200)]


ACTIVITIES = [
    "1,Register,2026-01-13 09:00,desk,a",
    "2,Register,2026-01-13 09:05,desk,b",
    "1,Take in charge,2026-01-13 09:10,ann,a",
    "2,Take in charge,2026-01-13 09:20,bob,b",
    "1,Resolve ticket,2026-01-13 10:00,ann,a",
    "1,Closed,2026-01-20 10:00,system,a",
]


@pytest.mark.parametrize("rows", [ACTIVITIES, ACTIVITIES[::-1], sorted(ACTIVITIES)])
@pytest.mark.parametrize(
    "header",
    [
        "Case ID,Activity,Complete Timestamp,Resource,Group",
        "case:concept:name,concept:name,time:timestamp,org:resource,org:group",
        "Ticket ID,Status,Timestamp,Assignee,Skills",
    ],
)
def test_a_log_of_changes_gives_one_task_for_each_id(read, log, header, rows):
    table = "\n".join([header, *rows])
    first, second = log(table)
    marks = [("desk", at("09:00")), ("ann", at("09:10")), ("ann", at("10:00"))]
    assert first == LoggedTask("1", ["a"], at("09:00"), at("09:10"), at("10:00"), None, ["ann"], 0, marks)
    assert (second.answered, second.resolved, second.assignees) == (at("09:20"), None, ["bob"])
    outcome = read(table, "task")
    assert outcome.events == [
        Task(id="1", skills=["a"], time=at("09:00"), duration=3000),
        Task(id="2", skills=["b"], time=at("09:05")),
    ]
    assert "6 rows are read as the changes to 2 tickets" in outcome.notes


def test_an_incidents_rows_each_have_all_its_fields(log):
    [task] = log(
        "number,incident_state,opened_at,sys_updated_at,priority,assignment_group,assigned_to,resolved_at\n"
        f"I1,New,{NINE},2026-01-13 09:02,3 - Moderate,?,?,{TEN}\n"
        f"I1,Active,{NINE},2026-01-13 09:10,2 - High,net,ann,{TEN}\n"
        f"I1,Closed,{NINE},2026-01-18 09:00,2 - High,net,ann,{TEN}\n"
    )
    assert (task.time, task.answered, task.resolved) == (at("09:00"), at("09:10"), at("10:00"))
    assert (task.skills, task.assignees, task.priority) == (["net"], ["ann"], 1)


def test_an_audit_names_the_field_that_changed(log):
    [task] = log(
        "Ticket ID,Timestamp,Field,Old value,New value,Author\n"
        "1,2026-01-13 09:00,status,,new,cy\n"
        "1,2026-01-13 09:00,group,,billing,cy\n"
        "1,2026-01-13 09:01,priority,,urgent,lead\n"
        "1,2026-01-13 09:10,assignee,,ann,lead\n"
        "1,2026-01-13 09:30,status,open,solved,ann\n"
        "1,2026-01-13 09:40,status,solved,open,cy\n"
        "1,2026-01-13 10:00,status,open,solved,ann\n"
    )
    assert (task.time, task.answered, task.resolved) == (at("09:00"), at("09:10"), at("10:00"))
    assert (task.skills, task.assignees, task.priority) == (["billing"], ["ann"], 2)


def test_activities_with_a_start_and_an_end(log):
    [task] = log(
        "Case ID,Activity,Resource,Start Timestamp,Complete Timestamp\n"
        "1,Start repair,ann,2026-01-13 09:00,2026-01-13 09:10\n1,Test,bob,2026-01-13 09:30,2026-01-13 10:00\n"
    )
    assert (task.time, task.answered, task.resolved, task.duration) == (at("09:00"), None, at("10:00"), None)
    assert task.marks == [
        ("ann", at("09:00")),
        ("ann", at("09:10")),
        ("bob", at("09:30")),
        ("bob", at("10:00")),
    ]


def test_a_row_that_is_there_twice_makes_no_log_of_changes(read):
    assert read("id,skills,time,status\n" + f"t,a,{NINE},open\n" * 2, "task").column("id") == ["t", "t"]


def test_times_without_a_zone_are_utc(log):
    assert log("Created,Agent\n2026-01-13 09:00,ann\n")[0].time.tzinfo == UTC


@pytest.mark.parametrize(
    ("headings", "urgent"),
    [
        ("Ticket#;Fila;Prioridade;Criado;Hora de Fechamento;Atendente/Proprietário", "4 Alta"),
        ("ID;Categoría;Prioridad;Fecha de apertura;Fecha de resolución;Asignado a - Técnico", "Alta"),
        ("ID;Catégorie;Priorité;Date d\u2019ouverture;Date de résolution;Attribué à - Technicien", "Élevée"),
        ("Nummer;Gruppe;Priorität;Erstellt;Geschlossen;Bearbeiter", "4 hoch"),
        ("Bug ID;Component;Priority;Date opened;Date solved;Agent assigned", "Major"),
        ("number;assignment_group;severity;created;resolved;assigned_to", "2 - High"),
    ],
)
def test_headings_in_other_words(log, headings, urgent):
    assert log(f"{headings}\n7;billing;{urgent};{NINE};{TEN};ann\n") == [
        LoggedTask("7", ["billing"], at("09:00"), None, at("10:00"), None, ["ann"], priority=1)
    ]


def test_the_ringing_of_a_call_is_no_handling_time(log):
    headings = "uniqueid,dst,dcontext,start,answer,end,duration,billsec"
    assert log(f"{headings}\n7,201,sales,{NINE},2026-01-13 09:10,{TEN},3600,3000\n") == [
        LoggedTask("7", ["sales"], at("09:00"), at("09:10"), at("10:00"), 3000, ["201"])
    ]


@pytest.mark.parametrize("never", ["1900-01-01 00:00:00", "0000-00-00 00:00:00", "9999-12-31"])
def test_a_date_that_stands_for_none_is_none(log, never):
    tasks = log(f"ID,Group,Created,Solved at\n1,a,{NINE},{TEN}\n2,a,{NINE},{TEN}\n3,a,{NINE},{never}\n")
    assert [task.resolved for task in tasks] == [at("10:00"), at("10:00"), None]
    assert "taken as empty" not in log.notes


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f"1,a,{NINE},ANSWERED\n2,a,{TEN},ANSWERED\n", "line 1: .* is a record, so add a header row above"),
        (f"ID,Luotu,Ratkaistu\n1,{NINE},{TEN}\n", "such as --column 'Luotu=time'"),
    ],
)
def test_a_log_without_a_known_time_is_told_the_cure(log, content, words):
    with pytest.raises(UsageError, match=words):
        log(content)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Start date", "03/04/2026"), ("Time spent", "90"), ("Priority level", "soon")]
)
def test_a_plain_table_takes_no_lone_heading_of_an_export(read, heading, cell):
    outcome = read(f"ID,Skills,{heading}\nt,a,{cell}\n", "task")
    assert (outcome.events, outcome.rejected) == ([Task(id="t", skills=["a"])], [])
    assert f"columns ignored: '{heading}'" in outcome.notes


def test_a_plain_table_loses_no_row_to_a_guessed_column(read):
    outcome = read(f"ID,Skills,Opened,Closed\n1,a,{NINE},{TEN}\n2,a,{NINE},{TEN}\n3,a,soon,{TEN}\n", "task")
    assert outcome.column("duration") == [3600, 3600, None]
    assert "line 4, column C (Opened) is taken as empty" in outcome.notes
