"""Print `codecs.txt` from this interpreter's codecs: `python3.13 list_codecs.py > codecs.txt`.

For a codec of single bytes, its line lists the characters of the bytes from 0x80 on. For any other, the line
names the web's encoding that decodes it, and lists the bytes on which the two differ, each with Python's
character.
"""

import codecs
import encodings
import pkgutil
from encodings.aliases import aliases

# For each codec, the web's encoding, and a codec of Python's that reads the same characters as that.
MULTIPLE_BYTES = {
    "utf_8": ("utf-8", "utf_8"),
    "utf_8_sig": ("utf-8", "utf_8"),
    "cp932": ("shift_jis", "cp932"),
    "shift_jis": ("shift_jis", "cp932"),
    "euc_jp": ("euc-jp", "cp932"),
    "iso2022_jp": ("iso-2022-jp", "cp932"),
    "gb2312": ("gbk", "gbk"),
    "gbk": ("gbk", "gbk"),
    "gb18030": ("gb18030", "gb18030"),
    "big5": ("big5", "cp950"),
    "cp950": ("big5", "cp950"),
    "cp949": ("euc-kr", "cp949"),
    "euc_kr": ("euc-kr", "cp949"),
}


def decoded(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeError:
        return None


def code(character: str | None) -> str:
    return f"{ord(character):x}" if character else "-"


def upper_half(codec: str) -> str | None:
    """The characters from 0x80 on, if each byte is one character and the lower half is ASCII."""
    module = __import__(f"encodings.{codec}", fromlist=["decoding_table"])
    if not hasattr(module, "decoding_table") and codec not in ("ascii", "latin_1"):
        return None
    if any(decoded(bytes([byte]), codec) != chr(byte) for byte in range(0x80)):
        return None
    return " ".join(code(decoded(bytes([byte]), codec)) for byte in range(0x80, 0x100))


def corrections(codec: str, like_the_web: str) -> str:
    """Each sequence of bytes that the web reads as another character, and Python's for it."""
    found = []
    for character in map(chr, range(0x80, 0xD800)):
        data = character.encode(codec, "ignore")
        # The Japanese codecs differ in their bytes, but not in their characters.
        comparable = character.encode("shift_jis", "ignore") if like_the_web == "cp932" != codec else data
        differs = comparable and decoded(comparable, like_the_web) != character
        # Drop the escapes with which ISO-2022-JP switches to two bytes and back to ASCII.
        bare = data.removeprefix(b"\x1b$B").removesuffix(b"\x1b(B")
        if (
            decoded(data, codec) == character
            and len(bare) <= 4
            and (differs or is_disputed(data, like_the_web))
        ):
            found += [bare.hex(), code(character)]
    return " ".join(found)


def is_disputed(data: bytes, like_the_web: str) -> bool:
    """Whether even Python's nearest codec reads these bytes otherwise than the web does."""
    if like_the_web == "cp950":
        return b"\xc6\xa1" <= data <= b"\xc7\xfc" or data == b"\xf9\xfe"
    return data == b"\x81\x35\xf4\x37"


def main() -> None:
    for codec in sorted(module.name for module in pkgutil.iter_modules(encodings.__path__)):
        try:
            codecs.lookup(codec)
        except LookupError:
            continue
        names = " ".join([codec, *sorted(alias for alias, target in aliases.items() if target == codec)])
        if codec in MULTIPLE_BYTES:
            label, like_the_web = MULTIPLE_BYTES[codec]
            print(names, label, corrections(codec, like_the_web), sep="\t")
        elif table := upper_half(codec):
            print(names, "bytes", table, sep="\t")


if __name__ == "__main__":
    main()
