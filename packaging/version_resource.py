"""What Windows shows in a program's properties, and what inventory tools read."""

import re

from environment import VERSION

PUBLISHER = "The Unbunch authors"
NUMBERS = (*map(int, re.findall(r"\d+", VERSION)[:3]), 0)

_US_ENGLISH, _UNICODE = 0x0409, 0x04B0


def for_program(file_name: str) -> object:
    """In the form that PyInstaller takes. It works on Windows only."""
    from PyInstaller.utils.win32 import versioninfo as info

    fields = {
        "CompanyName": PUBLISHER,
        "FileDescription": "Unbunch",
        "FileVersion": VERSION,
        "LegalCopyright": PUBLISHER,
        "OriginalFilename": file_name,
        "ProductName": "Unbunch",
        "ProductVersion": VERSION,
    }
    strings = [info.StringStruct(*field) for field in fields.items()]
    return info.VSVersionInfo(
        info.FixedFileInfo(filevers=NUMBERS, prodvers=NUMBERS),
        [
            info.StringFileInfo([info.StringTable(f"{_US_ENGLISH:04X}{_UNICODE:04X}", strings)]),
            info.VarFileInfo([info.VarStruct("Translation", [_US_ENGLISH, _UNICODE])]),
        ],
    )
