"""Imports the analyses in the examples of RSiena's help pages, and compares the targets.

    python benches/rsiena_examples.py [FOLDER]

It needs R with RSiena. Each call of siena07 is saved twice: as its data, effects and algorithm, and
as its data and its fit. A page that fits nothing gives the model that it specifies. A folder that
already has the saved analyses is used as it is.
"""

import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from netdyn import InputError, saom
from netdyn.readers.formats.r_values import read_objects

SCRIPT = Path(__file__).resolve().parent / "peers/rsiena_examples.R"


def outcome(path, table):
    """The verdict on one file, and its cause."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            ours = saom.from_rsiena(path).targets
        except InputError as error:
            return "refused", str(error).partition("\n")[2] or str(error)
    titles, theirs = table.item("effect").texts(), table.item("target").numbers()
    if len(ours) != len(theirs):
        return "different", f"- {len(ours)} parameters, and RSiena has {len(theirs)}"
    wrong = np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-8, atol=1e-8))
    lines = [f"- {ours.index[k]}: {ours.iloc[k]:.8g}; {titles[k]}: {theirs[k]:.8g}" for k in wrong]
    lines += [f"  warned: {each.message}" for each in caught if len(wrong)]
    return "different" if len(wrong) else "same", "\n".join(lines)


def compare(folder):
    if not any(folder.glob("*.targets.rds")):
        folder.mkdir(exist_ok=True)
        done = subprocess.run(
            ["Rscript", SCRIPT, folder], capture_output=True, text=True, check=True
        )
        print(*(line[2:] for line in done.stdout.splitlines() if line.startswith("= ")), sep="\n")
    counts, statistics = Counter(), 0
    for file in sorted(folder.glob("*.targets.rds")):
        name = file.name.removesuffix(".targets.rds")
        table = read_objects(file.read_bytes(), name, None)[""]
        for form in ("effects", "fit"):
            if (path := folder / f"{name}.{form}.RData").exists():
                verdict, cause = outcome(path, table)
                counts[name.split()[0], form, verdict] += 1
                statistics += table.item("target").length * (verdict == "same" and form != "fit")
                if verdict != "same":
                    print(f"{name}, from its {form}: {verdict}\n{cause}")
    for (kind, form, verdict), count in sorted(counts.items()):
        print(f"{kind}s, from their {form}: {count} {verdict}")
    print(f"{statistics} statistics agree")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare(Path(sys.argv[1] if sys.argv[1:] else scratch))
