import re
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, QuantumRegister

import qtsvd
from qtsvd import InputError, plot
from qtsvd.plot.films import MISSING_BLUE

TENSOR = np.random.default_rng(7).normal(size=(4, 4, 3))
RATINGS = qtsvd.demo_ratings()
PNG = b"\x89PNG"


def text_of(figure):
    figure.draw_without_rendering()
    return " ".join(text.get_text() for text in figure.findobj(Text)).replace("\n", " ")


def row_names(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def completed(original):
    seen = np.random.default_rng(1).random(original.shape) < 0.7
    return qtsvd.complete(np.where(seen, original, np.nan), passes=2, backend="model")


@pytest.fixture(scope="module")
def spectrum():
    return qtsvd.singular_values(TENSOR, shots=5000, seed=1, compare=True, backend="model")


@pytest.fixture(scope="module")
def vectors():
    return qtsvd.singular_vectors(TENSOR, phase_bits=5, backend="model")


@pytest.fixture(scope="module")
def recommendation():
    return qtsvd.recommend(RATINGS, "u4", "weekday", gap=0.1, compare=True, backend="model")


@pytest.fixture(scope="module")
def completion():
    return completed(TENSOR)


@pytest.fixture(scope="module")
def evaluation():
    return qtsvd.evaluate(RATINGS, at=2, gap=0.1, seed=1, backend="model")


@pytest.mark.parametrize(
    ("picture", "kind"),
    [
        (plot.draw, "spectrum"),
        (plot.phases, "spectrum"),
        (plot.draw, "recommendation"),
        (plot.draw, "completion"),
        (plot.draw, "evaluation"),
        (plot.draw, "vectors"),
    ],
)
def test_picture_of_the_model_says_so_and_stays_inside_the_figure(picture, kind, request):
    figure = picture(request.getfixturevalue(kind))
    assert "backend: model" in text_of(figure)
    assert "quantum" not in text_of(figure).lower()
    assert all(map(figure.bbox_inches.contains, *figure.get_tightbbox().corners().T))


def test_spectrum_draws_values_errors_and_differences(spectrum):
    upper, lower = plot.spectrum(spectrum).axes
    dots, _, (bars,) = upper.containers[0]
    assert_allclose(dots.get_ydata(), spectrum.values.T.ravel())
    assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 1] / 2, spectrum.errors.T.ravel())
    assert_allclose(upper.lines[-1].get_ydata(), spectrum.classical.T.ravel())
    assert_allclose(lower.lines[0].get_ydata(), (spectrum.values - spectrum.classical).T.ravel())


def test_spectrum_without_classical_values_does_not_mention_them(spectrum):
    assert "classical" not in text_of(plot.spectrum(replace(spectrum, classical=None)))


def test_spectrum_draws_each_slices_threshold(spectrum):
    axes = plot.spectrum(spectrum, [99, 2, 3]).axes[0]
    (line,) = (each for each in axes.collections if each.get_label() == "threshold")
    assert [segment[0, 1] for segment in line.get_segments()] == [99, 2, 3]
    assert axes.get_ylim()[1] > 99


def test_of_many_slices_the_largest_are_drawn():
    tensor = np.fft.ifft(np.arange(1, 21))[None, None]
    result = qtsvd.singular_values(tensor, phase_bits=3, seed=1, backend="model")
    figure = plot.spectrum(result)
    assert_allclose(figure.axes[0].lines[0].get_ydata(), np.arange(5, 21))
    assert "16 of 20 slices" in text_of(figure)


def test_phases_draws_each_histogram_under_its_sigma_scale(spectrum):
    panels = plot.phases(spectrum).axes
    norms = np.linalg.norm(spectrum.classical, axis=0)
    for axes, shares, norm, values in zip(
        panels, spectrum.histogram, norms, spectrum.values.T, strict=True
    ):

        def sigma(outcomes, norm=norm):
            return norm * np.abs(np.cos(np.pi * outcomes / 64))

        assert_allclose(axes.patches[0].get_data().values, shares)
        assert_allclose(sigma(axes.lines[0].get_xdata()), np.tile(values, 2), atol=1e-6)
        (scale,) = axes.child_axes
        written = [float(label.get_text()) for label in scale.get_xticklabels()]
        assert_allclose(written, sigma(scale.get_xticks()), rtol=0.01, atol=1e-9)


@pytest.mark.parametrize("picture", [plot.spectrum, plot.phases])
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 2, 1), (2, 2, 2, 2)])
def test_single_and_empty_slices_render(picture, shape):
    result = qtsvd.singular_values(np.ones(shape), phase_bits=3, seed=1, compare=True)
    assert "backend: aer" in text_of(picture(result))


def test_filter_response_is_what_recommend_applies():
    options = {"method": "qpe", "phase_bits": 4}
    gains, errors = plot.filter_response(0.7, options).axes
    ratios, gain = gains.lines[1].get_data()
    diagonal = np.diag([0.6, 0.8])[:, :, None]
    run = qtsvd.recommend(diagonal, 1, 0, threshold=0.7, **options)
    assert np.interp(0.8, ratios, gain) ** 2 == pytest.approx(run.success_probability)
    assert_allclose(errors.lines[0].get_ydata(), np.abs(gain - (ratios >= 0.7)), atol=1e-11)
    assert errors.get_yscale() == "log"


@pytest.mark.parametrize("soft", [False, True])
def test_qsvt_is_drawn_within_its_error_of_its_own_ideal(soft):
    figure = plot.filter_response(0.4, {"gap": 0.1, "error": 0.01, "soft": soft})
    ratios, error = figure.axes[1].lines[0].get_data()
    assert error[np.abs(ratios - 0.4) > 0.1].max() <= 0.0101


@pytest.mark.parametrize(
    ("threshold", "gain", "ideal"),
    [(0.4, "ridge", lambda x: x**2 / (x**2 + 0.16)), (0.4, np.cos, np.cos), (None, np.cos, np.cos)],
)
def test_filter_response_draws_any_gain(threshold, gain, ideal):
    dashed, drawn = plot.filter_response(threshold, {"gain": gain, "error": 0.01}).axes[0].lines
    assert_allclose(dashed.get_ydata(), ideal(dashed.get_xdata()), atol=1e-12)
    assert_allclose(drawn.get_ydata(), dashed.get_ydata(), atol=0.0101)


def test_filter_response_defaults_to_both_methods():
    text = text_of(plot.filter_response(0.4))
    assert "QPE" in text
    assert "QSVT" in text


def test_recommendation_ranks_items_beside_classical(recommendation):
    (axes,) = plot.recommendation(replace(recommendation, backend="aer"), count=3).axes
    best = recommendation.ranking[:3]
    assert row_names(axes) == ["comedy", "romance", "musical"]
    assert axes.yaxis_inverted()
    ours, classical = axes.containers
    assert (ours.get_label(), classical.get_label()) == ("quantum", "classical")
    assert_allclose(ours.datavalues, recommendation.probabilities[best])
    assert_allclose(classical.datavalues, recommendation.classical[best])


def test_rated_items_are_marked(recommendation):
    (axes,) = plot.recommendation(recommendation).axes
    bands = [patch for patch in axes.patches if patch.get_zorder() == 0]
    marked = [row_names(axes)[round(band.get_center()[1])] for band in bands]
    assert marked == ["comedy", "romance"]
    assert "already rated" in text_of(axes.figure)
    assert "already rated" not in text_of(plot.draw(replace(recommendation, rated=())))


def test_signed_scores_are_drawn_with_their_errors():
    options = {"gain": "ridge", "signed": True, "compare": True, "shots": 2000, "seed": 1}
    result = qtsvd.recommend(TENSOR, 0, 1, backend="model", **options)
    ours, classical, (_, _, (bars,)) = plot.recommendation(result).axes[0].containers
    assert_allclose(ours.datavalues, np.sort(result.scores)[::-1])
    assert ours.datavalues[-1] < 0
    assert_allclose(classical.datavalues, result.classical_scores[result.ranking])
    assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 0] / 2, result.errors[result.ranking])


def test_labels_stay_text_and_long_ones_keep_both_ends(recommendation):
    invalid_maths = r"$\nonsense^$"
    items = (invalid_maths, "a" + "x" * 500 + "z", "two\nlines", *"defgh")
    odd = replace(recommendation, items=items, user=invalid_maths, backend=invalid_maths)
    figure = plot.recommendation(odd)
    assert text_of(figure).count(invalid_maths) >= 3
    names = row_names(figure.axes[0])
    (cut,) = (name for name in names if "…" in name)
    assert (cut[0], cut[-1], len(cut)) == ("a", "z", 28)
    assert r"two\nlines" in names


def test_evaluation_draws_both_scores(evaluation):
    hits, ndcg = plot.evaluation(evaluation).axes
    scores = evaluation.scores
    assert row_names(hits) == list(scores)
    ours, *rivals = (bar.get_facecolor() for bar in hits.patches)
    assert ours not in rivals
    assert_allclose(
        [bar.get_width() for bar in hits.patches], [s.hit_rate for s in scores.values()]
    )
    assert_allclose([bar.get_width() for bar in ndcg.patches], [s.ndcg for s in scores.values()])


def test_frames_show_first_and_last_on_one_grey_scale(completion):
    panels = plot.frames(completion, TENSOR, count=2).axes
    assert [axes.get_ylabel() for axes in panels[::2]] == ["original", "masked", "completed"]
    original, masked, filled = (axes.images[0].get_array() for axes in panels[1::2])

    def grey(tensor):
        return np.clip((tensor[:, :, [2, 2, 2]] - TENSOR.min()) / np.ptp(TENSOR), 0, 1)

    assert_allclose(original, grey(TENSOR))
    assert_allclose(masked, np.where(completion.seen[:, :, 2:], original, MISSING_BLUE))
    assert_allclose(filled, grey(completion.tensor))


def test_frames_of_order_four_are_in_colour(rng):
    video = rng.random((4, 5, 2, 3))
    panels = plot.frames(completed(video), video).axes
    assert len(panels) == 3 * 2
    assert_allclose(panels[1].images[0].get_array(), (video[:, :, 1] - video.min()) / np.ptp(video))


@pytest.mark.parametrize(
    ("shape", "last"), [((4, 4, 1), "0"), ((1, 40, 2), "1"), ((3, 3, 2, 2, 2), "1,1,1")]
)
def test_frames_of_other_tensors_are_frontal_slices(shape, last, rng):
    assert f"frame {last}" in text_of(plot.frames(completed(rng.random(shape) * (1 + 1j))))


def test_each_term_stands_over_its_two_vectors(vectors):
    values, left, right = plot.draw(vectors).axes[:3]
    terms = vectors.triples
    assert_allclose(values.containers[0].datavalues, [term.value for term in terms])
    assert_allclose(left.images[0].get_array().T, [abs(term.left) for term in terms])
    assert_allclose(right.images[0].get_array().T, [abs(term.right) for term in terms])
    assert [t.get_text() for t in right.get_xticklabels()] == [str(t.slice[0]) for t in terms]
    assert f"24 of {9 * len(terms)} terms" in text_of(
        plot.draw(replace(vectors, triples=9 * terms))
    )
    with pytest.raises(InputError, match="add bits"):
        plot.draw(replace(vectors, triples=[]))


@pytest.mark.parametrize("shots", [None, 10_000])
def test_each_register_has_its_histogram(shots):
    circuit = QuantumCircuit(*map(QuantumRegister, (1, 0, 2, 11), ("x", "none", "y", "wide")))
    circuit.ry(2 * np.arcsin(0.6), 0)
    circuit.x(2)
    figure = plot.draw(qtsvd.run_circuit(circuit, shots=shots, seed=1))
    drawn = {axes.get_xlabel(): axes.patches[0].get_data().values for axes in figure.axes}
    assert list(drawn) == ["x", "y"]
    assert_allclose(drawn["x"], [0.64, 0.36], atol=0.02 if shots else 1e-12)
    assert_allclose(drawn["y"], [0, 0, 1, 0], atol=1e-12)
    assert "no room for: wide" in text_of(figure)
    assert ("10,000 shots" if shots else "exact") in text_of(figure)


def test_a_state_of_one_wide_register_is_refused():
    with pytest.raises(qtsvd.TooLargeError, match="split the qubits"):
        plot.draw(qtsvd.run_circuit(QuantumCircuit(11)))


def test_a_reading_gives_its_scale_and_its_errors():
    tensor = np.arange(-4.0, 8).reshape(2, 3, 2)
    figure = plot.draw(qtsvd.Reading(tensor, np.full(tensor.shape, 0.25), 0.5, "aer", 100))
    assert_allclose(figure.axes[1].images[0].get_array()[..., 0], (tensor[..., 1] + 4) / 11)
    assert "black is -4 and white is 7; the standard errors reach 0.25" in text_of(figure)


@pytest.mark.parametrize("side", [4, 2**30])
def test_resources_are_drawn_for_a_shot_and_for_an_answer(side):
    cost = qtsvd.resources((side, side, 8), degree=20)
    (axes,) = plot.draw(cost).axes
    row = row_names(axes).index("CX gates")
    drawn = [bars.datavalues[row] for bars in axes.containers]
    assert_allclose(drawn, [float(cost.cx), cost.repeated.cx, cost.amplified.cx])
    assert "Toffoli" not in text_of(axes.figure)  # there are none
    assert len(plot.draw(qtsvd.resources((4, 4, 2), "tsvd")).axes[0].containers) == 1


@pytest.mark.parametrize("kind", ["spectrum", "recommendation", "evaluation"])
def test_a_result_in_the_users_axes_still_names_its_backend(kind, request):
    figure = Figure()
    ours, other = figure.subplots(1, 2)
    assert plot.draw(request.getfixturevalue(kind), ax=ours) is figure
    assert figure.axes == [ours, other]
    assert ours.has_data()
    assert not other.has_data()
    assert "backend: model" in text_of(figure)
    assert not figure.get_suptitle()


@pytest.mark.parametrize(
    "picture",
    [
        partial(plot.filter_response, 0.4, {"degree": 4}),
        partial(plot.draw, qtsvd.tsvd_circuit(TENSOR)),
        partial(plot.draw, qtsvd.gates.WalkGate(TENSOR)),
        partial(plot.draw, qtsvd.resources((4, 4, 2), degree=4)),
    ],
)
def test_the_users_axes_get_the_first_panel(picture):
    figure = Figure()
    ax = figure.subfigures(2)[1].add_subplot()
    assert picture(ax=ax) is figure
    alone = picture().axes[0]
    assert (len(ax.lines), len(ax.patches)) == (len(alone.lines), len(alone.patches))


def drawn_boxes(circuit):
    """Return each box's label and the wires that it acts on, from left to right."""
    (axes,) = plot.draw(circuit).axes
    wires = [text.get_text() for text in axes.texts if text.get_ha() == "right"]
    labels = [text.get_text() for text in axes.texts if text.get_zorder() > 3]
    plain = [t.replace(r"^\dagger", "†").replace(r"\mathrm", "") for t in labels]
    dotted = [line.get_xydata().mean(0) for line in axes.lines if line.get_linestyle() == ":"]

    def acts(box, row):
        skips = any(box.get_bbox().contains(x, y) for x, y in dotted if y == row)
        return box.get_bbox().containsy(row) and not skips

    return [
        (
            label.translate(dict.fromkeys(map(ord, "${}"))),
            " ".join(name for row, name in enumerate(wires) if acts(box, row)),
        )
        for label, box in zip(plain, axes.patches, strict=True)
    ]


def test_u_sve_leaves_the_row_register_alone():
    assert drawn_boxes(qtsvd.tsvd_circuit(TENSOR)) == [
        ("U_A", "c d e"),
        ("F", "e"),
        ("U_SVE", "a b d e theta"),
        ("F†", "e"),
    ]


def test_algorithm_4_is_drawn_by_register():
    circuit = qtsvd.recommendation_circuit(RATINGS, "u4", threshold=[12, 6], method="qpe")
    boxes = drawn_boxes(circuit)
    assert [wires for label, wires in boxes if label == "V"] == ["a b e"]
    assert [wires for label, wires in boxes if label == "U_Q†"] == ["c e"]


@pytest.mark.parametrize(
    ("options", "title"),
    [
        ({"method": "qpe"}, "Algorithm 4,"),
        ({"degree": 4}, "Recommendation by QSVT,"),
        ({"method": "qpe", "gain": "ridge"}, "Recommendation by phase estimation,"),
        ({"method": "qpe", "signed": True}, "Recommendation by phase estimation,"),
    ],
)
def test_only_the_papers_circuit_is_called_algorithm_4(options, title):
    circuit = qtsvd.recommendation_circuit(TENSOR, 0, **options)
    assert plot.circuit(circuit).get_suptitle().startswith(title)


def test_the_walk_opens_into_two_reflections():
    assert drawn_boxes(qtsvd.gates.WalkGate(TENSOR[:, :, 0], controlled=True)) == [
        ("U_Q†", "row"),
        ("R_0", "row"),
        ("U_Q", "row"),
        ("U_P†", "row column"),
        ("R_0", "column"),
        ("U_P", "row column"),
    ]


def test_phase_estimation_opens_into_walks():
    gate = qtsvd.gates.PhaseEstimationGate(TENSOR[:, :, 0], 4, "kaiser")
    labels = " ".join(label for label, _ in drawn_boxes(gate))
    assert labels == "window R_P W ×3 R_Q R_P W R_Q R_P R_Q X X X R_P QFT†"
    dots = [line for line in plot.gate(gate).axes[0].lines if line.get_marker() == "o"]
    assert [dot.get_ydata()[0] for dot in dots if dot.get_mfc() == "white"] == [3, 4, 5]
    sve = qtsvd.gates.SVEGate(TENSOR[:, :, 0], 3, 2)
    assert drawn_boxes(sve)[1:3] == [("QPE", "row column phase"), ("U_f", "phase value")]


@pytest.mark.parametrize(("degree", "uses", "loop"), [(2, 2, None), (4, 4, None), (40, 4, "19")])
def test_qsvt_opens_into_as_many_encodings_as_its_degree(degree, uses, loop):
    gate = qtsvd.gates.QSVTGate(TENSOR[:, :, 0], 1, gain="ridge", degree=degree)
    assert [label for label, _ in drawn_boxes(gate) if "B" in label] == ["B", "B†"] * (uses // 2)
    assert re.findall(r"(\d+) times", text_of(plot.gate(gate))) == [loop] * bool(loop)


def test_the_work_register_stays_one_wire():
    options = {"degree": 2, "loader": "lookup", "angle_bits": 3}
    assert drawn_boxes(qtsvd.recommendation_circuit(TENSOR, 0, **options))[0] == ("U_T", "d e work")


def test_rounds_of_amplification_share_a_box():
    circuit = qtsvd.recommendation_circuit(RATINGS, "u4", threshold=12, degree=4, amplify=50)
    assert drawn_boxes(circuit)[-1] == ("G ×50", "a c d e")


def test_a_copy_between_registers_is_one_gate():
    source, target = QuantumRegister(2, "source"), QuantumRegister(2, "target")
    circuit = QuantumCircuit(source, target)
    circuit.cx(source, target)
    assert drawn_boxes(circuit) == [("X", "target")]


def test_a_register_used_in_part_is_drawn_by_qubit():
    circuit = QuantumCircuit(3)
    circuit.h([0, 1])
    circuit.cx(0, 2)
    circuit.cx(2, 0)
    circuit.cx(1, 2, ctrl_state=0)
    assert drawn_boxes(circuit) == [
        ("H", "q[0] q[1]"),
        ("X", "q[2]"),
        ("X", "q[0]"),
        ("cx_o0", "q[1] q[2]"),
    ]


def test_a_lowered_circuit_is_too_large_to_draw():
    with pytest.raises(qtsvd.TooLargeError, match="before lowering"):
        plot.draw(qtsvd.lower(qtsvd.tsvd_circuit(TENSOR, phase_bits=2)))


def test_bad_input_is_refused(completion, recommendation):
    for complaint, call in {
        "no picture of a ndarray": lambda: plot.draw(TENSOR),
        "must be a Spectrum": lambda: plot.phases(completion),
        "no picture of a FourierGate": lambda: plot.gate(qtsvd.gates.FourierGate(2)),
        "many panels": lambda: plot.draw(completion, ax=Figure().add_subplot()),
        "one matplotlib Axes": lambda: plot.draw(recommendation, ax=Figure().subplots(2)),
        "pass a Figure": lambda: plot.show(recommendation),
        "count": lambda: plot.recommendation(recommendation, 0),
        "shape": lambda: plot.frames(completion, TENSOR[:2]),
        "relative_threshold": lambda: plot.filter_response(12),
        "dictionary": lambda: plot.filter_response(0.4, "qpe"),
        "unknown option": lambda: plot.filter_response(0.4, {"bits": 5}),
    }.items():
        with pytest.raises(InputError, match=complaint):
            call()


@pytest.fixture
def figure():
    return plot.circuit(QuantumCircuit(1))


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", PNG), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml"), ("a.jpg", b"\xff")]
)
def test_save_follows_the_suffix_and_overwrites_only_when_told(figure, name, start, tmp_path):
    path = tmp_path / name
    path.write_bytes(b"old")
    with pytest.raises(InputError, match="already exists"):
        plot.save(figure, path)
    plot.save(figure, path, overwrite=True)
    assert path.read_bytes().startswith(start)


def test_a_failed_save_leaves_nothing(figure, tmp_path):
    figure.text(0, 0, r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        plot.save(figure, tmp_path / "a.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "complaint"), [("a.txt", r"\.png"), ("a", r"\.png"), ("absent/a.png", "no folder")]
)
def test_check_savable_refuses_early(name, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        plot.check_savable(tmp_path / name, overwrite=False)


def test_without_matplotlib_the_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(qtsvd.MissingExtraError, match="'plot'"):
        plot.check_savable(tmp_path / "a.png", overwrite=False)
    with pytest.raises(qtsvd.MissingExtraError, match="'plot'"):
        plot.filter_response(0.4)


def test_matplotlib_loads_late_and_pyplot_never():
    script = f"""
import sys, qtsvd.plot
assert "matplotlib" not in sys.modules
assert qtsvd.plot.filter_response(0.4, dict(degree=4))._repr_png_().startswith({PNG!r})
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_script_shows_a_figure_or_says_why_not(tmp_path):
    (tmp_path / "windows.py").write_text("""
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvas
def show():
    print([pyplot.figure(number).get_suptitle() for number in pyplot.get_fignums()])
""")
    script = f"""
import sys, matplotlib, qtsvd.plot as plot
sys.path.append({str(tmp_path)!r})
figure = plot.filter_response(0.4, dict(degree=4))
for backend in "agg", "module://windows", "module://windows":
    matplotlib.use(backend)
    plot.show(figure)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == 2 * "['Filters for a threshold of 0.4 F']\n"
    assert done.stderr.count("has no windows") == 1


def test_a_circuit_s_title_names_only_the_method_that_it_has():
    drawn = qtsvd.reflection_circuits(qtsvd.demo_ratings(), "u4", circuits=4, seed=0)[0]
    rounded = qtsvd.spectrum_circuit(
        np.ones((2, 2, 2)), phase_bits=2, loader="lookup", angle_bits=2
    )
    assert qtsvd.plot.circuit(drawn).get_suptitle() == "Random reflections, on 5 qubits"
    assert qtsvd.plot.circuit(rounded).get_suptitle().startswith("Sampling the spectrum, on")
