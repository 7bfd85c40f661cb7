"""From bytes to text."""

import codecs
import re

from common.errors import InputError
from common.text import Text
from ingest.files import vocabulary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("gb18030", "cp1252", "cp1251", "cp1250", "cp950", "cp932", "cp949", "cp1253", "cp1254")
_FOREIGN = {b"%PDF": "PDF", b"\x89PNG": "PNG", b"\xff\xd8\xff": "JPEG", b"\x1f\x8b": "gzip", b"Rar!": "RAR"}


def decode(content: bytes, encoding: str | None = None) -> str:
    """The file's text, with ``\\n`` for every line end."""
    for start, kind in _FOREIGN.items():
        if content.startswith(start):
            raise InputError(Text("is a {kind} file, not a table; export the data as CSV or xlsx", kind=kind))
    try:
        text = content.decode(encoding or _encoding(content), "replace")
    except (LookupError, ValueError):
        raise InputError(Text("“{name}” is not a known text encoding", name=encoding)) from None
    # A memory card that lost power leaves runs of NUL; files joined together keep each one's byte-order mark.
    text = re.sub("[\x00\x1a\ufeff\u200b\u200e\u200f\ud800-\udfff]+", "", text)
    sample = text[:20_000]
    if len(re.findall("[\x01-\x08\x0e-\x1e]", sample)) > max(4, len(sample) / 25):
        raise InputError(Text("is a binary file, not a table; export the data as CSV or xlsx"))
    return re.sub(r"\r+\n|\r", "\n", re.sub(r"\r{3,}", "\r\r", text)) if "\r" in text else text


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii() or content.startswith(codecs.BOM_UTF8):
        return "utf-8"
    lines = (line[:2000] for line in content[:2_000_000].splitlines() if not line.isascii())
    sample = b"\n".join(list(dict.fromkeys(re.sub(rb"(?<![\x80-\xff])\d+", b"0", line) for line in lines))[:60])
    as_utf8 = sample.decode("utf-8", "replace")
    if as_utf8.count("\ufffd") * 4 <= len(re.findall("[^\x00-\x7f]", as_utf8)):
        return "utf-8"
    return _code_page(sample)


def _code_page(sample: bytes) -> str:
    """A logger file has too few letters for statistics alone, so first look for the words that such files use."""
    texts = {name: sample.decode(name, "replace") for name in _CODE_PAGES}
    scores = {name: vocabulary.familiarity(text) - 2 * text.count("\ufffd") for name, text in texts.items()}
    best = [name for name in _CODE_PAGES if scores[name] == max(scores.values())]
    if "gb18030" in best:
        pairs = re.findall(rb"[\x80-\xff].?", sample)
        everyday = sum(0xA1 <= pair[0] <= 0xD7 and pair[-1] > 0xA0 for pair in pairs)  # level 1 of GB 2312
        if everyday > 0.8 * len(pairs) or len(best) == 1:
            return "gb18030"
        best.remove("gb18030")
    if len(best) == 1 or ("cp1252" in best and not re.search(rb"[\x80-\xff]{3}", sample)):
        return best[0]
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=[*best, "gb18030"]).best()
    return found.encoding if found else best[0]
