import subprocess
import sys

CHECK = """
import gc
import unbunch_gui.launch
from PySide6.QtCore import QObject
from unbunch_gui.prewarming import import_later_modules

def count():
    return sum(issubclass(type(each), QObject) for each in gc.get_objects())

before = count()
import_later_modules(lambda share, name: None)
print(count() - before)
"""


def test_what_is_imported_on_a_worker_makes_none_of_qts_objects():
    done = subprocess.run([sys.executable, "-c", CHECK], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "0"
