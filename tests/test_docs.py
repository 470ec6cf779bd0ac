"""Runs the examples of each page from top to bottom, in a folder that holds a copy of configs/.

Python blocks are executed. In `sh` blocks, lines that start with `bmi-hydro` are run. A YAML block
whose first line is `# NAME.yaml` is saved under that name. No example may warn. A `print` whose comment
is `about NUMBERS` must print those, to one unit of their last digit.
"""

import re
import runpy
import shlex
import shutil
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from tests.advice import quiet

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(?ms)^```(python|sh|yaml)\n(.*?)^```$")
NUMBER = re.compile(r"(?<![\w.-])-?\d+\.?\d*(?:e[-+]?\d+)?")
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))) if BLOCK.search(page.read_text("utf-8"))
]


def run_block(text, path, names):
    printed = {}

    def record(*values, **_):
        printed.setdefault(sys._getframe(1).f_lineno, []).extend(map(str, values))

    path.write_text(text, "utf-8")
    names = runpy.run_path(str(path), {**names, "print": record})
    for number, line in enumerate(text.splitlines(), 1):
        shown = " ".join(printed.get(number, ()))
        if shown: open("/tmp/printed.txt", "a").write(f"{line}\n    -> {shown[:400]}\n")
        if stated := re.search(r"print\(.*  # about ([^;]*)", line):
            expected = [Decimal(one) for one in NUMBER.findall(stated[1])]
            near = [pytest.approx(float(one), abs=10.0 ** one.as_tuple().exponent) for one in expected]
            assert [float(one) for one in NUMBER.findall(shown)] == near, line
    return names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_of_a_page_print_what_it_says_and_no_warning(page, cli):
    shutil.copytree(ROOT / "configs", "configs", ignore=shutil.ignore_patterns("out"))
    names = {}
    for number, (language, text) in enumerate(BLOCK.findall(page.read_text("utf-8"))):
        if language == "python":
            with quiet():
                names = run_block(text, Path(f"block_{number}.py"), names)
        elif language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", text)):
            Path(named[1]).write_text(text, "utf-8")
        elif language == "sh":
            for line in re.findall(r"(?m)^bmi-hydro (.*)", text):
                code, _, complaint = cli(*shlex.split(line, comments=True))
                assert code == 0 and "warning" not in complaint.lower(), f"{line}: {complaint}"
