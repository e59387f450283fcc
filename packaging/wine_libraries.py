"""The four libraries that Windows 10 has and Wine 8 lacks. None goes into the installer."""

import re
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from environment import call, output_of

_TOOLS = "x86_64-w64-mingw32-"
_COLOR_FUNCTIONS = (
    "CloseColorProfile",
    "GetColorProfileFromHandle",
    "OpenColorProfileW",
    "WcsCreateIccProfile",
)
_RETURN_ZERO = ".globl return_zero\nreturn_zero:\n  xor %eax, %eax\n  ret\n"


def write_libraries(out: Path, icu: Path) -> None:
    """`icu` is conda-forge's package, installed with the C runtime that it depends on."""
    out.mkdir(parents=True, exist_ok=True)
    shutil.copy(icu / "ucrtbase.dll", out)  # NumPy needs its complex numbers.
    _link(out / "bcryptprimitives.dll", ["ProcessPrng = advapi32.SystemFunction036"])
    _link(out / "mscms.dll", (f"{name} = return_zero" for name in _COLOR_FUNCTIONS))
    # Qt calls the system's ICU, whose names carry no version.
    (common,) = icu.glob("Library/bin/icuuc[0-9]*.dll")
    for library in (common, *icu.glob("Library/bin/icudt[0-9]*.dll")):
        shutil.copy(library, out)
    listing = output_of(f"{_TOOLS}objdump", "--private-headers", common)
    converters = sorted(set(re.findall(r"\b((ucnv_\w+|UCNV_\w+)_\d+)$", listing, re.MULTILINE)))
    _link(out / "icuuc.dll", (f"{plain} = {common.stem}.{name}" for name, plain in converters))


def _link(library: Path, exports: Iterable[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        definition, code = Path(folder, "exports.def"), Path(folder, "code.o")
        definition.write_text("\n".join([f"LIBRARY {library.name}", "EXPORTS", *exports, ""]))
        call(f"{_TOOLS}as", "-o", code, input=_RETURN_ZERO)
        call(f"{_TOOLS}ld", "-shared", "-e", "0", "-o", library, code, definition)
