import tomllib

from support import ROOT


def test_the_wheel_has_every_folder_of_every_room():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    rooms = settings["package-dir"].values()
    folders = {file.parent.relative_to(ROOT) for room in rooms for file in (ROOT / room).rglob("*.py")}
    assert set(settings["packages"]) == {".".join(("eccforge", *folder.parts)) for folder in folders}
