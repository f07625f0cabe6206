"""Which cell a command simulates, where the user may have named none."""

from pathlib import Path

from bench.cli.output import screen
from bench.examples import EXAMPLES


def chosen_cell(test_path: Path | None, cell_path: Path | None) -> Path:
    """The cell file to use. With a test file, say which, and point out one that is passed over."""
    if test_path:
        console, beside = screen(stderr=True), test_path.with_name("cell.toml")
        console.print(f"The cell is {cell_path or 'the shipped example'}.", soft_wrap=True)
        is_other = not (
            cell_path and cell_path.exists() and beside.exists() and beside.samefile(cell_path)
        )
        if beside.is_file() and is_other:
            text = f"warning: {beside} is beside the test, and is not used; for that, give --cell"
            console.print(text, style="yellow", soft_wrap=True)
    return cell_path or EXAMPLES / "cell.toml"
