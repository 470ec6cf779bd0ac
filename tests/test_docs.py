"""Runs the examples of each page from top to bottom, in a folder that holds a copy of configs/.

Python blocks are executed. In `sh` blocks, lines that start with `bmi-hydro` are run. A YAML block
whose first line is `# NAME.yaml` is saved under that name.
"""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(?ms)^```(python|sh|yaml)\n(.*?)^```$")
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))) if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.filterwarnings("ignore::bmi_hydro.errors.HydroWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_of_a_page_run(page, cli):
    shutil.copytree(ROOT / "configs", "configs", ignore=shutil.ignore_patterns("out"))
    names = {}
    for number, (language, text) in enumerate(BLOCK.findall(page.read_text("utf-8"))):
        if language == "python":
            Path(f"block_{number}.py").write_text(text, "utf-8")
            names = runpy.run_path(f"block_{number}.py", names)
        elif language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", text)):
            Path(named[1]).write_text(text, "utf-8")
        elif language == "sh":
            for line in re.findall(r"(?m)^bmi-hydro (.*)", text):
                code, _, complaint = cli(*shlex.split(line, comments=True))
                assert code == 0, f"{line}: {complaint}"
