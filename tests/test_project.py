"""The promises that the project makes about itself."""

import ast
import re
import shlex
import shutil
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from docs.generate import with_catalogue
from histeq_cli.cli.options import COMMANDS
from tests.support import EXAMPLES, ROOT, histeq

FLOORS = {"runtime": 0, "image": 1, "curves": 2, "methods": 2, "metrics": 2, "tone": 3}
FLOORS |= {
    "formats": 3,
    "comparison": 4,
    "batch": 5,
    "report": 5,
    "api": 6,
    "experiments": 6,
    "cli": 6,
}


def test_imports_run_downward_only():
    package, crossings = ROOT / "histeq_cli", set()
    for path in package.rglob("[!_]*.py"), package.glob("*/**/__init__.py"):
        for file in path:
            place = file.relative_to(package).parts[:-1]
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.level:
                    base = place[: len(place) - node.level + 1]
                    target = (*base, *(node.module or node.names[0].name).split("."))[0]
                    crossings.add((place[0] if place else file.stem, target))
    assert ("cli", "batch") in crossings
    upward = {
        (a, b) for a, b in crossings if a != b and b in FLOORS and FLOORS[b] >= FLOORS.get(a, 0)
    }
    assert not upward


def test_every_link_in_the_docs_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / (file or page.name)
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                slugs = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in slugs, (page.name, file, anchor)


def test_the_catalogue_is_current():
    page = (ROOT / "docs/methods.md").read_text("utf-8")
    assert "`bhepl-d` |" in page
    assert with_catalogue(page) == page, "run: make docs"


@pytest.mark.parametrize("where", ["README", "help"])
def test_the_example_commands_run(where):
    shutil.copytree(EXAMPLES, "examples")
    if where == "README":
        commands = re.findall(r"^histeq (.*)", (ROOT / "README.md").read_text("utf-8"), re.M)
    else:
        commands = [each.example.removeprefix("histeq ") for each in COMMANDS.values()]
    assert len(commands) >= 4
    for command in commands:
        histeq(*shlex.split(command, comments=True), cold=True)


def test_no_module_imports_itself_by_way_of_others():
    def name_of(path):
        return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")

    files = {name_of(path): path for path in (ROOT / "histeq_cli").rglob("*.py")}
    imports = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                package = name_of(path.parent / "__init__")
                module = resolve_name("." * node.level + (node.module or ""), package)
                named = (
                    f"{module}.{each.name}" for each in node.names if each.name != "__version__"
                )
                imports[name] |= {each if each in files else module for each in named}
    assert len(list(TopologicalSorter(imports).static_order())) == len(files)
