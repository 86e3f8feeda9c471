import pytest

import qibench
from qibench.schemes.catalogue import catalogue

SP2 = """format = 1
name = "mine"  # é
[generator]
width = 3
pieces = [[0.75, 0, -1], [1.125, -1.5, 0.5]]
[prefilter]
ifir = [0.75, 0.125]
"""


def coefficients(scheme):
    return scheme.generator, scheme.prefilter


@pytest.mark.parametrize(
    "content",
    [
        SP2.encode(),
        SP2.encode("utf-8-sig"),
        SP2.encode("utf-16"),
        SP2.encode("utf-16-be"),
        SP2.encode("cp1252"),
        SP2.replace("\n", "\r\n").encode(),
        SP2.upper().encode(),
        SP2.replace(" ", "\xa0").encode(),
        SP2.replace("[0.75, 0.125]", '"Cardinal"').encode(),
        b'generator = "SP2"\n[prefilter]\nifir = ["3/4", "1/8"]',
    ],
)
def test_every_way_to_save_the_example_is_sp2(tmp_path, content):
    (tmp_path / "mine.toml").write_bytes(content)
    assert coefficients(qibench.scheme(tmp_path / "mine.toml")) == coefficients(
        qibench.scheme("sp2")
    )


@pytest.mark.filterwarnings("ignore:.*constants")
@pytest.mark.parametrize(
    "name", [*(n for n in catalogue() if n != "linear-shifted"), "bc:b=1/3,c=1/5"]
)
def test_an_export_reads_back_exactly(cli, tmp_path, name):
    (tmp_path / "copy.toml").write_text(cli(f"kernels --export {name}").out)
    copy = qibench.scheme("copy.toml")
    assert (copy.name, *coefficients(copy)) == (f"{name}-copy", *coefficients(qibench.scheme(name)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("width = 3", "width = 5", "needs 3 'pieces'"),
        ("width = 3", "width = 5000", "limit"),
        ("1.125", "nan", "finite"),
        ("1.125", '"1/0"', "finite"),
        ("[0.75, 0.125]", "[0.5, 0.25]", "unit circle"),
        ("[0.75, 0.125]", "[0.500001, 0.25]", "unit circle"),
        ("[0.75, 0.125]", "[0,75, 0,125]", "decimal comma"),
        ("format = 1", "format = 2", "format 2"),
        ('"mine"', '"Bicubic"', "catalogue"),
        ("ifir", "ifirr", "ifirr"),
    ],
)
def test_a_wrong_file_is_refused_by_name(tmp_path, old, new, cause):
    (tmp_path / "bad.toml").write_text(SP2.replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=rf"bad\.toml.*{cause}"):
        qibench.scheme(tmp_path / "bad.toml")


def test_a_scheme_that_loses_constants_gets_a_warning(tmp_path):
    (tmp_path / "dim.toml").write_text(SP2.replace("[0.75, 0.125]", "[0.8, 0.125]"), "utf-8")
    with pytest.warns(UserWarning, match="constants"):
        qibench.scheme(tmp_path / "dim.toml")
