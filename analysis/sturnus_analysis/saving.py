"""Writing a result so that a failure leaves what was there before."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import AnalysisError
from .sources import Source

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(output: PathLike, sources: Iterable[Source]) -> Iterator[Path]:
    """Yields a draft's path; the draft takes the place of `output` if all goes well."""
    path = Path(output)
    if path.is_dir():
        raise AnalysisError(f"{path}: is a folder; name a file to write")
    if path.exists() and not path.is_file():
        yield path  # A pipe or a device, which must not be replaced.
        return
    if path.suffix == ".h5" or (path.exists() and any(path.samefile(s.path) for s in sources)):
        raise AnalysisError(f"{path}: will not write over a run or its tracks; choose another name")
    target = path.resolve()
    draft = target.with_name(f".sturnus-{os.getpid()}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise AnalysisError(f"{path}: cannot write: {error.strerror or error}") from error
