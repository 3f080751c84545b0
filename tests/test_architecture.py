"""The shape of the project: imports follow the flow, and the docs point at things that exist."""

import ast
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FLOW = ["errors", *re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.M), "cli"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_time_imports(node):
    if isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test):
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from run_time_imports(child)


def test_no_stage_imports_a_later_one():
    backwards = []
    for path in (ROOT / "ecglab").glob("*/**/*.py"):
        stage = path.relative_to(ROOT / "ecglab").parts[0]
        for name in run_time_imports(ast.parse(path.read_text("utf-8"))):
            package, target = [*name.split("."), ""][:2]
            if package == "ecglab" and target in FLOW[FLOW.index(stage) + 1 :]:
                backwards.append(f"{path.relative_to(ROOT)} imports {name}")
    assert not backwards


def test_importing_the_package_loads_no_library():
    code = "import sys, ecglab; print(*sorted({'numpy', 'pandas', 'scipy', 'plotly'} & set(sys.modules)))"
    assert not subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True).stdout.strip()


def test_the_api_reference_is_current():
    builder = runpy.run_path(str(ROOT / "docs" / "build_api.py"))
    assert builder["PAGE"].read_text("utf-8") == builder["page"](), "run: python docs/build_api.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
