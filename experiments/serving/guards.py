"""Recognise the requests that the server refuses because of where they come from."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers


def is_for_this_machine(headers: Headers, host: str) -> bool:
    """Tell whether a request's Host header names this machine.

    This stops DNS rebinding: another site can point its own name at this machine, but cannot change the Host header
    that the browser sends.
    """
    own = rf"(localhost|127\.0\.0\.1|\[::1\]|{re.escape(host)})(:\d+)?"
    return bool(re.fullmatch(own, headers.get("host", ""), re.IGNORECASE))


def is_from_another_site(headers: Headers) -> bool:
    """Tell whether the browser says that a request comes from another site's page.

    Such a page could not read the answer, but it could keep the server busy.
    """
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    asker = headers.get("origin") or headers.get("referer")  # Browsers send only these to other machines over HTTP.
    try:
        return asker is not None and urlsplit(asker).netloc.lower() != headers.get("host", "").lower()
    except ValueError:
        return True
