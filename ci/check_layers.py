"""Usage: check_layers.py SOURCE_DIRECTORY

Checks the library's includes. A folder may include itself and the layers below it, and no module,
which is a source file with its header, may depend on itself through others.
"""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# Lowest first. Folders in one layer may not include each other.
LAYERS = [
    *"platform hash thread slot engines map memory table reclaim resize access api".split(),
    "bloom perfect snapshot",
]
HEIGHTS = {folder: height for height, layer in enumerate(LAYERS) for folder in layer.split()}
INCLUDE = re.compile(r'^\s*#\s*include\s*(?:"([^"]+)"|<([^>]+)>)', re.MULTILINE)

Sources = dict[str, str]  # the text of each file, by its path below the source directory


def folder_of(path: str) -> str:
    return path.split("/")[0]


def module_of(path: str) -> str:
    return path.rsplit(".", 1)[0]


def find_faults(sources: Sources) -> list[str]:
    if strays := [path for path in sources if folder_of(path) not in HEIGHTS]:
        return [f"{path} is in no layer: add its folder to LAYERS" for path in strays]
    faults = []
    modules = TopologicalSorter[str]()
    for path, text in sources.items():
        for quoted, bracketed in INCLUDE.findall(text):
            header = quoted or bracketed
            if header not in sources:
                if quoted:
                    faults.append(f"{path} must name {header} as FOLDER/FILE")
                continue
            own, other = folder_of(path), folder_of(header)
            if own != other and HEIGHTS[other] >= HEIGHTS[own]:
                faults.append(f"{path} includes {header}, but {other} is not below {own}")
            elif module_of(header) != module_of(path):
                modules.add(module_of(path), module_of(header))
    try:
        modules.prepare()
    except CycleError as error:
        faults.append(f"These modules form a cycle: {' -> '.join(reversed(error.args[1]))}")
    return faults


def check_that_faults_are_found() -> None:
    planted = [
        ("not below", {"hash/a.c": '#include "map/b.h"', "map/b.h": ""}),
        ("not below", {"bloom/a.c": "#include <perfect/b.h>", "perfect/b.h": ""}),
        ("FOLDER/FILE", {"hash/a.c": '#include "../map/b.h"', "map/b.h": ""}),
        ("no layer", {"other/a.c": ""}),
        (
            "cycle",
            {"map/a.h": "", "map/a.c": '#include "map/b.h"', "map/b.h": '#include "map/a.h"'},
        ),
    ]
    for expected, sources in planted:
        if not any(expected in fault for fault in find_faults(sources)):
            sys.exit(f"A planted fault went unseen: {sources}")


def main(directory: Path) -> None:
    check_that_faults_are_found()
    paths = sorted(directory.rglob("*.[ch]"))
    if not paths:
        sys.exit(f"{directory} has no C files")
    sources = {str(path.relative_to(directory)): path.read_text("utf-8") for path in paths}
    sys.exit("\n".join(find_faults(sources)) or None)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
