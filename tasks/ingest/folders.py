"""The data files in a folder. Links are followed, and nothing is passed over in silence."""

from collections.abc import Iterator
from pathlib import Path

from schemas.errors import InputError
from tasks.reading.options import SUFFIXES
from warehouse.disk import check_name, shown


def files_in(folder: Path, unreadable: dict[str, str] | None = None) -> list[Path]:
    """The data files in and below a folder, by name, less hidden ones and Excel's lock files.

    What cannot be looked at is an error, unless there is `unreadable` to note it in.
    """
    problems: dict[str, str] = {} if unreadable is None else unreadable
    found = list(_walk(folder, set(), problems))
    if problems and unreadable is None:
        raise InputError(next(iter(problems.values())))
    return found


def _walk(path: Path, seen: set[Path], problems: dict[str, str]) -> Iterator[Path]:
    is_data = path.suffix.lower() in SUFFIXES
    try:
        if path.is_dir():
            if path.resolve() not in seen:  # A link may lead in a circle.
                seen.add(path.resolve())
                for entry in sorted(path.iterdir()):
                    if not entry.name.startswith((".", "~$")):
                        yield from _walk(entry, seen, problems)
        elif path.is_symlink() and not path.exists():
            raise InputError(
                f"{shown(path)} is a link to {shown(path.readlink())}, which is not there. "
                "Mount or restore that, or remove the link."
            )
        elif is_data and path.is_file():
            check_name(path)
            yield path
    except InputError as error:
        problems[shown(path)] = str(error)
    except OSError as error:
        why = f"{shown(path)} cannot be read: {error.strerror}. Check its permissions."
        problems[shown(path)] = why
