"""Make the introduction's pictures, beside this script."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import qtsvd
from qtsvd import classical, plot
from qtsvd.plot.canvas import BLUE, GREY, ORANGE

PALE, WHITE = "#cfe4f2", "#ffffff"
BACK = np.array([0.42, 0.36])  # how far one step along a tube moves a cell on the page
SQUARE = np.array([[0, 0], [1, 0], [1, -1], [0, -1]])


def save(figure, name):
    figure.savefig(Path(__file__).with_name(name), dpi=130, bbox_inches="tight")


def blank(width, height):
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    return figure, axes


def cubes(axes, colours, left, top=0.0, spread=1.0):
    """Draw a cube for each entry, from the back to the front. `spread` pulls the slices apart."""
    rows, columns, depth = colours.shape
    for k in reversed(range(depth)):
        for i in reversed(range(rows)):
            for j in range(columns):
                front = SQUARE + np.array([left + j, top - i]) + spread * k * BACK
                lid, side = ([a, b, b + BACK, a + BACK] for a, b in (front[:2], front[1:3]))
                for face in (front, lid, side):
                    axes.fill(*np.transpose(face), fc=colours[i, j, k], ec=GREY, linewidth=0.5)


def painted(shape, where=np.s_[:0], colour=ORANGE, rest=PALE):
    colours = np.full(shape, rest)
    colours[where] = colour
    return colours


def write(axes, x, y, text, size=11):
    axes.text(x, y, text, ha="center", va="center", fontsize=size)


def tubes_and_slices():
    figure, axes = blank(8, 3)
    shape = 4, 5, 3
    cubes(axes, painted(shape, np.s_[0, 4]), 0)
    write(axes, 2.5, -4.5, "columns $j$ (items)", 10)
    axes.text(-0.5, -2, "rows $i$ (users)", rotation=90, ha="center", va="center")
    axes.text(6.2, -3.9, "$k$ (contexts)", rotation=41, ha="center", va="center")
    write(axes, 3, -5.7, "a tensor $A$, and one tube $A_{ij:}$")
    axes.annotate("", (11.6, -1.3), (7.2, -1.3), arrowprops={"arrowstyle": "->"})
    write(axes, 9.4, -0.3, "Fourier transform\nof every tube", 10)
    cubes(axes, painted(shape, np.s_[0, 4]), 12.5, -0.6, spread=3.5)
    for m in range(shape[2]):
        x, y = np.array([18.2, -4.9]) + 3.5 * m * BACK
        write(axes, x, y, f"$H_{m}$")
    write(axes, 16.3, -5.7, "its slices, each a matrix")
    save(figure, "tensor.png")


def products():
    figure, axes = blank(8, 4.6)
    lefts = 0, 8.2, 15.4, 23.6
    cubes(axes, painted((4, 5, 3), np.s_[0, 4]), lefts[0])
    cubes(axes, painted((4, 4, 3), np.s_[0]), lefts[1])
    cubes(axes, painted((4, 5, 3), np.s_[:, 4]), lefts[2])
    for left, width, name in zip(lefts, (5, 4, 5), "ZXY", strict=False):
        write(axes, left + width / 2, -4.8, f"${name}$", 14)
    write(axes, 7.2, -1.6, "$=$", 16)
    write(axes, 14.4, -1.6, r"$\ast$", 16)
    write(axes, 26.4, -1.6, "a row of tubes\ntimes a column\nof tubes gives\none tube", 10)

    top, diagonal = -8, (range(4), range(4))
    factors = {
        "$A$": painted((4, 5, 3)),
        "$U$": painted((4, 4, 3)),
        "$S$": painted((4, 5, 3), diagonal, BLUE, WHITE),
        "$V^T$": painted((5, 5, 3)),
    }
    for left, (name, colours) in zip(lefts, factors.items(), strict=True):
        rows, columns, _ = colours.shape
        cubes(axes, colours, left, top)
        write(axes, left + columns / 2, top - rows - 0.8, name, 14)
    for left, sign in zip(lefts[1:], ("$=$", r"$\ast$", r"$\ast$"), strict=True):
        write(axes, left - 1, top - 1.6, sign, 16)
    save(figure, "t_product.png")


def spectrum_and_gain(ratings, threshold):
    sigma = classical.singular_values(ratings.tensor)[:, 0]
    grid = np.linspace(0, 1.08 * sigma.max(), 500)
    ridge = grid**2 / (grid**2 + threshold**2)
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    axes = figure.add_subplot(xlabel="singular value σ", ylabel="gain g(σ)", xlim=(0, grid[-1]))
    axes.vlines(sigma, 0, 1.05, color="0.72", linewidth=2, label="the singular values of a slice")
    axes.plot(grid, grid >= threshold, color=ORANGE, linewidth=2, label="step")
    axes.plot(grid, ridge, color=BLUE, linewidth=2, label="ridge")
    axes.set_xticks([threshold], ["τ"], minor=True)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    save(figure, "gain.png")


ratings = qtsvd.demo_ratings()
tubes_and_slices()
products()
spectrum_and_gain(ratings, qtsvd.recommend(ratings, "u4", "weekday", gain="ridge").threshold)
save(plot.circuit(qtsvd.recommendation_circuit(ratings, "u4", gain="ridge")), "circuit.png")
