"""What an agency would already have: a server's certificate, and files from an older release."""

import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from environment import ROOT, call

_RELEASED = ROOT / "tests/released/files"
_STORED_AS = {
    "preferences-1.toml": "preferences.toml",
    "scenario-1.toml": "scenario.toml",
    "plan-study-1.toml": "study.toml",
}


def write_certificates(folder: Path, name: str) -> None:
    """Write ca.crt, server.crt and server.key, by the recipe in docs/server.md."""

    def issue(stem: str, subject: str, *extensions: str, signer: tuple[str, ...] = ()) -> None:
        call(
            *("openssl", "req", "-x509", "-newkey", "rsa:3072", "-nodes", *signer),
            *("-keyout", f"{stem}.key", "-out", f"{stem}.crt", "-subj", f"/CN={subject}"),
            *(word for extension in extensions for word in ("-addext", extension)),
            cwd=folder,
            stderr=subprocess.DEVNULL,
        )

    only_this_name = f"nameConstraints=critical,permitted;DNS:{name}"
    issue("ca", "Unbunch authority", "keyUsage=critical,keyCertSign", only_this_name)
    uses = "basicConstraints=critical,CA:FALSE", "extendedKeyUsage=serverAuth"
    signer = "-CA", "ca.crt", "-CAkey", "ca.key"
    issue("server", name, f"subjectAltName=DNS:{name}", *uses, signer=signer)


def store_released_files(data: Path) -> Path:
    """Put files that the first release wrote in a user's folder, and return its journal."""
    for name, place in _STORED_AS.items():
        shutil.copy(_RELEASED / name, data / place)
    journal = data / "journals/released/00001.sqlite"
    journal.parent.mkdir(parents=True)
    with closing(sqlite3.connect(journal)) as connection:
        connection.executescript((_RELEASED / "journal-1.sql").read_text("utf-8"))
    return journal
