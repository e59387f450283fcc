"""Unpacks a Windows package from conda-forge, with all that it needs: conda_forge.py FOLDER SPEC.

It runs in the environment that windows_python.py makes, which has py-rattler.
"""

import asyncio
import sys

import rattler

_PLATFORM = "win-64"


async def install(folder: str, spec: str) -> None:
    """The packages' own scripts are for Windows, and are not run."""
    records = await rattler.solve(["conda-forge"], [spec], platforms=[_PLATFORM, "noarch"])
    await rattler.install(
        records,
        folder,
        platform=rattler.Subdir(_PLATFORM),
        execute_link_scripts=False,
        show_progress=False,
    )


if __name__ == "__main__":
    asyncio.run(install(*sys.argv[1:]))
