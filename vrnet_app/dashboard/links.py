"""A visitor's state as one token, for links and for reloads."""

import base64
import json
import zlib

from vrnet_app.dashboard.state import State
from vrnet_app.errors import InputError
from vrnet_app.storage import check_format

FORMAT, VERSION = "vrnet-link", 1
MAX_STATE_BYTES = 8 * 2**20


def encode(state: State) -> str:
    content = json.dumps(
        {"format": FORMAT, "version": VERSION} | state.to_dict(), separators=(",", ":")
    )
    return base64.urlsafe_b64encode(zlib.compress(content.encode(), 3)).decode().rstrip("=")


def restore(state: State, token: str) -> None:
    """Set a state from a token. A damaged token changes nothing."""
    try:
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(base64.urlsafe_b64decode(token + "=="), MAX_STATE_BYTES)
        if not unpacker.eof:
            raise EOFError
        stored = json.loads(content)
        check_format(stored, FORMAT, VERSION, "This link")
        state.restore(stored)
    except InputError as error:
        raise InputError(f"The link could not be opened. {error}") from None
    except (ValueError, TypeError, KeyError, AttributeError, EOFError, RecursionError, zlib.error):
        raise InputError(
            "The link is damaged or cut off, so it was not opened. Copy it again, whole."
        ) from None
