import ast
import re
import subprocess
import sys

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
