from typing import Any

V: dict[str, Any] = {}


def T(name: str, default: Any) -> Any:
    return V.get(name, default)
