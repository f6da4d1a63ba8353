"""Guessing the code page of some names, by which spells them most like real ones."""

import re
import unicodedata
from itertools import pairwise

# What Windows and Excel write, commonest first. A short text fits several, and then the earlier wins.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256", "cp874"]
_CODE_PAGES += ["cp932", "cp949", "gb18030", "cp950", "mac_roman", "cp850"]
_USUAL_SYMBOLS = "‘’“”„«»–—…´·°®™©€\xa0¡¿№、。・（）「」『』【】〜～\u3000"
# Half-width kana with their small letters and voicing marks where those can stand. Other pages' bytes seldom are.
_HALF_WIDTH_WORD = re.compile(r"\b(?:(?:[ｳｶ-ﾄ]ﾞ|[ﾊ-ﾎ][ﾞﾟ]|[ｱ-ﾝ])(?:(?<=[ｷｼﾁﾆﾋﾐﾘﾃﾞﾟ])[ｬ-ｮｨｪ]|(?<=[ﾌｳ])[ｧｨｪｫ])?ｰ?ｯ?){2,}\b")
# The accented letters of European languages, or of close ones together.
_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ äöüßé áéíóúñüïªº àèéìòùáó àçèéíïòóúü áàâãçéêíóôõúüªº åäöæøéüóòôá áðéíóúýþæöø äöõüšž "
    "áäčďéěíĺľňóôŕřšťúůýž ąćęłńóśźż áéíóöőúüű čćđšž ăâîşţ âçğıîöşûü ąčęėįšųūž āčēģīķļņšūž"
)


def likely_code_pages(sample: bytes) -> list[str]:
    """The likeliest first."""
    from charset_normalizer import from_bytes

    oddities = {page: _oddities(sample.decode(page)) for page in _CODE_PAGES if _decodes(sample, page)}
    if "cp949" in oddities:  # Korean names are in Hangul. Chinese read as Korean is half ideographs.
        oddities["cp949"] += len(re.findall("[一-鿿]", sample.decode("cp949")))
    for page, core in {"cp949": "iso2022_kr", "gb18030": "gb2312"}.items():  # Japanese reads as their rarest letters.
        letters = sample.decode(page) if page in oddities and "cp932" in oddities else ""
        if sum(not letter.encode(core, "ignore") for letter in letters) > len(letters) / 3:
            oddities[page] += 1
    # A few names are too little for statistics, which only choose among the pages that spell real words.
    likely = [page for page in oddities if oddities[page] <= 1.2 * min(oddities.values())]
    if likely[0] == _CODE_PAGES[0]:
        return likely
    if spelling := [page for page in likely if page != "mac_roman" and _is_one_language(sample.decode(page))]:
        return list(dict.fromkeys([*spelling, *likely]))
    matches = from_bytes(sample, cp_isolation=likely, threshold=0.5, preemptive_behaviour=False)
    best = max((match.coherence for match in matches), default=0)
    fitting = {page for match in matches if match.coherence == best > 0 for page in match.could_be_from_charset}
    return sorted(likely, key=lambda page: page not in fitting)


def _oddities(text: str) -> int:
    """How often it does what names do not: symbols or a capital inside a word, mixed scripts, all accents."""
    text = re.sub("[０-９Ａ-Ｚａ-ｚ（）＆－．／]", " ", _HALF_WIDTH_WORD.sub(" ", text))  # Usual in Japanese.
    count = len(re.findall(r"[À-ɏ]{4}|[\uff61-\uff9f\ue000-\uf8ff]", text))
    latin = [word for word in re.findall(r"\w+", text) if not word.isascii() and max(word) < "\u0250"]
    count += sum(not _is_one_language(word) for word in latin)
    # Turkish read as cp1252 is Icelandic without its commonest accents.
    count += len(re.findall("[ðþýÐÞÝ]", text)) > 2 and not re.search("(?i)[áéíóúæ]", text)
    for before, letter in pairwise(f" {text}"):
        if not letter.isascii() and not letter.isalpha() and letter not in _USUAL_SYMBOLS:
            count += unicodedata.category(letter)[0] != "M" or not before.isalpha() or before.isascii()
        elif before.isalpha() and letter.isalpha() and not (before + letter).isascii():
            count += (before.islower() and letter.isupper()) or (before < "\u0250") != (letter < "\u0250")
    return count


def _is_one_language(text: str) -> bool:
    accented = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()}
    return any(accented <= {*alphabet} for alphabet in _ALPHABETS.split())


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
