"""Where the examples that come with labhx are."""

from pathlib import Path


def examples(kind: str) -> Path:
    """The folder of one kind of example, such as "campaigns": inside the installed package, or in the checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "examples" / kind, package.parent / kind):
        if folder.is_dir():
            return folder
    raise FileNotFoundError(f"This installation of labhx lacks its example {kind}. Install it again.")
