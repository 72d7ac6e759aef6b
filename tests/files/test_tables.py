"""Headers, stray rows, code pages, and the CSV that musterd writes."""

import codecs
import csv
import io

import pytest

from musterd.files import write_csv
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Worker


@pytest.mark.parametrize(
    "header",
    [
        "id,skills,rate,hiring_fee",
        "ID,SKILLS,OUTSOURCING-FEE,HIRINGFEE",
        "Worker ID,Skill(s),Hourly rate ($/h),hiringFee",
        "Name,Skill set,outsourcing_fee_usd,Hiring fee [EUR]*",
    ],
)
def test_a_heading_may_be_spelt_freely(read, header):
    assert read(f"{header}\nw,a,1,2\n").events == [
        Worker(id="w", skills=["a"], outsourcing_fee=1, hiring_fee=2)
    ]


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("salery", "salary"),
        ("Salary offered", "salary"),
        ("rtae", "outsourcing_fee"),
        ("Rate agreed", "outsourcing_fee"),
        ("hirng_fee", "hiring_fee"),
        ("capasity", "capacity"),
    ],
)
def test_a_mistyped_column_is_never_replaced_by_a_default(read, heading, field):
    table = f"Roster\nid,skills,{heading}\nw,a,4\n"
    with pytest.raises(UsageError, match=rf"f.csv, line 2, column C \({heading}\): .*did you mean `{field}`"):
        read(table)
    assert read(table, columns={heading: field}).column(field) == [4]
    assert read(table, columns={heading: ""}).column(field) == [None]


def test_a_mistyped_required_column_is_pointed_out(read):
    with pytest.raises(UsageError, match="did you mean `skills`"):
        read("id,skils\nw,a\n")


def test_the_column_flag_must_name_a_field(read):
    with pytest.raises(UsageError, match=r"--column.*did you mean `salary`"):
        read("id,skills,pay\nw,a,4\n", columns={"pay": "salery"})


def test_other_columns_are_ignored_with_a_word(read):
    outcome = read("id,Name,skills,Hiring date,Success rate,email\nw,Ann,a,2020,9,x\n")
    assert outcome.events == [Worker(id="w", skills=["a"])]
    assert "columns ignored: 'Name', 'Hiring date', 'Success rate', 'email'" in outcome.notes


def test_a_column_taken_under_another_name_is_said(read):
    assert "'Created' is read as `time`" in read("id,skills,Created\nt,a,2026-01-05\n", "task").notes


def test_skills_may_have_a_column_each(read):
    assert read("id,Skill 1,Skill 2,Skill 3\nw,a,,b\n").column("skills") == [["a", "b"]]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("w,a,40\nv,b,50\n", r"line 1: the header lacks `id` and `skills` \(it has 'w', 'a', '40'\)"),
        ("Roster\nid;rate\nw;4\n", "line 2: the header lacks `skills`"),
        ("id,skills,salary,Salary\n", r"columns C \(salary\) and D \(Salary\) both hold `salary`"),
    ],
)
def test_a_header_that_will_not_do_says_why(read, table, words):
    with pytest.raises(UsageError, match=words):
        read(table)


def test_a_row_of_totals_is_no_worker(read):
    outcome = read("id,skills,rate\nTotal,a,1\nw,a,2\nTotal:,,3\n")
    assert outcome.column("id") == ["Total", "w"]
    assert "line 4 is left out as a row of totals" in outcome.notes


def test_somebody_called_count_is_no_row_of_totals(read):
    assert read("worker,score\nCount,0.5\nann,0.7\n", "score").column("worker") == ["Count", "ann"]


def test_a_skill_called_sum_is_no_row_of_totals(read):
    assert read("id,skills,rate\n17,sum,\n").column("skills") == [["sum"]]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("w,a,1,200", "column D has a value but no heading"),
        ('w,"a,1', "a quote is not closed"),
        ("Exported on Monday", "one cell only"),
        (",a,1", "column A (id): worker: `id` is missing"),
    ],
)
def test_a_broken_row_costs_only_itself(read, row, words):
    outcome = read(f'id,skills,rate\nu,"a\nb",1\n{row}\nv,a,1\nx,"a",1\n')
    assert [worker.id for worker in outcome.events] == ["u", "v", "x"]
    [rejection] = outcome.rejected
    assert rejection.startswith("f.csv, line 4")
    assert words in rejection


PEOPLE = {
    "cp1252": "Zoë Müller|João Conceição|Søren Ærø|l\u2019œuvre|Ñuño|Þórður",
    "cp1250": "Łukasz Żółć|Paweł Wąs|Tomáš Dvořák|Małgorzata",
    "windows-1250": "Jiří Dvořák|Zdeněk Kovář|Tomáš Růžička|Novák",
    "cp1254": "Ayşe Yılmaz|Gökhan Çağlar|Şahin",  # noqa: RUF001
    "cp950": "陳大文|資料分析|平面設計|中文翻譯|軟體開發",
    "cp1251": "Иван Петров|Мария Смирнова|программирование|перевод текстов|дизайн|бухгалтерия",
    "cp1253": "Γιώργος Παπαδόπουλος|Μαρία|προγραμματισμός|μετάφραση|λογιστική",
    "cp932": "田中さくら|プログラミング|デザイン|翻訳の仕事|データベース",
    "gbk": "王小明|数据分析|平面设计|中文翻译|软件开发|市场营销|客户服务",
    "cp949": "김민준|데이터 분석|그래픽 디자인|번역|소프트웨어 개발",
}


@pytest.mark.parametrize("page", PEOPLE)
def test_a_windows_code_page_is_found_and_named(read, page):
    names = PEOPLE[page].split("|")
    outcome = read(("id;skills\r\n" + "".join(f"{name};sql\r\n" for name in names)).encode(page))
    assert outcome.column("id") == names
    assert f"read as {codecs.lookup(page).name}" in outcome.notes


def test_a_code_page_in_doubt_is_refused_with_the_flag(read):
    content = "id,skills\nw,שלום\n".encode("cp1255")
    with pytest.raises(UsageError, match=r"line 2: .*in doubt.*--encoding"):
        read(content)
    assert read(content, encoding="windows-1255").column("skills") == [["שלום"]]
    with pytest.raises(UsageError, match="line 2: this is not ascii"):
        read(content, encoding="ascii")
    with pytest.raises(UsageError, match="--encoding hex is unknown"):
        read(content, encoding="hex")


def test_a_stray_western_letter_does_not_spoil_the_utf8_around_it(read):
    assert read("id,skills\nZoë,设计|caf".encode() + b"\xe9\n").events == [
        Worker(id="Zoë", skills=["设计", "café"])
    ]


def test_bytes_that_are_no_text_cost_a_json_file_only_their_line(read):
    outcome = read('{"id":"é","skills":[]}\n'.encode() + b'{"id":"\xff\xfe","skills":[]}\n', "task")
    assert [task.id for task in outcome.events] == ["é"]
    assert "line 2: the message's text is not UTF-8" in outcome.rejected[0]


def test_written_csv_holds_no_formula_and_reads_back_the_same(read):
    names = ["=1+1", "+a", "-b", "@SUM(A1)", "x;=1", 'say "hi", twice', "'plain"]
    write_csv(text := io.StringIO(), ["id", "skills", "rate"], [[name, [name, "b"], 1.5] for name in names])
    cells = [cell for row in csv.reader(io.StringIO(text.getvalue())) for cell in row]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert '"x;=1"' in text.getvalue()
    assert read(text.getvalue()).events == [
        Worker(id=name, skills=[name, "b"], outsourcing_fee=1.5) for name in names
    ]


def test_written_numbers_stay_numbers_and_hidden_formulas_do_not_hide():
    write_csv(text := io.StringIO(), ["a", "b", "c"], [[-1.5, " =1", None]])
    assert text.getvalue() == "a,b,c\n-1.5,' =1,\n"


def test_a_worker_who_is_listed_twice_is_pointed_out(read):
    assert "line 4 replaces line 2, as both have the id 'w'" in read("id,skills\nw,a\nv,a\nw,b\n").notes


def test_a_table_is_a_table_whatever_its_name(read):
    assert read("id,skills\nw,a\n", name="f.json").column("id") == ["w"]


def test_a_dash_is_no_value(read):
    [task] = read("id,skills,include,pool,time\nt,a,-,-,-\n", "task").events
    assert (task.include, task.pool, task.time) == (None, None, None)
