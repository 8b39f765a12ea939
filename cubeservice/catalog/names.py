"""What an entry may be called. A name becomes a file name and a piece of a URL, so it is kept plain."""

import re

from cubeservice.errors import CatalogError

MAX_NAME_LENGTH = 100
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]*")


def check_name(name: object, *, longest: int = MAX_NAME_LENGTH) -> str:
    """The name itself, or an error that offers one which would do."""
    if isinstance(name, str) and _NAME.fullmatch(name) and ".." not in name and len(name) <= longest:
        return name
    plain = re.sub(r"[^A-Za-z0-9_+-]+", "_", str(name)).strip("_+-")[:longest] or "my_model"
    raise CatalogError(
        f"{ascii(name)[:80]} cannot name an entry: use at most {longest} letters, digits and _ . + -, "
        f'starting with a letter or digit, as in "{plain}".'
    )
