import pickle
from dataclasses import replace

import pytest

import qibench
from qibench.schemes.lookup import names_a_file, schemes
from qibench.schemes.model import Scheme


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("Mine.toml", "bare"):
        (tmp_path / name).write_text('generator = "keys"')


@pytest.mark.parametrize("suffix", ["+clamp", "+CLAMP", " +Clamp "])
@pytest.mark.parametrize(
    "typed", ["SP3", "bicubic", "bc:b=1/3,c=1/3", "cubic:a=0.001e+3", "Mine.toml", "bare"]
)
def test_any_scheme_takes_the_suffix(mine, typed, suffix):
    plain = qibench.scheme(typed)
    assert not plain.clamped
    assert qibench.scheme(typed + suffix) == replace(
        plain, name=f"{plain.name}+clamp", clamped=True
    )


def test_a_path_takes_the_suffix(mine, tmp_path):
    assert qibench.scheme(tmp_path / "Mine.toml+clamp").name == "Mine+clamp"
    assert names_a_file("Mine.toml+clamp")
    assert not names_a_file("sp3+clamp")


def test_a_kernel_and_its_clamped_form_are_two():
    assert [each.name for each in schemes(["sp3", "sp3+clamp", "SP3+clamp"])] == [
        "sp3",
        "sp3+clamp",
    ]


@pytest.mark.parametrize("typed", ["sp3+clamp+clamp", "Mine.toml+CLAMP+clamp", "+clamp"])
def test_the_suffix_stands_once_after_a_kernel(mine, typed):
    with pytest.raises(ValueError, match=r"write \+clamp once"):
        qibench.scheme(typed)


def test_a_scheme_of_your_own_whose_name_ends_in_it_stays_plain(mine, tmp_path):
    (tmp_path / "named.toml").write_text('name = "own+clamp"\ngenerator = "keys"')
    for name in ("own+clamp.toml", "own+clamp"):
        (tmp_path / name).write_text('generator = "keys"')
    made = qibench.make_scheme("own+clamp", "keys")
    assert (made.name, made.clamped) == ("own+clamp", False)
    for typed in ("named.toml", "own+clamp.toml", "own+clamp"):
        assert qibench.scheme(typed) == made
    assert qibench.scheme("named.toml+clamp").clamped


@pytest.mark.parametrize(
    "command",
    [
        "analyze --kernel keys --kernel",
        "predict --images samples/coins --kernel",
        "design verify --kernel",
        "design prefilter --out new.toml --generator",
    ],
)
def test_the_theory_commands_refuse_it_and_write_nothing(cli, tmp_path, command):
    message = " ".join(cli(command, "sp3+clamp", status=2).err.split())
    assert "sp3+clamp is not linear" in message
    assert "the plain sp3." in message
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "use",
    [
        lambda clamped: clamped.impulse_response([0.5]),
        lambda clamped: clamped.save("new.toml"),
        lambda clamped: qibench.make_scheme("new", clamped),
        lambda clamped: qibench.make_scheme("new", clamped.name),
        lambda _: qibench.scheme("built-on-it.toml"),
    ],
)
def test_the_functions_that_need_a_linear_kernel_refuse_it(tmp_path, monkeypatch, use):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "built-on-it.toml").write_text('generator = "sp3+clamp"')
    with pytest.raises(ValueError, match=r"is not linear, so .* needs the plain sp3\."):
        use(qibench.scheme("sp3+clamp"))


def test_a_scheme_made_or_pickled_without_the_field_is_plain():
    sp3 = qibench.scheme("sp3")
    old = Scheme("sp3", sp3.generator, sp3.prefilter, "a source", None)
    del vars(old)["clamped"]
    assert pickle.loads(pickle.dumps(old)) == sp3
