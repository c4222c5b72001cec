"""One call to a chat server, through the `openai` package. Only this module knows the key."""

import os
import re
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from cowi._files.errors import option
from cowi.llm._replies import Failure, Reply, Trouble, understand

OPENAI = "https://api.openai.com/v1"
BASE_URL = option("--base-url", "base_url=")
CONNECT_SECONDS = 5.0

_NEVER_CONNECTED = ("ConnectError", "ConnectTimeout", "ProxyError")


class Address:
    """Where the calls go, and the secrets that go with them."""

    def __init__(self, base_url: str | None) -> None:
        given = os.environ.get("OPENAI_BASE_URL") or OPENAI if base_url is None else base_url
        self.key = os.environ.get("OPENAI_API_KEY", "").strip()
        try:
            parts = urlsplit(given.strip())
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except (AttributeError, TypeError, ValueError):
            valid = False
        if not valid or not given.strip().isprintable():  # Not quoted: it may hold a password.
            source = "OPENAI_BASE_URL" if base_url is None else BASE_URL
            raise ValueError(f"{source} must be an address such as http://localhost:8000/v1")
        path = parts.path.rstrip("/").removesuffix("/chat/completions")
        self.url = f"{parts.scheme}://{parts.netloc}{path}"
        self.query = dict(parse_qsl(parts.query))
        password = parts.password or parts.username or ""
        secrets = {self.key, password, unquote(password), *self.query.values()}
        self._secrets = sorted((s for s in secrets if len(s) > 3), key=len, reverse=True)
        self.shown = self.hide(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{path}")
        self.needs_key = parts.hostname == urlsplit(OPENAI).hostname

    @property
    def problem(self) -> str | None:
        if self.needs_key and not self.key:
            return f"set OPENAI_API_KEY, or name a server of your own with {BASE_URL}"
        if not (self.key.isascii() and self.key.isprintable()):
            return "OPENAI_API_KEY holds a character that no key has, such as an accent"
        return None

    def hide(self, text: str) -> str:
        """Servers quote a key that they refuse, whole or starred."""
        for secret in self._secrets:
            text = text.replace(secret, "[hidden]")
        return re.sub(r"\bsk-[\w-]*\*{3,}[\w-]*", "[hidden]", text)


class Server:
    def __init__(self, address: Address, timeout: float) -> None:
        if address.problem:
            raise ValueError(address.problem)
        try:
            import openai
        except ImportError:
            raise ImportError("an LLM judge needs cowi's `llm` extra: pip install openai") from None

        self.address, self._timeout = address, timeout
        self._client = openai.OpenAI(
            api_key=address.key or "none",  # The package wants one, though local servers do not.
            base_url=address.url,
            default_query=address.query,
            timeout=openai.Timeout(timeout, connect=min(timeout, CONNECT_SECONDS)),
            max_retries=0,  # Its retries would ignore Ctrl-C, and go on without credit.
        )

    def send(self, request: dict[str, Any]) -> Reply | Failure:
        import openai

        try:
            response = self._client.chat.completions.with_raw_response.create(**request)
        except openai.APIStatusError as error:
            return understand(error.status_code, error.response.text, error.response.headers)
        except openai.APIConnectionError as error:
            cause = error.__cause__ or error
            if type(cause).__name__ in _NEVER_CONNECTED:
                return Failure(Trouble.UNREACHABLE, str(cause) or type(cause).__name__)
            if isinstance(error, openai.APITimeoutError):
                return Failure(Trouble.OUTAGE, f"no reply within {self._timeout:g} s")
            return Failure(Trouble.OUTAGE, str(cause) or type(cause).__name__)
        return understand(response.status_code, response.text, response.headers)

    def close(self) -> None:
        self._client.close()
