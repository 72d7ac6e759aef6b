import pytest

from musterd_schemas.config import Settings, changed, differences, keys, load_settings, variable
from musterd_schemas.errors import BadEvent, UsageError
from musterd_schemas.settings import PoolSettings


@pytest.fixture
def toml(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "musterd.toml").write_bytes(text.encode(encoding))
        return tmp_path / "musterd.toml"

    return write


def complaint(*arguments, environ=None, **named):
    with pytest.raises(UsageError) as caught:
        load_settings(*arguments, environ=environ or {}, **named)
    return str(caught.value)


def test_nothing_given_is_the_defaults():
    assert load_settings(environ={}) == Settings()


def test_a_flag_beats_the_environment_which_beats_the_file(toml):
    file = toml('seed = 1\nteam = "size"\nstaffing = "tfo"\nstate-dir = "s"\n[social]\ncost = "leader"')
    environ = {"MUSTERD_SEED": "2", "MUSTERD_TEAM": "maxload", "MUSTERD_BOOTSTRAP": "k:9092"}
    settings = load_settings(file, {"seed": 3, "team": None}, environ=environ)
    assert (settings.pool.seed, settings.pool.team, settings.pool.staffing) == (3, "maxload", "tfo")
    assert (settings.pool.social.cost, settings.daemon.state_dir, settings.kafka.bootstrap) == (
        "leader",
        "s",
        "k:9092",
    )


def test_text_is_read_as_the_settings_type():
    pairs = ["keep_open=yes", "salary-period=90", "load_half_life=2h", "quality.price=1e2", "state_dir=007"]
    settings = load_settings(
        pairs=pairs, environ={"MUSTERD_SOCIAL_STRANGER_DISTANCE": "2.5", "MUSTERD_SEED": ""}
    )
    pool = settings.pool
    assert (pool.keep_open, pool.salary_period, pool.load_half_life) == (True, 90, "2h")
    assert (pool.quality.price, pool.social.stranger_distance, settings.daemon.state_dir) == (100, 2.5, "007")


def test_the_environment_can_name_the_file(toml):
    assert load_settings(environ={"MUSTERD_CONFIG": str(toml("seed = 5"))}).pool.seed == 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_loads(toml, encoding):
    assert load_settings(toml('seed = 5\r\nteam = "size"\r\n', encoding), environ={}).pool.seed == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('stafing = "tfo"', "no setting 'stafing': did you mean `staffing`?"),
        ('Staffing = "tfo"', "did you mean `staffing`?"),
        ("[socail]\ncooling = 0.1", "did you mean `social.cooling`?"),
        ('[qualty]\ncost = "linear"', "did you mean `quality.cost`?"),
        ('[kafka]\nbootstrap = "k:1"', "did you mean `bootstrap`? It belongs above the first [section]"),
        ('bootstrap_servers = "k:1"', "did you mean `bootstrap`?"),
        ('social = "sum"', "is a section"),
        ("zzz = 1", "docs/settings.md"),
        ('staffing = "adaptiv"', "did you mean `adaptive`?"),
        ("seed = -1", "`seed` is past its limit: it must be at least 0"),
        ("fairness_percent = nan", "finite"),
        ('salary_period = "monthly"', "is no duration"),
        ("seed = ", "line 1"),
    ],
)
def test_a_wrong_file_is_named_with_the_cure(toml, text, words):
    message = complaint(toml(text + "\n"))
    assert "musterd.toml" in message
    assert words in message


def test_a_wrong_value_is_blamed_on_where_it_came_from(toml):
    assert complaint(toml("seed = 1"), environ={"MUSTERD_SEED": "x"}).startswith(
        "MUSTERD_SEED: `seed` must be"
    )
    assert complaint(flags={"team": "exp"}).startswith("--team:")
    assert complaint(flags={"load": "x"}, pairs=["load_half_life=1h"]).startswith("--load:")
    assert "NAME=VALUE" in complaint(pairs=["seed"])
    assert "cannot read" in complaint(toml("").with_name("absent.toml"))


def test_a_misspelt_variable_is_refused_but_those_of_kubernetes_pass():
    assert "did you mean MUSTERD_STAFFING?" in complaint(environ={"MUSTERD_STAFING": "tfo"})
    names = [
        "PORT",
        "SERVICE_HOST",
        "SERVICE_PORT_HTTP",
        "PORT_9464_TCP_ADDR",
        "HTTP_PORT",
        "TEST_STREAMS",
        "CACHE_DIR",
    ]
    assert load_settings(environ={f"MUSTERD_{name}": "x" for name in names}) == Settings()


def test_no_complaint_shows_a_password(toml):
    assert "hunter2" not in complaint(toml("sasl_password = hunter2"))
    assert "hunter2" not in complaint(toml('sasl_pasword = "hunter2"'))
    assert "hunter2" not in complaint(environ={"MUSTERD_SASL_PASWORD": "hunter2"})
    assert "hunter2" not in complaint(pairs=["sasl_password:hunter2"])


def test_every_setting_has_one_name_and_one_variable():
    fields = [
        *Settings().pool.__struct_fields__,
        *Settings().daemon.__struct_fields__,
        *Settings().kafka.__struct_fields__,
    ]
    assert len(set(fields)) == len(fields)
    assert len(set(map(variable, keys()))) == len(keys())


def test_a_change_keeps_the_other_settings_even_inside_a_section():
    first = changed(PoolSettings(), {"seed": 4, "social": {"cost": "leader"}})
    second = changed(first, {"social.size_weight": 2, "team": "social"})
    assert (second.seed, second.team, second.social.cost, second.social.size_weight) == (
        4,
        "social",
        "leader",
        2,
    )
    assert differences(first, second) == {"team": "social", "social.size_weight": 2}
    assert changed(second, differences(second, PoolSettings())) == PoolSettings()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sed": 1}, "did you mean `seed`?"),
        ({"seed": "1"}, "must be a whole number"),
        ({"bootstrap": "k:1"}, "not a pool's setting"),
        ({"social": {"cost": "lead"}}, "did you mean `leader`?"),
        ({"load_half_life": 0}, "`load_half_life`"),
    ],
)
def test_a_wrong_change_is_a_bad_event(changes, words):
    with pytest.raises(BadEvent) as caught:
        changed(PoolSettings(), changes)
    assert words in caught.value.reason
