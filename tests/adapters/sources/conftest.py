from loopback import server  # noqa: F401
