"""The manual's examples run and print what it shows, and its lists are complete."""

import doctest
import json
import math
import re
import shlex
from itertools import repeat
from pathlib import Path

import pytest

import lvfan
from lvfan.paper.claims import CLAIMS
from lvfan.paper.formal import PROOFS
from lvfan.paper.theorems import THEOREMS

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


def words(output):
    """The words of some output, with a token in place of each figure that only measures this machine's rounding."""
    output = re.sub(r"─+", "─", " ".join(output.split()))  # widths follow those figures
    output = re.sub(r"\bTo \d digits in each", "To <some> digits in each", output)
    output = re.sub(r"(?<!\S)0 ± \de-1[2-9]\b", "<rounding>", output)
    # What an iteration leaves of the gradient, and so its margin. The status, bound and column still count.
    below_bound = r"(?:<rounding>|0|\d(?:\.\d+)?e-(?:0[7-9]|1\d)(?: ± \S+)?)"
    row = rf"(stationary holds) {below_bound} ≤ 1e-06 (?:1e-06|\d(?:\.\d+)?e-07)"
    return re.sub(row, r"\1 <residual> ≤ 1e-06 <margin>", output).split()


def same_word(shown, printed, iterative):
    """The numbers of an `iterative` fit are settled to four digits or so, though six are printed."""
    if shown == printed or not iterative:
        return shown == printed
    ours, theirs = (re.fullmatch(r"(-?\d+\.\d+)([.,)]*)", word) for word in (shown, printed))
    if not ours or not theirs or ours[2] != theirs[2]:
        return False
    return math.isclose(float(ours[1]), float(theirs[1]), rel_tol=1e-4)


def shows(shown, printed, iterative=False):
    """Whether a page shows this output. It may wrap long lines, and a line `...` stands for whole lines."""
    lines = printed.splitlines()

    def ends(part, start):
        """The lines before which `part` can end, if it begins at line `start`."""
        expected = words(part)
        for end in range(start, len(lines) + 1):
            found = words("\n".join(lines[start:end]))
            if len(found) > len(expected):
                break
            if len(found) == len(expected) and all(map(same_word, expected, found, repeat(iterative))):
                yield end

    first, *others = re.split(r"^\.\.\.$", shown, flags=re.MULTILINE)
    reached = list(ends(first, 0))
    for part in others:
        starts = range(min(reached, default=len(lines)) + 1, len(lines) + 1)
        reached = [end for start in starts for end in ends(part, start)]
    return len(lines) in reached


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return shows(want.replace(doctest.BLANKLINE_MARKER, ""), got)


def run_python(block, names, page):
    """As a doctest, but a report may have empty lines, as it does on the reader's screen."""
    marked = re.sub(r"^\n", f"{doctest.BLANKLINE_MARKER}\n", block, flags=re.MULTILINE)
    example = doctest.DocTestParser().get_doctest(marked, names, page, page, 0)
    report = []
    doctest.DocTestRunner(Checker()).run(example, out=report.append, clear_globs=False)
    assert not report, "".join(report)
    return example.globs


@pytest.mark.parametrize("name", [name for name in PAGES if re.search("```(pycon|console)", text(name))])
def test_examples(cli, name):
    names = {"__name__": "__main__"}
    for kind, block in re.findall(r"```(pycon|console)\n(.*?)```", text(name), re.DOTALL):
        if kind == "pycon":
            names = run_python(block, names, name)
            continue
        for command, _, shown in (part.partition("\n") for part in block.split("$ lvfan ")[1:]):
            printed = cli(*shlex.split(command)).out
            assert shown.strip(".\n"), f"no output is shown for {command}"
            assert shows(shown, printed, iterative="--family" in block), printed


REPORT = """\
 column  coefficient
 ───────────────────
 dose        2.00285
 (18) stationary  holds  3.229e-10  ≤  1e-06  9.997e-07  dose
2 of 4 columns chosen, at λ = 0.0224 (BIC -356.762), with a residual of 0 ± 7e-15.
To 9 digits in each coefficient, the fit is a strict local minimiser.
"""


@pytest.mark.parametrize("iterative", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "accepted"),
    [
        ("To 9 digits", "To 7 digits", True),
        ("0 ± 7e-15", "0 ± 2e-14", True),
        ("3.229e-10  ≤  1e-06  9.997e-07", "0 ± 6e-14 ≤ 1e-06 1e-06", True),
        ("────", "──", True),
        ("strict local", "strict\nlocal", True),
        (" dose        2.00285\n", "...\n", True),
        (" column  coefficient\n", "...\n", True),
        (REPORT.splitlines()[-1], "...", True),
        ("local", "global", False),
        ("strict ", "", False),
        ("holds", "fails", False),
        ("e-07  dose", "e-07  diet", False),
        ("2 of 4", "3 of 4", False),
        ("2.00285", "2.00385", False),
        ("2.00285", "-2.00285", False),
        ("0.0224", "0.0225", False),
        ("0 ± 7e-15", "0 ± 7e-05", False),
        ("3.229e-10", "3.229e-05", False),
        ("≤  1e-06", "≤  1e-05", False),
        ("2.00285", "2.00...", False),
        ("To 9 digits", "To ... digits", False),
        ("strict local", "\n...\nlocal", False),
        (" dose        2.00285\n", "", False),
        (" dose        2.00285\n", "...\n dose 2.5\n", False),
        (" dose ", "...\n dose ", False),
        (REPORT.splitlines()[-1], "", False),
    ],
)
def test_the_comparison_forgives_rounding_and_nothing_else(old, new, accepted, iterative):
    assert old in REPORT
    assert shows(REPORT.replace(old, new), REPORT, iterative) == accepted


def test_only_an_iterative_fit_may_differ_in_its_last_digits():
    shown = REPORT.replace("2.00285", "2.00287").replace("-356.762", "-356.763")
    assert shows(shown, REPORT, iterative=True)
    assert not shows(shown, REPORT)


def anchors(page):
    """Of its headings, as GitHub spells them."""
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(name)):
        target = PAGES[name].parent / (file or name)
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_every_claim_and_correction_is_listed():
    assert all(f"`{id}`" in text("paper.md") for id in CLAIMS)
    assert all(f"`{id}`" in text("proofs.md") for id, claim in CLAIMS.items() if claim.instead)


def test_every_public_name_is_in_the_reference():
    names = [*lvfan.__all__, *lvfan.conditions.__all__, *lvfan.losses.__all__, *lvfan.symbolic.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text("reference.md"))] == []


def test_every_json_key_is_in_its_commands_row_of_the_reference():
    recorded = json.loads((ROOT / "tests/fixtures/0.2.0/commands.json").read_text(encoding="utf-8"))
    rows = dict(re.findall(r"^\| `(\w+)` \|(.*)", text("reference.md"), re.MULTILINE))
    keys = {(run["command"].split()[0], key) for run in recorded.values() for key in run["json"] if key != "schema"}
    assert keys
    assert {(command, key) for command, key in keys if f"`{key}`" not in rows[command]} == set()


def test_every_page_is_in_the_readme_and_every_picture_on_a_page():
    assert [name for name in PAGES if f"(docs/{name})" not in text("README.md")] == ["README.md"]
    manual = "".join(map(text, PAGES))
    assert [path.name for path in (ROOT / "docs").glob("*.png") if f"({path.name})" not in manual] == []


def test_the_page_on_proofs_lists_them_and_quotes_them_truly():
    assert [theorem.name for theorem in THEOREMS if f"`{theorem.name}`" not in text("proofs.md")] == []
    quotes = re.findall(r"```coq\n(.*?)```", text("proofs.md"), re.DOTALL)
    assert quotes and all(quote in (PROOFS / "Statements.v").read_text(encoding="utf-8") for quote in quotes)
