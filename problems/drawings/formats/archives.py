"""Plans that come zipped, or as a folder of files. The limit on a drawing holds for all of them together, unpacked."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from problems.study import limits
from problems.study.errors import StudyError
from problems.study.text.decoding import read_bytes

Files = tuple[tuple[str, bytes], ...]
"""The name and the contents of each."""

_LIMIT = f"the limit of {limits.DRAWING_BYTES // 10**6} MB; export one floor, with less detail"


def files_of(path: Path) -> Files:
    """A plan's file, or the GeoJSON files of an IMDF folder, which its manifest stands for too."""
    if not (path.is_dir() or (path.name.lower() == "manifest.json" and path.is_file())):
        return ((path.name, read_bytes(path, limits.DRAWING_BYTES)),)
    folder = path if path.is_dir() else path.parent
    paths = sorted(each for each in folder.glob("*") if _is_wanted(each.name, ".geojson") and each.is_file())
    if not paths:
        raise StudyError(f"{path}: holds no .geojson file; name an IMDF folder, or the drawing itself")
    if sum(each.stat().st_size for each in paths) > limits.DRAWING_BYTES:
        raise StudyError(f"{path}: its files are larger than {_LIMIT}")
    return tuple((each.name, read_bytes(each, limits.DRAWING_BYTES)) for each in paths)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\3\4", b"PK\5\6"))


def unpacked(data: bytes) -> Files:
    """The one IFC model in a zip, or else its GeoJSON files. Nothing is written to disk."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = _members(archive.infolist())
            # Reading stops at a member's stated size, so one that understates it fails its checksum.
            return tuple((each.filename, archive.open(each).read(each.file_size + 1)) for each in members)
    except StudyError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError):
        raise StudyError("is a zip file that is damaged or cut short; zip or copy it again") from None


def _is_wanted(name: str, suffix: str) -> bool:
    """A name with the suffix, other than the hidden twin that macOS adds."""
    own = PurePosixPath(name.replace("\\", "/"))
    return own.suffix.lower() == suffix and not own.name.startswith("._")


def _members(listed: list[zipfile.ZipInfo]) -> list[zipfile.ZipInfo]:
    models, maps = ([each for each in listed if _is_wanted(each.filename, suffix)] for suffix in (".ifc", ".geojson"))
    members = models or maps
    if not members:
        raise StudyError("holds no .ifc model and no .geojson files; unzip it, and name the drawing itself")
    if len(models) > 1:
        raise StudyError(f"holds {len(models)} IFC models; unzip it, and name the architect's")
    if (size := sum(each.file_size for each in members)) > limits.DRAWING_BYTES:
        raise StudyError(f"unpacks to {size / 1e6:,.0f} MB, over {_LIMIT}")
    if any(each.flag_bits & 1 for each in members):
        raise StudyError("is locked with a password; unzip it first")
    if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members):
        raise StudyError("is packed in an unusual way; unzip it first")
    return members
