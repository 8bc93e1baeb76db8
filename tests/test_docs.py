"""The manual's examples run, and what it points to exists."""

import re
from pathlib import Path

import pytest

from docs.examples import ExampleError, examples_in, run_page
from qtsvd.loading import LOADERS

ROOT = Path(__file__).parent.parent
PAGES = [
    *sorted(ROOT.glob("*.md")),
    ROOT / "circuits" / "README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]


def each(pages):
    return pytest.mark.parametrize(
        "page", pages, ids=lambda page: page.relative_to(ROOT).as_posix()
    )


@pytest.fixture
def page_of(tmp_path):
    def write(*blocks):
        page = tmp_path / "page.md"
        page.write_text("".join(f"```{block}\n```\n" for block in blocks), encoding="utf-8")
        return page

    return write


@each([page for page in PAGES if examples_in(page)])
def test_examples_run(page):
    assert list(run_page(page)) == [example.line for example in examples_in(page)]


def test_blocks_share_their_names_and_their_folder(page_of):
    page = page_of(
        "python\nimport os; before = os.listdir()",
        "sh\npip install nothing\nqtsvd demo \\\n  --save-table ratings.csv  # a comment",
        "text\nqtsvd is not run here",
        "python\nprint(before, os.listdir())",
        "python\nimport qtsvd; qtsvd.plot.filter_response(0.4, {'degree': 4})",
    )
    silent, command, printed, drawn = run_page(page).values()
    assert silent == ("", [])
    assert "backend: aer" in command.text
    assert printed == ("[] ['ratings.csv']", [])
    assert [figure[:4] for figure in drawn.figures] == [b"\x89PNG"]


def test_what_a_page_registers_stays_in_it(page_of):
    code = "from qtsvd.loading import LOADERS; print('own' in LOADERS); LOADERS['own'] = ''"
    page = page_of(f"python\n{code}")
    assert run_page(page)[1].text == run_page(page)[1].text == "False"
    assert "own" not in LOADERS


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        ("python\n\n1 / 0", 'File "page.md", line 6'),
        ("python\nraise SystemExit(0)", "SystemExit"),
        ("sh\nqtsvd svd absent.csv", "absent.csv ended with status 1"),
        ("sh\nqtsvd svd --absent", "ended with status 2"),
    ],
)
def test_a_failing_example_is_named(block, cause, page_of):
    with pytest.raises(ExampleError, match=f"(?s)page.md:4 failed.*{cause}"):
        run_page(page_of("python\npass", block))


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@each(PAGES)
def test_links_and_paths_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in map(anchor_of, headings), anchor
    for path in re.findall(r"`((?:qtsvd|tests)/[\w/.]+)`", text):
        assert (ROOT / path).exists(), path
