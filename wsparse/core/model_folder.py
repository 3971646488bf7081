"""Finding a saved model. This needs no torch, so that a wrong path is reported at once."""

from pathlib import Path

from wsparse.errors import InputError

DESCRIPTION_FILE = "model.json"


def model_folder(folder: str | Path) -> Path:
    """The folder of the model, given that of its run or its own."""
    folder = Path(folder).expanduser()
    for place in (folder / "model", folder):
        if (place / DESCRIPTION_FILE).exists():
            return place
    raise InputError("there is no model here: give the folder of a finished run", folder)
