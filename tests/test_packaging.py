import tomllib

from support import ROOT


def test_the_wheel_has_every_folder_of_every_package():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    packages = settings["package-dir"].values()
    folders = {file.parent.relative_to(ROOT) for package in packages for file in (ROOT / package).rglob("*.py")}
    assert set(settings["packages"]) == {".".join(("eccforge", *folder.parts)) for folder in folders}
