import ast
import re
import subprocess
import sys
from collections import Counter

from helpers import ROOT

SOURCE = ROOT / "src" / "prophunt_hpc"
LAYERS = re.findall(
    r"^\| `(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text(), re.MULTILINE
)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def height(name):
    return -LAYERS.index(name) if name in LAYERS else -len(LAYERS)


def test_imports_point_down_the_layers():
    assert set(LAYERS) == {path.parent.name for path in SOURCE.glob("*/__init__.py")}
    for path in set(SOURCE.rglob("*.py")) - set(SOURCE.glob("__*__.py")):
        layer = path.relative_to(SOURCE).parts[0]
        for name in imports(path):
            package, *inner = name.split(".")
            assert package != "mpi4py" or layer == "parallel", path
            assert package != "prophunt_hpc" or height(inner[0]) <= height(layer), (path, name)


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from prophunt_hpc.cli.main import main; main(['--help']);"
        "sys.exit(any(name in sys.modules for name in ('numpy', 'mpi4py', 'stim', 'yaml')))"
    )
    assert (
        b"exit status"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    )


def test_no_two_modules_or_classes_share_a_name():
    paths = [path for path in SOURCE.rglob("*.py") if path.stem != "__init__"]
    nodes = (node for path in paths for node in ast.parse(path.read_text()).body)
    classes = [node.name for node in nodes if isinstance(node, ast.ClassDef)]
    for names in ([path.stem for path in paths], classes):
        assert [name for name, count in Counter(names).items() if count > 1] == []


def test_what_serves_every_family_imports_none():
    general = [*SOURCE.glob("analysis/**/*.py"), *SOURCE.glob("search/*.py")]
    general += [SOURCE / "runs" / name for name in ("summary.py", "folder.py", "store/state.py")]
    families = ("prophunt_hpc.schedules", "prophunt_hpc.search.ancilla")
    assert [
        (p.name, name) for p in general for name in imports(p) if name.startswith(families)
    ] == []
