# PyInstaller's recipe, which build.py runs. What goes in is decided in contents.py.
import shutil
import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
import contents
import icons
import notices
import version_resource
from environment import BUILD, ROOT, VERSION

analysis = Analysis(
    [str(ROOT / "packaging/frozen_main.py")],
    datas=contents.own_files(),
    hiddenimports=contents.hidden_imports(),
    excludes=contents.EXCLUDED_MODULES,
)
scripts = [entry for entry in analysis.scripts if entry[0] not in contents.EXCLUDED_HOOKS]
files = contents.needed_files(analysis.binaries + analysis.datas, BUILD / "stripped")

notice = BUILD / "THIRD-PARTY-NOTICES.txt"
notice.write_text(notices.compose([*analysis.pure, *files]), "utf-8")
files.append((f"unbunch_assets/{notice.name}", str(notice), "DATA"))

archive = PYZ(analysis.pure)
icon = icons.write_for_this_system(BUILD)


def program(name, has_console):
    options = [("X utf8", None, "OPTION")]
    return EXE(
        *(archive, scripts, options),
        exclude_binaries=True,
        name=name,
        console=has_console,
        icon=icon,
        version=version_resource.for_program(f"{name}.exe") if sys.platform == "win32" else None,
    )


# On Windows a program either has a console, or can't print: the shortcuts run a twin with none.
programs = [program("unbunch", has_console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("unbunchw", has_console=False))
folder = COLLECT(*programs, files, name="unbunch")
for path in (notice, ROOT / "LICENSE"):
    shutil.copy(path, Path(DISTPATH) / "unbunch" / f"{path.stem}.txt")

BUNDLE(  # does nothing but on macOS
    folder,
    name="Unbunch.app",
    icon=icon,
    version=VERSION,
    bundle_identifier="unbunch.console",
    info_plist={"NSHighResolutionCapable": True},
)
