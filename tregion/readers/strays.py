"""Files that stand where data should, as after a failed download."""

import re

_XML = rb"(?is)(\xef\xbb\xbf)?\s*(<[?!].*)?<"
_STRAYS = {
    "a web page, perhaps to log in": _XML + rb"(!doctype html|html|head|body|meta|script)\b",
    "a server's error message": _XML + rb"error\b",
    "a Git LFS pointer; `git lfs pull` fetches the file itself": rb"version https://git-lfs",
    "a git-annex pointer; `git annex get` fetches the file itself": rb"\S*/annex/objects/",
    "a PDF document": rb"%PDF-",
}


def what_instead(head: bytes) -> str:
    """What a file with this beginning is, or nothing if it may be data."""
    return next((what for what, start in _STRAYS.items() if re.match(start, head)), "")
