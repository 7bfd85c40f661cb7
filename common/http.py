"""What the API and the pages must agree on."""

from collections.abc import Mapping
from urllib.parse import quote, urlsplit

from common.text import Language

MAX_JSON_BYTES = 16 * 1024**2
MAX_UPLOAD_BYTES = 256 * 1024**2


def from_own_pages(headers: Mapping[str, str]) -> bool:
    """Whether a request that changes something came from our own origin, as every browser's headers attest."""
    if site := headers.get("sec-fetch-site"):
        return site == "same-origin"
    own = headers.get("x-forwarded-host") or headers.get("host")
    try:
        return urlsplit(headers.get("origin", "")).netloc == own
    except ValueError:
        return False


def preferred_language(headers: Mapping[str, str]) -> Language:
    return "zh" if headers.get("accept-language", "").lower().startswith("zh") else "en"


def attachment(name: str) -> dict[str, str]:
    """The header that makes a response a download."""
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
