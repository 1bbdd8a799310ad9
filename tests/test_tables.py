"""Tables and plots of estimates."""

import csv
import io
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn import InputError, Panel, Table, saom
from support import random_waves

HOSTILE = "=1+1 <b>|*x*_ \\input{a} $5 & 10%"


@pytest.fixture(scope="module")
def fits():
    panel = Panel({"x": random_waves(1, 30, 2)})
    first, second = (
        saom.Model(panel, f).fit(seed=1) for f in ("density + recip", "density + inPop + recip")
    )
    return {
        "A": replace(
            first,
            _params=np.array([3, -1.5, 0.5]),
            _covariance=np.diag([0.25, 0.01, 0.04]),
            convergence_ratio=0.1,
        ),
        "B": replace(
            second,
            _params=np.array([4, -1, 0.2, 0.1]),
            _covariance=np.diag([1, 0.1225, np.nan, 1]),
            convergence_ratio=0.5,
            fixed=("inPop",),
            converged=False,
        ),
    }


def test_models_stand_side_by_side(fits):
    lines = [line.split() for line in Table(fits, digits=2).to_text().splitlines()]
    assert lines[3:8] == [
        ["rate[1]", "3.00", "(0.50)", "4.00", "(1.00)"],
        ["density", "-1.50***", "(0.10)", "-1.00**", "(0.35)"],
        ["inPop", "0.20", "fixed"],
        ["recip", "0.50*", "(0.20)", "0.10", "(1.00)"],
        ["Convergence", "ratio", "0.10", "0.50"],
    ]
    assert "*" not in Table(fits, stars=False).to_text()


@pytest.mark.parametrize(
    ("suffix", "row"),
    [
        (".txt", "-1.500***"),
        (".md", r"| density | -1.500\*\*\* | (0.100) | -1.000\*\* | (0.350) |"),
        (".tex", r"density & $-$1.500 & $^{***}$ & (0.100) & $-$1.000 & $^{**}$ & (0.350) \\"),
        (".html", "-1.500</td>"),
        (".csv", "inPop,,,,0.2,,"),
    ],
)
def test_each_format_has_the_numbers_and_the_warning(fits, tmp_path, suffix, row):
    Table(fits).write(path := tmp_path / f"table{suffix}")
    assert row in path.read_text()
    assert (
        "converged,True,,,False" if suffix == ".csv" else "B DID NOT CONVERGE"
    ) in path.read_text()


def test_users_text_stays_text(fits):
    table = Table({HOSTILE: fits["A"]}, labels={"recip": HOSTILE})
    cells = [
        cell.text for cell in ElementTree.fromstring(table.to_html().replace("<br>", "")).iter("th")
    ]
    assert cells.count(HOSTILE) == 2
    rows = list(csv.reader(io.StringIO(table.to_csv())))
    assert (rows[0][1], rows[3][0], rows[2][1]) == (f"'{HOSTILE} estimate", f"'{HOSTILE}", "-1.5")
    latex = (
        r"=1+1 \textless{}b\textgreater{}\textbar{}{*}x{*}\_ \textbackslash{}input\{a\} \$5 \& 10\%"
    )
    assert table.to_latex().count(latex) == 2
    assert table.to_markdown().count(r"=1+1 \<b\>\|\*x\*\_ \\input{a} \$5 \& 10%") == 2


def test_a_plot_has_the_rows_and_labels_of_its_table():
    levels = np.column_stack([np.arange(20) % 4, np.arange(20) % 4])
    levels[:6, 1] = 1, 2, 1, 2, 1, 0
    panel = Panel({"x": random_waves(1, 20, waves=2)}, behaviors={"z": levels})
    alone = saom.Model(panel, "density").fit(seed=1)
    joint = saom.Model(panel, {"x": "density", "z": "linear"}).fit(seed=1)
    axis = Table([alone, joint], labels={"x.density": "ties"}).plot().axes[0]
    assert [label.get_text() for label in axis.get_yticklabels()] == ["ties", "z.linear"]
    plt.close("all")


def test_plots_show_the_estimates(fits):
    axis = Table(fits).plot().axes[0]
    assert [label.get_text() for label in axis.get_yticklabels()] == ["density", "inPop", "recip"]
    assert_allclose(axis.lines[1].get_xdata(), [-1, 0.2, 0.1])
    assert_allclose(
        axis.collections[0].get_segments()[0][:, 0], fits["A"].conf_int().loc["density"]
    )
    fit = fits["A"].model.fit(seed=1)
    ratio, *_, recip = fit.plot_trace().axes
    assert (ratio.lines[0].get_ydata()[-1], recip.lines[0].get_ydata()[-1]) == (
        fit.convergence_ratio,
        fit.params["recip"],
    )
    plt.close("all")


def test_bad_input(fits, tmp_path):
    for call, message in [
        (lambda: Table([]), "takes a fit"),
        (lambda: Table(fits, labels={"recipp": "x"}), "'recip'"),
        (lambda: Table(fits).write(tmp_path / "table.doc"), "table format"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
