import shutil
from html import escape
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import stats

import qibench
from qibench.report.text import markdown_text
from qibench.report.typesetting import latex_text
from qibench.runs.naming import make_naming
from tests.runs.running import contents

BC = "bc:b=1/3,c=1/3"
LINE = f"translate --n 3 --images set --kernel keys --kernel {BC} --kernel sp3"
STORED = Path(__file__).parents[1] / "stored"


def scores(result, kernel, metric):
    return np.array([getattr(row, metric) for row in result.rows if row.kernel == kernel])


def test_the_differences_their_intervals_and_the_wins_are_those_of_the_rows(cli, images, photo):
    photo("set/c.png", seed=2)
    shown = cli(f"{LINE} --reference KEYS --out run").out.partition("Differences from keys")[2]
    result = qibench.load("run", reference="keys")
    for kernel in (BC, "sp3"):
        expected = [kernel]
        for metric, decimals, axes in zip(
            ("psnr", "ssim"), (2, 4), result.figure().axes, strict=True
        ):
            own, theirs = scores(result, kernel, metric), scores(result, "keys", metric)
            low, high = stats.ttest_rel(own, theirs).confidence_interval()
            expected += [f"{(high + low) / 2:+.{decimals}f}", f"±{(high - low) / 2:.{decimals}f}"]
            expected.append(f"{np.sum(own > theirs)}/3")
            bar = pytest.approx([theirs.mean() + low, theirs.mean() + high])
            assert bar in [list(line.get_xdata()) for line in axes.lines]
        assert expected in [line.split() for line in shown.splitlines()]


def test_a_sweep_has_a_band_for_each_kernel_but_the_reference(cli, images):
    result = qibench.run("kodak-sweep", steps=6, images="set", kernels=["keys", "sp3", "linear"])
    assert [len(axes.collections) for axes in result.figure().axes] == [2, 2]


def test_naming_changes_no_identity_no_row_and_no_resuming(cli, images):
    cli(f"{LINE} --save-images")
    (folder,) = Path("results/runs").iterdir()
    before = contents(folder)
    assert "Reusing 6 of 6" in cli(f"{LINE} --save-images --reference sp3 --label sp3=Ours").err
    assert "Ours" in (folder / "table.md").read_text("utf-8")
    changed = [name for name, content in contents(folder).items() if before[name] != content]
    assert list(map(str, changed)) == ["table.md"]


@pytest.mark.parametrize(
    ("typed", "labels"),
    [
        (f"{BC}=Mitchell", {BC: "Mitchell"}),
        (f"{BC}=B=C=1/3", {BC: "B=C=1/3"}),
        ("catmull-rom=a=0.5", {"keys": "a=0.5"}),
        (["keys=sp3", "sp3=keys"], {"keys": "sp3", "sp3": "keys"}),
        ({qibench.scheme("sp3"): " two\nlines "}, {"sp3": "two lines"}),
    ],
)
def test_a_label_finds_its_kernel(typed, labels):
    assert make_naming(["keys", BC, "sp3"], None, typed).labels == labels


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--label keys=A --label sp3=A", "keys and sp3 would both be shown as 'A'"),
        ("--label keys=sp3", "would both be shown"),
        ("--label keys=A --label keys=B", "two labels"),
        ("--label keys=", "must be some text"),
        (f"--label {BC}", "K=Name"),
        ("--label sn3=A", f"It has keys, {BC}, sp3."),
        ("--reference sn3", "names no kernel of this run"),
    ],
)
def test_a_wrong_name_is_refused_before_any_work(cli, images, flags, cause):
    assert cause in cli(f"{LINE} {flags} --out run", status=2).err
    assert not Path("run").exists()


def test_a_function_that_shares_its_name_is_not_taken_for_the_other():
    with pytest.raises(ValueError, match="several functions"):
        make_naming(["py:<lambda>", "py:<lambda>-2"], lambda image, matrix: image, None)


@pytest.mark.parametrize("label", ["=1+1", r"_$\frac{$ <script>|*a* \input{x}%"])
def test_a_label_stays_text_in_every_format(cli, images, label):
    cli(f"{LINE} --save-images --out run")

    def report(flags):
        return cli(f"report run --reference sp3 {flags} --label", f"sp3={label}")

    assert report("--format csv").rows[-1]["kernel"] == ("'=1+1" if label == "=1+1" else label)
    assert report("--format json").json[-1]["kernel"] == label
    for form, escaped in (("table", str), ("markdown", markdown_text), ("latex", latex_text)):
        assert escaped(label) in report(f"--format {form}").out
        assert "sp3" not in report(f"--format {form}").out
    report("--figures figures --plot-format svg")
    page = Path("run/report.html").read_text("utf-8")
    assert "<script>" not in page
    assert f"Differences from {escape(label)}" in page


@pytest.mark.parametrize(("folder", "kernel"), [("run", "sn3"), ("truth", "stable6")])
def test_a_run_of_an_earlier_release_takes_a_reference_and_labels(cli, folder, kernel):
    shutil.copytree(STORED / folder, "old")
    shown = cli(f"report old --format table --reference {kernel} --label {kernel}=Ours").out
    assert "Differences from Ours" in shown
    assert kernel not in shown
    assert qibench.load("old", reference=kernel, labels={kernel: "Ours"}).table() == shown
    assert contents(Path("old")) == contents(STORED / folder)


def test_a_config_takes_a_reference_and_labels(cli, images):
    Path("mine.toml").write_text(
        'experiment = "translate"\nn = 3\nimages = "set"\nkernels = ["keys", "sp3-quasi"]\n'
        'reference = "sp3-quasi"\nlabels = { sp3-quasi = "Ours" }'
    )
    assert "Differences from Ours" in cli("run mine.toml").out


def test_report_saves_the_crops_of_the_page_and_keeps_a_file_that_it_replaces(cli, images):
    cli(f"{LINE} --save-images --out run")
    Path("figures").mkdir()
    Path("figures/scores.pdf").write_text("mine")
    cli("report run --figures figures --plot-format pdf")
    assert Path("figures/scores.pdf").read_bytes().startswith(b"%PDF")
    assert [p.read_text() for p in Path("figures").glob("*/scores.pdf")] == ["mine"]
    page = Path("run/report.html").read_text("utf-8")
    assert len(list(Path("figures").rglob("*.png"))) == page.count("<img") - 1 == 14
    crop = np.asarray(Image.open("figures/crops/1-part-of-a-after-step-3/2-keys.png"))
    whole = np.asarray(Image.open("run/images/a__keys.png"))
    assert np.array_equal(crop, whole.repeat(11, axis=0).repeat(11, axis=1))
