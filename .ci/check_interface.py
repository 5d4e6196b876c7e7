"""Fail if a released Python name, argument or default no longer works. Needs the git history."""

import io
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import griffe

RELEASES = ["039f74e", "84c01b7"]
PACKAGES = ["correlations", "fitting"]
# What public functions return, though release 1 did not export it.
RETURNED = [
    "fitting.data.adding.Addition",
    "fitting.data.model.Metadata",
    "fitting.data.model.Profile",
    "fitting.data.model.SourceFile",
    "fitting.data.model.Units",
    "fitting.power_laws.measured.PowerLawFit",
    "fitting.power_laws.plates.PlatesRefit",
    "fitting.power_laws.slit.BlendRefit",
    "fitting.power_laws.slit.LaminarLimitRefit",
    "fitting.power_laws.slit.SlitRefit",
    "fitting.power_laws.slit.SlitRefitOverPr",
]


def load(folder):
    loader = griffe.GriffeLoader(search_paths=[folder], allow_inspection=False)
    for package in PACKAGES:
        loader.load(package, try_relative_path=False)
    return loader.modules_collection


def public_paths(module):
    # A package that loads lazily has no __all__ to read: its stub imports each public name.
    stubbed = Path(module.filepath).with_suffix(".pyi")
    lazy = re.findall(r"import \w+ as (\w+)", stubbed.read_text()) if stubbed.exists() else ()
    for name in lazy or module.exports or ():
        member = module[str(name)]
        if member.is_module:
            yield from public_paths(member.final_target if member.is_alias else member)
        else:
            yield member.path


def gathered(collection, paths):
    """One module with the public objects, wherever they live, so that they are free to move."""
    module = griffe.Module("freeconv")
    for path in paths:
        try:
            found = collection[path]
        except KeyError:
            continue
        target = found.final_target if found.is_alias else found
        alias = griffe.Alias(path.replace(".", "_"), target, parent=module)
        alias.public = True
        module.members[alias.name] = alias
    return module


def breakages(release):
    archive = subprocess.check_output(["git", "archive", release, *PACKAGES])
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        old, new = load(folder), load(Path.cwd())
        paths = [path for package in PACKAGES for path in public_paths(old[package])] + RETURNED
        print(f"Comparing {len(paths)} public names with {release}")
        found = griffe.find_breaking_changes(gathered(old, paths), gathered(new, paths))
        # Only fit_profiles makes a ProfileFit, and an error takes Exception's own arguments.
        return [
            f"{each.obj.path}: {each.kind.value}: {each.old_value} -> {each.new_value}"
            for each in found
            if not each.obj.path.endswith(
                ("FitResult.__init__", "ProfileFit.__init__", "Error.__init__")
            )
        ]


if __name__ == "__main__":
    sys.exit("\n".join(line for release in RELEASES for line in breakages(release)) or 0)
