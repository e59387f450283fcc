import subprocess
import sys

CHECK = """
import sys
from unbunch_gui.preload import import_later_modules
import_later_modules(lambda share, name: None)
print("httpx" in sys.modules, "PySide6" in sys.modules)
"""


def test_the_worker_imports_what_is_slow_but_nothing_of_qt():
    done = subprocess.run([sys.executable, "-c", CHECK], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "False"]
