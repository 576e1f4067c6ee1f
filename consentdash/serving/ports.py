import socket

from consentdash.config.environment import SettingError


def claim_port(host: str, port: int) -> int:
    """Says in one line what gunicorn would retry for five seconds. Port 0 picks a free one."""
    try:
        with socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        raise SettingError(
            f"cannot listen on {host} port {port}, so choose another --host or --port ({error})"
        ) from None
