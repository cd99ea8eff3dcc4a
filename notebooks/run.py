"""Run the notebooks, and fail if a cell does. With --save, store their outputs."""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def run(path: Path, save: bool) -> str:
    start, notebook = time.perf_counter(), nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, kernel_name="python3", record_timing=False, coalesce_streams=True).execute()
    if save:
        for cell in notebook.cells:
            if cell.cell_type == "code":  # progress bars mean nothing once they are done
                cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        nbformat.write(notebook, path)
    return f"{path.name} ran in {time.perf_counter() - start:.0f} s"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, default=sorted(Path(__file__).parent.glob("*.ipynb")))
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        for line in pool.map(partial(run, save=arguments.save), arguments.paths):
            print(line, flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
