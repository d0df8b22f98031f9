"""The quick ways to print a figure give what matplotlib's own give."""

import gc
import io
import re

import numpy as np
import pypdfium2
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

import crowdhive
from crowdhive.reports.pages import templating
from crowdhive.reports.plotting import pdf_fonts, printing, scales
from crowdhive.reports.plotting.style import figure_style
from problems.core.recording import Raster

NAMES = ["Fire exit, 1.2 m²", "Выход", "باب الفتح"]


def chart(name):
    figure = Figure(figsize=(2.5, 2))
    axes = figure.subplots()
    axes.plot([0, len(name)], [-1, 100 * len(name)])
    axes.set(title=name, xlabel="office flow", ylabel="Time")
    return figure


def page_of(content):
    page = pypdfium2.PdfDocument(content)[0]
    return page.get_textpage().get_text_bounded(), page.render(scale=2).to_numpy()


@pytest.mark.usefixtures("printed")
def test_pngs_that_share_a_canvas_are_matplotlibs_own():
    with figure_style():
        for (_, content), name in zip(printing.prints_of({n: chart(n) for n in NAMES}, ["png"]), NAMES, strict=True):
            (plain := chart(name)).set_dpi(200)
            plain.savefig(own := io.BytesIO(), format="png", dpi=200)
            Image.open(io.BytesIO(content)).verify()
            assert Image.open(io.BytesIO(content)).info["dpi"] == Image.open(own).info["dpi"]
            assert np.array_equal(Image.open(io.BytesIO(content)), Image.open(own))


@pytest.mark.usefixtures("printed")
def test_pdfs_that_share_a_font_are_matplotlibs_own(monkeypatch):
    if not pdf_fonts.can_share():
        pytest.skip("this matplotlib makes its own subsets")
    with figure_style():
        figure = printing.laid_out(chart("\n".join(NAMES)))
        text, pixels = page_of(printing.printed(figure, "pdf"))
        monkeypatch.setattr(pdf_fonts, "_RESULT", None)
        own_text, own_pixels = page_of(printing.printed(figure, "pdf"))
    assert text == own_text
    assert all(each in text for each in (*NAMES[:2], "office flow"))
    assert np.array_equal(pixels, own_pixels)


def varied(has_pixels):
    figure = chart("Doors")
    (axes,) = figure.axes
    axes.scatter([1, 2, 4], [400, 100, 300], [20, 90, 50], ["red", "green", "blue"], rasterized=has_pixels)
    axes.plot([0, 2, 9], [300, 400, 0], "o--", label="Way")
    axes.fill_between([0, 5], 0, 500, alpha=0.5, clip_path=Circle((0.5, 0.5), 0.3, transform=axes.transAxes))
    axes.annotate("Here", (1, 100), (9, 9), textcoords="offset points", rotation=90, bbox={"color": "yellow"})
    axes.set_xlim(0, 5)
    axes.legend(loc="lower right")
    return figure


@pytest.mark.usefixtures("printed")
@pytest.mark.parametrize("has_pixels", [False, True])
def test_vector_files_made_from_the_pngs_drawing_are_those_drawn_anew(has_pixels):
    with figure_style():
        quick, plain = (
            dict(printing.prints_of({"a": varied(has_pixels)}, kinds))
            for kinds in (["png", "svg", "pdf"], ["svg", "pdf"])
        )
    (text, pixels), (own_text, own_pixels) = (page_of(each["a.pdf"]) for each in (quick, plain))
    assert text == own_text
    assert (np.abs(pixels.astype(int) - own_pixels).max(axis=2) > 128).mean() < 0.015  # letters shift by a hair
    svgs = [each["a.svg"].decode() for each in (quick, plain)]
    assert ("<image" in svgs[0]) == has_pixels
    number = re.compile(r"-?\d+\.?\d*(?:e-?\d+)?")
    texts = ["".join(re.findall(r"<text.*</text>", each)) for each in svgs]
    assert number.sub("", texts[0]) == number.sub("", texts[1])
    assert np.allclose(*(list(map(float, number.findall(each))) for each in texts), atol=1.5)  # points


def test_a_printed_map_has_the_colours_of_the_pages():
    values = np.random.default_rng(1).random((6, 9)) * np.linspace(0, 8, 9)
    values[:2, -2:] = np.nan
    raster = Raster(values, (-3, 6, 10, 16))
    scale = scales.scale_of("density", [raster])
    expected = np.asarray(scales.picture(raster, scale).convert("RGB"))
    figure = Figure(figsize=(expected.shape[1] / 100, expected.shape[0] / 100), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1), xlim=raster.extent[:2], ylim=raster.extent[2:])
    axes.add_collection(scales.bands(raster, scale), autolim=False)
    axes.set_axis_off()
    figure.savefig(buffer := io.BytesIO(), format="png")
    assert len(np.unique(scales.classes(raster, scale))) > 6
    assert (np.asarray(Image.open(buffer).convert("RGB")) == expected).all(axis=2).mean() > 0.94


@pytest.mark.parametrize("state", ["blocked", "damaged"])
def test_a_page_needs_no_cache_of_templates(state, tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda _: tmp_path / "cache")
    if state == "blocked":
        (tmp_path / "cache").touch()
    for _ in range(2):
        for path in tmp_path.glob("cache/*/*"):
            path.write_bytes(path.read_bytes()[:20])
        macros = templating.environment.__wrapped__().get_template("macros.html").module
        assert "The study sets no rules." in macros.rules_in_short([])
    assert any(tmp_path.glob("cache/*/*")) == (state == "damaged")


def test_the_collector_runs_again_after_a_report_that_fails(tmp_path):
    with pytest.raises(crowdhive.StudyError):
        crowdhive.report(tmp_path)
    assert gc.isenabled()
